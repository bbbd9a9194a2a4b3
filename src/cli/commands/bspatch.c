#include "base/draft.h"
#include "base/files.h"
#include "cli/command.h"
#include "diff/diff.h"
#include "diff/patch.h"

static const struct flag FLAGS[] = {
    {'b', "bonus-file", "FILE", "the file that imgdiff -b was given"},
    {0},
};

static bool read_input(const char *path, const char *output, struct buffer *bytes, struct err *err)
{
    return check_output_spares(output, path, err) && file_read(path, FILE_SIZE_LIMIT, bytes, err);
}

static bool check_zlib_suits(struct span patch, struct err *err)
{
    struct patch_description description;
    if (!patch_describe(patch, &description, err))
        return false;
    if (description.deflate_chunks > 0 && !diff_zlib_is_classic())
        return err_set(err, "it has deflate chunks, and this zlib does not deflate as a device's");
    return true;
}

static bool run(struct call *call, struct err *err)
{
    const char *source_path = call->args.items[0];
    const char *target_path = call->args.items[1];
    const char *patch_path = call->args.items[2];
    const char *bonus_path = flag_value(call, "bonus-file");
    SCOPED_BUFFER source = {0};
    SCOPED_BUFFER patch = {0};
    SCOPED_BUFFER bonus = {0};
    if (!read_input(source_path, target_path, &source, err) ||
        !read_input(patch_path, target_path, &patch, err) ||
        (bonus_path && !read_input(bonus_path, target_path, &bonus, err)))
        return false;

    struct patch_options options = {
        .bonus = buffer_span(&bonus), .checks_streams = true, .pool = call->runtime.pool};
    SCOPED_BUFFER target = {0};
    if (!check_zlib_suits(buffer_span(&patch), err) ||
        !patch_apply(buffer_span(&source), buffer_span(&patch), &options, &target, err))
        return err_wrap(err, "%s", patch_path);
    return file_write(target_path, buffer_span(&target), err);
}

const struct command command_bspatch = {
    .name = "bspatch",
    .aosp_name = "bspatch",
    .summary = "apply a BSDIFF40 or IMGDIFF2 patch",
    .arguments = "OLD NEW PATCH",
    .details = "Writes NEW. A patch holds no checksum of either file, so the wrong OLD may give\n"
               "a wrong NEW without an error.",
    .example = "otaforge bspatch old/libc.so libc.so libc.so.p",
    .flags = {FLAGS},
    .min_args = 3,
    .max_args = 3,
    .run = run,
};
