/* What a build's settings, fstab and release say of each partition's image. */
#ifndef OTAFORGE_MODEL_PARTITIONS_FS_SETTINGS_H
#define OTAFORGE_MODEL_PARTITIONS_FS_SETTINGS_H

#include "image/fs/filesystem.h"
#include "model/build.h"

/* Whether the build has the partition's files; for userdata and cache, its size. */
bool build_can_make_image(const struct build *build, const struct partition *partition);
/* The same, but false, with a warning, for userdata or cache in a file system such as f2fs. */
bool build_should_make_image(const struct build *build, const struct partition *partition,
                             const struct runtime *runtime);
/* Whether the build has a finished image of the partition, or can make one. It may be NULL. */
bool build_has_image(const struct build *build, const struct partition *partition);

/* Whether the system image has ROOT/ at its top, and SYSTEM/ in /system. */
bool build_has_root_in_system(const struct build *build);
/* Fails, naming the cause, if the image must carry verity or AVB data. */
bool check_unverified(const struct build *build, const struct partition *partition,
                      struct err *err);
/* Whether the release is older than LZ4 in squashfs, which came with Linux 3.19. */
bool build_predates_squashfs_lz4(const struct build *build);
/* What the settings, the fstab and the release say of a partition. It borrows from the build. */
bool build_fs_options(const struct build *build, const struct partition *partition,
                      struct fs_options *options, struct err *err);
/* The same for a file system of this type, unless it is NULL. */
bool build_fs_options_as(const struct build *build, const struct partition *partition,
                         const char *type, struct fs_options *options, struct err *err);

#endif
