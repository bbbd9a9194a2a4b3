#include "base/text.h"
#include "cli/command.h"
#include "input/build_io.h"
#include "resign/signature_report.h"

static const struct flag FLAGS[] = {
    {'c', "compare_with", "OLD", "name the apps whose key is not the one they had in OLD"},
    {'l', "local_cert_dirs", "DIRS", "name signers by the certificates in these folders (a,b)"},
    {'t', "text", NULL, "with -c, list the signers of both builds too"},
    {0},
};

struct surveyed_build {
    struct build build;
    struct signature_survey survey;
};

static void surveyed_build_free(struct surveyed_build *surveyed)
{
    signature_survey_free(&surveyed->survey);
    build_free(&surveyed->build);
}

static bool survey(const char *path, const struct runtime *runtime, struct surveyed_build *out,
                   struct err *err)
{
    return build_open(&out->build, path, NULL, runtime, err) &&
           signature_survey_make(&out->survey, &out->build, runtime, err);
}

static bool read_names(const struct call *call, struct props *names, struct err *err)
{
    const char *list = flag_value(call, "local_cert_dirs");
    SCOPED_STRINGS directories = str_split(list ? list : "", ",");
    for (size_t i = 0; i < directories.count; i++) {
        if (!certificate_names_add(names, str_trim(directories.items[i]), err))
            return false;
    }
    return true;
}

static bool print_lines(const struct strings *lines, const char *prefix, struct err *err)
{
    SCOPED_BUFFER text = {0};
    for (size_t i = 0; i < lines->count; i++) {
        buffer_add_text(&text, prefix);
        buffer_add_printable(&text, lines->items[i]);
        buffer_add_byte(&text, '\n');
    }
    return write_stdout(buffer_span(&text), err);
}

static bool run(struct call *call, struct err *err)
{
    const char *path = call->args.items[0];
    const char *old_path = flag_value(call, "compare_with");
    SCOPED(surveyed_build_free) struct surveyed_build new = {0};
    SCOPED(surveyed_build_free) struct surveyed_build old = {0};
    SCOPED_PROPS names = {0};
    if (!read_names(call, &names, err) || !survey(path, &call->runtime, &new, err) ||
        (old_path && !survey(old_path, &call->runtime, &old, err)))
        return false;

    SCOPED_STRINGS lines = {0};
    if (!old_path || flag_given(call, "text"))
        signatures_list(&new.survey, &names, &lines);
    if (old_path && flag_given(call, "text")) {
        strings_add_owned(&lines, str_format("In %s:", old_path));
        signatures_list(&old.survey, &names, &lines);
    }
    SCOPED_STRINGS problems = {0};
    signatures_find_problems(&new.survey, &names, &problems);
    signatures_find_changes(&new.survey, &old.survey, &names, &problems);
    if (problems.count == 0)
        strings_add(&lines, "No problems.");
    if (!print_lines(&lines, "", err) || !print_lines(&problems, "Problem: ", err))
        return false;
    return problems.count == 0 || err_set(err, "%s: %zu problem%s with its signatures", path,
                                          problems.count, problems.count == 1 ? "" : "s");
}

const struct command command_check_target_files_signatures = {
    .name = "check_target_files_signatures",
    .aosp_name = "check_target_files_signatures",
    .summary = "say who signed each APK of a build, and what is wrong with that",
    .arguments = "TARGET_FILES",
    .details = "The status is 1 if an APK is unsigned or damaged, apps share a user id but not a\n"
               "key, a key changed, or a test key is left in a build that is tagged neither\n"
               "test-keys nor dev-keys. Signers are read from the APKs, not verified.",
    .example = "otaforge check_target_files_signatures -c signed-1.zip signed-2.zip",
    .flags = {FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
