/* The names that vendors and their tools give to a ROM's images. */
#ifndef OTAFORGE_IMPORT_IMAGE_NAMES_H
#define OTAFORGE_IMPORT_IMAGE_NAMES_H

#include "tree/tree.h"

struct image_name {
    char *partition; /* "system" for "system.img.ext4.lz4"; NULL if the file is no partition's */
    bool is_signed;
    bool needs_magic; /* the suffix is one that other firmware has too */
};

#define SCOPED_IMAGE_NAME SCOPED(image_name_free) struct image_name

void image_name_free(struct image_name *name);
/* Knows Android's own partitions, super and super_empty. */
struct image_name image_name_of(const char *file_name);
/* Where a file that is no image, such as misc_info.txt, goes in a build; or NULL. */
const char *build_path_of_loose_file(const char *file_name);
bool is_firmware_name(const char *file_name);
bool is_tar_name(const char *file_name);
/* Whether the file's bytes would go into the build. */
bool is_read_among_images(const char *file_name);
/* Whether it is the image of system or super, or a piece of it. */
bool is_system_image_name(const char *file_name);
/* Whether the top of the tree has such a file. */
bool holds_system_image(const struct tree *files);

#endif
