/* What make_ext4fs, mkuserimg.sh and mkyaffs2image share: an image of a directory of the host. */
#ifndef OTAFORGE_CLI_DIRECTORY_IMAGE_H
#define OTAFORGE_CLI_DIRECTORY_IMAGE_H

#include "cli/command.h"
#include "image/fs/filesystem.h"

/* Only `output` is required. */
struct directory_image {
    const char *directory;
    const char *output;
    struct fs_options options;
    bool
        uses_android_modes; /* by the mount point; otherwise root owns all, with the host's modes */
    const char *product_out;
    const char *fs_config;
    const char *file_contexts;
    const char *block_map;
};

/* --sdk */
extern const struct flag DIRECTORY_IMAGE_FLAGS[];
/* -s, -j, -T, -C, -B, -L, -i and -d, which make_ext4fs and mkuserimg.sh spell alike. */
extern const struct flag EXT_IMAGE_FLAGS[];

/* Leaves `value` alone if the flag is not given. */
bool flag_number_32(struct call *call, const char *name, uint32_t *value, struct err *err);
bool read_ext_image_flags(struct call *call, struct directory_image *job, struct err *err);
bool write_directory_image(struct call *call, const struct directory_image *job, struct err *err);

#endif
