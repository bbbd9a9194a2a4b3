/*
 * Records the form of a finished boot image as files and settings of target-files, so that making
 * the image again gives that form. What the build already says is never changed.
 */
#ifndef OTAFORGE_MODEL_BOOT_BOOT_FILES_H
#define OTAFORGE_MODEL_BOOT_BOOT_FILES_H

#include "image/boot/finished_boot.h"
#include "model/boot/boot_form.h"

/*
 * Call it before a finished "boot" or "recovery" is made again, and before its ramdisk changes.
 * Fails, and says why, if otaforge cannot make that form. Only an image in IMAGES/ counts as made
 * from its folder; any other must also hold just what the folder does.
 */
bool build_adopt_boot_form(struct build *build, const char *name, struct err *err);

/* The image's header, but with each value that the build gives in place of the image's. */
bool boot_header_merge(const struct build *build, const struct boot_folder *folder,
                       const struct boot_image *image, struct boot_settings *merged,
                       struct err *err);
/* Adds the files, and the flags under these two settings, that it takes to get `header`. */
bool boot_header_record(struct build *build, const struct boot_folder *folder,
                        const struct boot_settings *header, const char *layout_key,
                        const char *version_key, struct err *err);
/* Does nothing if a setting names the compression, or if `ramdisk` has none that is known. */
void boot_compression_record(struct build *build, const struct boot_folder *folder,
                             struct span ramdisk);

/* Adds "cmdline", "base", "pagesize" and "board" where `to` differs from `from`. */
void boot_files_put_header(struct tree *tree, const struct boot_folder *folder,
                           const struct boot_settings *from, const struct boot_settings *to);
/* Adds Samsung's trailer and each part after the ramdisk, unless the folder has its own. */
void boot_files_put_parts(struct tree *tree, const struct boot_folder *folder,
                          const struct finished_boot *finished);

#endif
