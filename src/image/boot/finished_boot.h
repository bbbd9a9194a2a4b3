/* A boot image that some other tool made: what it holds, and whether otaforge writes that form. */
#ifndef OTAFORGE_IMAGE_BOOT_FINISHED_BOOT_H
#define OTAFORGE_IMAGE_BOOT_FINISHED_BOOT_H

#include "image/boot/boot.h"
#include "image/boot/ramdisk.h"
#include "tree/tree.h"

/* Samsung's boot loaders look for these letters after the last part. */
#define BOOT_SAMSUNG_TRAILER "SEANDROIDENFORCE"

enum boot_trailer {
    TRAILER_NONE, /* or only padding */
    TRAILER_SAMSUNG,
    TRAILER_AVB,
    TRAILER_OTHER,
};

/* Zero it, fill `bytes`, and call finished_boot_parse. */
struct finished_boot {
    struct buffer bytes;
    struct boot_image image;
    enum boot_trailer trailer;
    /* After finished_boot_read_ramdisk */
    struct buffer archive;
    struct tree ramdisk_files;
};

#define SCOPED_FINISHED_BOOT SCOPED(finished_boot_free) struct finished_boot

void finished_boot_free(struct finished_boot *finished);
/* What follows the last part of `image`, which was parsed from `bytes`. */
enum boot_trailer boot_trailer_of(struct span bytes, const struct boot_image *image);

/* The error names the format of an image that is not Android's, where that is known. */
bool finished_boot_parse(struct finished_boot *finished, struct err *err);
/* Makes `files` all that the ramdisk holds. Without a ramdisk, its top is NULL. */
bool finished_boot_read_ramdisk(struct finished_boot *finished, struct subtree *files,
                                struct err *err);
/*
 * Whether boot_image_write and ramdisk_pack, with Samsung's trailer if need be, give this form.
 * The error says what they would lose. `id_covers_header` is that of the dialect.
 */
bool finished_boot_check_form(const struct finished_boot *finished, bool id_covers_header,
                              struct err *err);

#endif
