#include "resign/signature_survey.h"

#include "base/str.h"
#include "resign/build_apks.h"

#define MEMORY_BUDGET (192 * MIB)

void signature_survey_free(struct signature_survey *survey)
{
    for (size_t i = 0; i < survey->apks.count; i++) {
        apk_manifest_free(&survey->apks.items[i].manifest);
        apk_signers_free(&survey->apks.items[i].signers);
        free(survey->apks.items[i].damage);
    }
    free(survey->apks.items);
    *survey = (struct signature_survey){0};
}

/* One damaged APK is a finding, and no reason to leave the others out. */
static bool survey_one(void *context, size_t index, struct err *err)
{
    struct signature_survey *survey = context;
    struct surveyed_apk *surveyed = &survey->apks.items[index];
    SCOPED_OPEN_APK apk = {0};
    if (!open_apk_load(&apk, survey->build, surveyed->node, err) ||
        !apk_signers_read(&surveyed->signers, &apk.zip, err))
        surveyed->damage = str_copy(err->text);
    else if (!apk_manifest_read(&surveyed->manifest, &apk.zip, err))
        apk_manifest_free(&surveyed->manifest);
    return true;
}

static uint64_t memory_for_one(void *context, size_t index)
{
    const struct signature_survey *survey = context;
    return 2 * survey->apks.items[index].node->content.size;
}

bool signature_survey_make(struct signature_survey *survey, const struct build *build,
                           const struct runtime *runtime, struct err *err)
{
    survey->build = build;
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        if (node_is_apk(build->tree.nodes.items[i]))
            LIST_PUSH(&survey->apks, (struct surveyed_apk){.node = build->tree.nodes.items[i]});
    }
    struct pool_job job = {.count = survey->apks.count,
                           .context = survey,
                           .run = survey_one,
                           .cost = memory_for_one,
                           .budget = MEMORY_BUDGET};
    return pool_run(runtime->pool, &job, err);
}
