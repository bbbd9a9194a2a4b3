#include "base/files.h"
#include "cli/directory_image.h"

static const struct flag FLAGS[] = {
    {'f', "fix_stats", NULL, "give files Android's owners and modes"},
    {'c', "page_size", "BYTES", "the size of a NAND page (default: 2048)"},
    {'s', "spare_size", "BYTES", "the size of its spare area (default: 64)"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    const char *const *args = call->args.items;
    bool converts = call->args.count % 2 == 1;
    if (converts && !str_equal(args[call->args.count - 1], "convert"))
        return usage_error(call, err_set(err, "FILE_CONTEXTS and MOUNT_POINT come as a pair, and "
                                              "only \"convert\" may follow them"));
    bool has_contexts = call->args.count >= 4;
    SCOPED_FREE char *directory = realpath(args[0], NULL);
    if (!directory)
        return err_system(err, "%s", args[0]);
    struct directory_image job = {
        .directory = args[0],
        .output = args[1],
        .file_contexts = has_contexts ? args[2] : NULL,
        .uses_android_modes = flag_given(call, "fix_stats"),
        .options = {.type = FS_YAFFS2,
                    .mount_point = has_contexts ? args[3] : path_basename(directory),
                    .yaffs2.big_endian = converts},
    };
    return flag_number_32(call, "page_size", &job.options.yaffs2.page_size, err) &&
           flag_number_32(call, "spare_size", &job.options.yaffs2.spare_size, err) &&
           write_directory_image(call, &job, err);
}

const struct command command_mkyaffs2image = {
    .name = "mkyaffs2image",
    .aosp_name = "mkyaffs2image",
    .summary = "make a yaffs2 image of a directory",
    .arguments = "DIR IMAGE [FILE_CONTEXTS MOUNT_POINT] [convert]",
    .details = "Without MOUNT_POINT, -f takes DIR's own name for it. \"convert\" makes the image\n"
               "big-endian.",
    .example = "otaforge mkyaffs2image -f -c 4096 -s 128 system system.img",
    .flags = {FLAGS, DIRECTORY_IMAGE_FLAGS},
    .min_args = 2,
    .max_args = 5,
    .run = run,
};
