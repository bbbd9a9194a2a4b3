#include "cli/directory_image.h"

static const struct flag FLAGS[] = {
    {'l', "length", "SIZE", "the partition's size (default: just large enough)"},
    {'a', "mount_point", "PATH", "give files Android's owners and modes, as if mounted there"},
    {'S', "file_contexts", "FILE", "label the files by FILE; needs -a"},
    {'J', "no_journal", NULL, "leave the journal out"},
    {'b', "block_size", "BYTES", "1024, 2048 or 4096 (the default)"},
    {'g', "blocks_per_group", "N", "the size of a block group"},
    {'I', "inode_size", "BYTES", "the size of an inode (default: 256)"},
    {'f', "force", NULL, "ignored"},
    {'w', "wipe", NULL, "ignored: it applies to block devices"},
    {'t', "init_tables", NULL, "ignored"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    struct directory_image job = {
        .output = call->args.items[0],
        .directory = call->args.count > 1 ? call->args.items[1] : NULL,
        .product_out = call->args.count > 2 ? call->args.items[2] : NULL,
        .file_contexts = flag_value(call, "file_contexts"),
        .uses_android_modes = flag_given(call, "mount_point") || flag_given(call, "fs_config"),
        .options = {.type = FS_EXT4, .mount_point = flag_value(call, "mount_point")},
    };
    if (job.file_contexts && !job.options.mount_point)
        return usage_error(call, err_set(err, "-S needs the mount point; give it with -a"));
    if (!job.directory && !flag_given(call, "length"))
        return usage_error(call,
                           err_set(err, "an empty file system needs a size; give it with -l"));
    if (!read_ext_image_flags(call, &job, err) ||
        !flag_number(call, "length", &job.options.size, err) ||
        !flag_number_32(call, "block_size", &job.options.ext.block_size, err) ||
        !flag_number_32(call, "blocks_per_group", &job.options.ext.blocks_per_group, err) ||
        !flag_number_32(call, "inode_size", &job.options.ext.inode_size, err))
        return false;
    job.options.ext.no_journal |= flag_given(call, "no_journal");
    return write_directory_image(call, &job, err);
}

const struct command command_make_ext4fs = {
    .name = "make_ext4fs",
    .aosp_name = "make_ext4fs",
    .summary = "make an ext4 image of a directory",
    .arguments = "IMAGE [DIR [PRODUCT_OUT]]",
    .details = "PRODUCT_OUT holds the device's own fs_config files, if DIR does not.",
    .example = "otaforge make_ext4fs -s -l 512M -a system -S file_contexts system.img system",
    .flags = {FLAGS, EXT_IMAGE_FLAGS, DIRECTORY_IMAGE_FLAGS},
    .min_args = 1,
    .max_args = 3,
    .run = run,
};
