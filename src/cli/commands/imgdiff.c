#include "base/files.h"
#include "cli/diff_files.h"

static const struct flag FLAGS[] = {
    {'z', "zip-mode", NULL, "the files are zips (APKs, jars), not images"},
    {'b', "bonus-file", "FILE", "more source bytes, which applypatch -b will be given"},
    {0, "no-deflate-chunks", NULL, "for Android 11 and later, whose zlib gives other bytes"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    struct diff_options options = {
        .format = flag_given(call, "zip-mode") ? DIFF_IMGDIFF_ZIP : DIFF_IMGDIFF_IMAGE,
        .no_deflate_chunks = flag_given(call, "no-deflate-chunks"),
    };
    const char *bonus_path = flag_value(call, "bonus-file");
    if (bonus_path && options.format == DIFF_IMGDIFF_ZIP)
        return usage_error(call, err_set(err, "a bonus file is for images: leave out -b or -z"));
    SCOPED_BUFFER bonus = {0};
    if (bonus_path && (!check_output_spares(call->args.items[2], bonus_path, err) ||
                       !file_read(bonus_path, FILE_SIZE_LIMIT, &bonus, err)))
        return false;
    options.bonus = buffer_span(&bonus);

    if (!options.no_deflate_chunks && !diff_zlib_is_classic())
        report_warning(&call->runtime, "this zlib does not deflate as a device's does, so the "
                                       "patch has no deflate chunks and is larger");
    return diff_files(call, options, err);
}

const struct command command_imgdiff = {
    .name = "imgdiff",
    .aosp_name = "imgdiff",
    .summary = "make an IMGDIFF2 patch, which looks inside gzip streams or a zip",
    .arguments = "OLD NEW PATCH",
    .details = "The patch is applied and compared with NEW before it is written. A file that is\n"
               "not what the mode expects still gets a correct patch.",
    .example = "otaforge imgdiff -z old/Settings.apk new/Settings.apk Settings.apk.p",
    .flags = {FLAGS},
    .min_args = 3,
    .max_args = 3,
    .run = run,
};
