#include "base/draft.h"
#include "base/files.h"
#include "cli/command.h"
#include "sign/apk_signers.h"
#include "sign/package_check.h"
#include "sign/zip_copy.h"

#define NAMES_SHOWN 10

static const struct flag FLAGS[] = {
    {'c', "check", NULL, "only check IN.zip; status 1 if it is not aligned"},
    {'f', "force", NULL, "replace OUT.zip if it exists"},
    {'p', "page_align", NULL, "start stored .so files on a 4096-byte page"},
    {0},
};

static bool check(const struct zipfile *zip, struct zip_alignment alignment,
                  const struct runtime *runtime, struct err *err)
{
    SCOPED_STRINGS names = {0};
    if (!zip_find_misaligned(zip, alignment, &names, err))
        return false;
    if (names.count == 0) {
        report_detail(runtime, "%s is aligned", zip->storage->name);
        return true;
    }
    struct strings shown = {.items = names.items, .count = MIN(names.count, NAMES_SHOWN)};
    SCOPED_FREE char *list = strings_join(&shown, ", ");
    return err_set(err, "%s: not aligned: %s%s", zip->storage->name, list,
                   names.count > NAMES_SHOWN ? ", and more" : "");
}

static void warn_of_lost_signature(const struct zipfile *zip, const struct runtime *runtime)
{
    SCOPED_APK_SIGNERS signers = {0};
    struct err damaged;
    apk_signers_read(&signers, zip, &damaged);
    if (signers.has_v2 || signers.has_v3 || package_is_signed(zip->storage))
        report_warning(runtime,
                       "%s has a signature over the whole file, which aligning removes; "
                       "sign the result with signapk",
                       zip->storage->name);
}

static bool align(struct call *call, const struct zipfile *zip, struct zip_alignment alignment,
                  struct err *err)
{
    const char *output = call->args.items[2];
    if (!check_output_spares(output, call->args.items[1], err))
        return false;
    if (file_exists(output) && !flag_given(call, "force"))
        return err_set(err, "%s exists; -f replaces it", output);
    warn_of_lost_signature(zip, &call->runtime);
    SCOPED_DRAFT draft = {0};
    SCOPED_ZIPWRITER writer = {.out = &draft.storage, .runtime = &call->runtime};
    struct zip_copy copy = {.alignment = alignment};
    return draft_open(&draft, output, err) && zip_copy_entries(zip, &copy, &writer, err) &&
           zipwriter_finish(&writer, err) && draft_commit(&draft, err);
}

static bool run(struct call *call, struct err *err)
{
    bool only_checks = flag_given(call, "check");
    if (call->args.count != (only_checks ? 2 : 3))
        return usage_error(
            call, err_set(err, only_checks ? "-c takes no OUT.zip" : "OUT.zip is missing"));
    uint64_t bytes = 0;
    if (!str_to_number(call->args.items[0], 10, &bytes) || bytes == 0 ||
        bytes > ZIP_ALIGNMENT_LIMIT)
        return usage_error(call,
                           err_set(err, "ALIGNMENT is a number from 1 to %d", ZIP_ALIGNMENT_LIMIT));
    struct zip_alignment alignment = {(uint16_t)bytes,
                                      flag_given(call, "page_align") ? APK_PAGE_SIZE : 0};
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open(&zip, call->args.items[1], err))
        return false;
    return only_checks ? check(&zip, alignment, &call->runtime, err)
                       : align(call, &zip, alignment, err);
}

const struct command command_zipalign = {
    .name = "zipalign",
    .aosp_name = "zipalign",
    .summary = "align the stored entries of a zip, or check that they are",
    .arguments = "ALIGNMENT IN.zip [OUT.zip]",
    .details = "signapk and sign-target-files align by themselves.",
    .example = "otaforge zipalign -c -p 4 Settings.apk",
    .flags = {FLAGS},
    .min_args = 2,
    .max_args = 3,
    .run = run,
};
