/* What a build says about the form of its boot images, in BOOT/, RECOVERY/ and its settings. */
#ifndef OTAFORGE_MODEL_BOOT_BOOT_FORM_H
#define OTAFORGE_MODEL_BOOT_BOOT_FORM_H

#include "image/boot/boot.h"
#include "image/boot/ramdisk.h"
#include "model/build.h"

/* The file of a folder whose bytes follow the image's last part. */
#define BOOT_TRAILER_FILE "trailer"

/* An image that is a kernel and a ramdisk, and the folder of target-files that it is made from. */
struct boot_folder {
    const char *name; /* "boot" */
    const char *path; /* "BOOT" */
};

enum boot_folder_id {
    FOLDER_BOOT,
    FOLDER_RECOVERY,
    FOLDER_FACTORY,
    BOOT_FOLDER_COUNT,
};

extern const struct boot_folder BOOT_FOLDERS[BOOT_FOLDER_COUNT];

/* NULL for any other name. */
const struct boot_folder *boot_folder_named(const char *name);
/* A file of the folder, or NULL. */
const struct node *boot_folder_file(const struct build *build, const struct boot_folder *folder,
                                    const char *name);
/* The files of its RAMDISK/. */
struct subtree boot_folder_ramdisk(const struct build *build, const struct boot_folder *folder);

/* NAME.img in BOOTABLE_IMAGES/, IMAGES/ or PREBUILT_IMAGES/, which wins over the folder; or NULL.
 */
const struct node *build_finished_boot_image(const struct build *build, const char *name);
/* Whether the folder has the kernel and the ramdisk that the image needs, whatever its form. */
bool build_can_make_boot_image(const struct build *build, const char *name);

bool boot_form_is_ext2(const struct build *build, const struct boot_folder *folder);
bool boot_form_has_kernel(const struct build *build, const struct boot_folder *folder);
bool boot_form_has_ramdisk(const struct build *build, const struct boot_folder *folder);
/* Replaces `bytes` with any part but the ramdisk. It is empty if the image has no such part. */
bool boot_form_read_part(const struct build *build, const struct boot_folder *folder,
                         enum boot_part part, struct buffer *bytes, struct err *err);
/* The mkbootimg flags that apply to this image, or NULL. */
const char *boot_form_flags(const struct build *build, const struct boot_folder *folder);
/* Changes in `settings` what the folder's files say, and then what the flags say. */
bool boot_form_read_header(const struct build *build, const struct boot_folder *folder,
                           struct boot_settings *settings, struct err *err);
/* Leaves `compression` as it is unless a setting names one. */
bool boot_form_read_compression(const struct build *build, const struct boot_folder *folder,
                                enum compression *compression, struct err *err);
/* "boot_ramdisk_compression". Free the result. */
char *boot_compression_key(const struct boot_folder *folder);
/* Fails if the build asks for a form that otaforge does not make, and names the setting or file. */
bool boot_form_check(const struct build *build, const struct boot_folder *folder, struct err *err);

#endif
