#include "cli/directory_image.h"

static const struct flag FLAGS[] = {
    {'D', "product_out", "DIR", "where the device's own fs_config files are"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    const char *const *args = call->args.items;
    struct directory_image job = {
        .directory = args[0],
        .output = args[1],
        .product_out = flag_value(call, "product_out"),
        .file_contexts = call->args.count > 5 ? args[5] : NULL,
        .uses_android_modes = true,
        .options.mount_point = args[3],
    };
    if (!str_starts_with(args[2], "ext") || !fs_type_parse(args[2], &job.options.type, err))
        return usage_error(call, err_set(err, "\"%s\" is none of ext2, ext3 and ext4", args[2]));
    if (!str_to_size(args[4], &job.options.size))
        return usage_error(call, err_set(err, "\"%s\" is not a size", args[4]));
    return read_ext_image_flags(call, &job, err) && write_directory_image(call, &job, err);
}

const struct command command_mkuserimg = {
    .name = "mkuserimg.sh",
    .aosp_name = "mkuserimg.sh",
    .summary = "make an ext2, ext3 or ext4 image of a directory",
    .arguments = "DIR IMAGE TYPE MOUNT_POINT SIZE [FILE_CONTEXTS]",
    .example = "otaforge mkuserimg.sh -s system system.img ext4 system 512M file_contexts",
    .flags = {EXT_IMAGE_FLAGS, FLAGS, DIRECTORY_IMAGE_FLAGS},
    .min_args = 5,
    .max_args = 6,
    .run = run,
};
