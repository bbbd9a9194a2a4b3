/*
 * The last phase that changes a build, after reading and re-signing. It makes each image that the
 * job needs once: ramdisks, boot and recovery, the recovery patch from those, then file systems.
 */
#ifndef OTAFORGE_ASSEMBLE_ASSEMBLE_H
#define OTAFORGE_ASSEMBLE_ASSEMBLE_H

#include "assemble/boot_images.h"

enum assembly_goal {
    /* What a target-files zip holds without IMAGES/. Only a product directory lacks any of it. */
    ASSEMBLE_TREE,
    /* Also boot and recovery: the build as devices hold it. */
    ASSEMBLE_BOOT_IMAGES,
    /* Also a recovery patch that works, in any release. */
    ASSEMBLE_FILE_PACKAGE,
    /* Also a recovery patch that works, if file system images of this release hold one. */
    ASSEMBLE_TREE_FOR_IMAGES,
    /* That, and the images that packages write. */
    ASSEMBLE_BLOCK_PACKAGE,
    /* These three fill IMAGES/. Images that otaforge does not make (dtbo, radio, ...) stay. */
    ASSEMBLE_MISSING_IMAGES, /* keep what is there */
    ASSEMBLE_ALL_IMAGES,     /* replace what is there, and add the rest */
    ASSEMBLE_RESIGNED,       /* replace what is there, and add nothing */
};

/*
 * Fills in the `image` of the partitions. A later call with another goal keeps what an earlier one
 * made. Change no file of the build afterwards: the images refer to them.
 */
bool build_assemble(struct build *build, enum assembly_goal goal, const struct runtime *runtime,
                    struct err *err);
/* Lets a copy of a build borrow the boot and recovery images that the original has assembled. */
void build_borrow_boot_images(struct build *copy, const struct build *original);

/* Copies what was assembled. An image that the goal left out is made for this call alone. */
bool build_load_boot_image(const struct build *build, const char *name, struct buffer *image,
                           const struct runtime *runtime, struct err *err);

#endif
