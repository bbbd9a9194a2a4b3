#include "resign/resign_apks.h"

#include "base/files.h"
#include "image/boot/gzip.h"
#include "resign/apkcerts.h"
#include "resign/build_apks.h"
#include "resign/key_map.h"
#include "resign/named_keys.h"
#include "sign/known_keys.h"
#include "sign/token_key.h"

#define MEMORY_BUDGET (192 * MIB)
/* What an error can hold beside its advice. */
#define NAME_LIST_LIMIT 3500

struct apk_rules apk_rules_of(const struct release *release)
{
    return (struct apk_rules){
        .sha256 = release_has(release, FEATURE_APK_SHA256),
        .v2 = release_has(release, FEATURE_APK_SIGNATURE_V2),
        .v3 = release_has(release, FEATURE_APK_SIGNATURE_V3),
    };
}

void apk_plan_free(struct apk_plan *plan)
{
    for (size_t i = 0; i < plan->keys.count; i++) {
        free(plan->keys.items[i].name);
        signer_free_variable(&plan->keys.items[i].signer);
    }
    free(plan->keys.items);
    free(plan->apks.items);
    *plan = (struct apk_plan){0};
}

static void plan_apk(struct apk_plan *plan, struct node *node, const char *key)
{
    size_t index = 0;
    while (index < plan->keys.count && !str_equal(plan->keys.items[index].name, key))
        index++;
    if (index == plan->keys.count)
        LIST_PUSH(&plan->keys, (struct used_key){.name = str_copy(key), .first_apk = node->path});
    plan->keys.items[index].apk_count++;
    LIST_PUSH(&plan->apks, (struct planned_apk){node, index});
}

/* The largest start first, so that no thread is left alone with one at the end. */
static int compare_largest_first(const void *a, const void *b)
{
    const struct node *first = ((const struct planned_apk *)a)->node;
    const struct node *second = ((const struct planned_apk *)b)->node;
    int order = compare_numbers(second->content.size, first->content.size);
    return order != 0 ? order : strcmp(first->path, second->path);
}

/* They are joined as -e takes them. */
static bool refuse_unknown(const struct build *build, const struct strings *names, struct err *err)
{
    SCOPED_BUFFER list = {0};
    size_t shown = 0;
    for (; shown < names->count && list.size < NAME_LIST_LIMIT; shown++)
        buffer_printf(&list, "%s%s", shown > 0 ? "," : "", names->items[shown]);
    if (shown < names->count)
        buffer_printf(&list, " and %zu more", names->count - shown);
    return err_set(err,
                   "%s: META/apkcerts.txt gives no key for %s; sign them with -e NAMES=KEY, or "
                   "keep their signatures with -e NAMES=",
                   build->origin, buffer_text(&list));
}

static bool check_key_of_apk(const struct build *build, const char *apk, const char *key,
                             const struct resign_options *options, struct err *err)
{
    bool is_users_choice = props_get(&options->apk_keys, apk) || props_get(&options->key_map, key);
    return is_users_choice || check_named_key(build, key, "META/apkcerts.txt",
                                              "map it with -k OLD=NEW", &options->keys, err);
}

bool apk_plan_make(struct apk_plan *plan, const struct build *build, const struct props *keys,
                   const struct resign_options *options, struct err *err)
{
    const struct props *map = &options->key_map;
    SCOPED_STRINGS unknown = {0};
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        struct node *node = build->tree.nodes.items[i];
        if (!node_is_apk(node))
            continue;
        SCOPED_FREE char *name = listed_name_of(node);
        const char *key = props_get(keys, name);
        if (node_has_prefix(node, &options->skipped_prefixes))
            plan->skipped_count++;
        else if (!key)
            strings_add(&unknown, name);
        else if (str_equal(key_map_apply(map, key), KEY_PRESIGNED))
            plan->presigned_count++;
        else if (check_key_of_apk(build, name, key, options, err))
            plan_apk(plan, node, key_map_apply(map, key));
        else
            return false;
    }
    LIST_SORT(&plan->apks, compare_largest_first);
    return unknown.count == 0 || refuse_unknown(build, &unknown, err);
}

static bool check_keys_exist(const struct apk_plan *plan, const struct signer_options *options,
                             struct err *err)
{
    SCOPED_STRINGS missing = {0};
    for (size_t i = 0; i < plan->keys.count; i++) {
        const struct used_key *key = &plan->keys.items[i];
        SCOPED_FREE char *path = signer_certificate_path(key->name, options);
        if (!is_token_uri(path) && !file_exists(path))
            strings_add_owned(&missing, str_format("%s (for %s)", path, key->first_apk));
    }
    SCOPED_FREE char *list = strings_join(&missing, ", ");
    return missing.count == 0 ||
           err_set(err, "there is no %s; map each key to one of yours with -d DIR or -k OLD=NEW",
                   list);
}

bool apk_plan_load_keys(struct apk_plan *plan, const struct signer_options *options,
                        const struct runtime *runtime, struct err *err)
{
    if (!check_keys_exist(plan, options, err))
        return false;
    for (size_t i = 0; i < plan->keys.count; i++) {
        struct used_key *key = &plan->keys.items[i];
        if (!signer_load(&key->signer, key->name, options, err))
            return false;
        const struct known_key *known =
            known_test_key(&signer_certificate(key->signer)->public_key);
        if (known)
            report_warning(runtime, "%s is %s, which anyone can sign with; it signs %s%s",
                           key->name, known->title, key->first_apk,
                           key->apk_count > 1 ? " and more" : "");
    }
    return true;
}

struct signing_job {
    const struct apk_plan *plan;
    const struct build *build;
    const struct runtime *runtime;
    struct storage *spool;
    struct buffer *results; /* for each APK, from its signing until it is in the spool */
};

static bool sign_one(void *context, size_t index, struct err *err)
{
    struct signing_job *job = context;
    const struct planned_apk *planned = &job->plan->apks.items[index];
    const struct used_key *key = &job->plan->keys.items[planned->key];
    const struct signer *signer = key->signer;
    struct apk_signing signing = {
        .signers = &signer,
        .signer_count = 1,
        .rules = apk_rules_of(&job->build->release),
        .alignment = APK_ALIGNMENT,
    };
    report_detail(job->runtime, "%s: %s", planned->node->path, key->name);
    SCOPED_OPEN_APK apk = {0};
    SCOPED_STORAGE out = storage_in_memory(planned->node->path);
    if (!open_apk_load(&apk, job->build, planned->node, err) ||
        !apk_sign(&apk.zip, &signing, &out, job->runtime, err))
        return false;
    if (node_is_compressed_apk(planned->node))
        gzip_pack(buffer_span(&out.memory), GZIP_STANDARD_LEVEL, &job->results[index]);
    else
        job->results[index] = buffer_take(&out.memory);
    return true;
}

static bool keep_one(void *context, size_t index, struct err *err)
{
    struct signing_job *job = context;
    struct node *node = job->plan->apks.items[index].node;
    SCOPED_BUFFER result = buffer_take(&job->results[index]);
    uint64_t offset = job->spool->size;
    if (!storage_append(job->spool, buffer_span(&result), err))
        return false;
    content_free(&node->content);
    node->content = content_of_storage(job->spool, offset, result.size);
    report_progress(job->runtime, index + 1, job->plan->apks.count);
    return true;
}

/* The old APK, the new one, and entries on their way from one to the other. */
static uint64_t memory_for_one(void *context, size_t index)
{
    const struct signing_job *job = context;
    return 3 * job->plan->apks.items[index].node->content.size;
}

static void release_spool(void *spool)
{
    storage_close(spool);
    free(spool);
}

bool apk_plan_sign(const struct apk_plan *plan, struct build *build, const struct runtime *runtime,
                   struct err *err)
{
    size_t count = plan->apks.count;
    if (count == 0)
        return true;
    struct storage *spool = mem_alloc(1, sizeof *spool);
    build_keep(build, spool, release_spool);
    if (!storage_open_unnamed(spool, NULL, "the temporary file of signed APKs", err))
        return false;

    SCOPED_FREE struct buffer *results = mem_alloc(count, sizeof *results);
    struct signing_job context = {plan, build, runtime, spool, results};
    struct pool_job job = {count, &context, sign_one, keep_one, memory_for_one, MEMORY_BUDGET};
    report_step(runtime, "Signing %zu APK%s", count, count == 1 ? "" : "s");
    bool ok = pool_run(runtime->pool, &job, err);
    for (size_t i = 0; i < count; i++)
        buffer_free(&results[i]);
    return ok;
}
