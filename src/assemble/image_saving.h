/* What the code that writes images into a directory shares. */
#ifndef OTAFORGE_ASSEMBLE_IMAGE_SAVING_H
#define OTAFORGE_ASSEMBLE_IMAGE_SAVING_H

#include "assemble/flash_images.h"
#include "assemble/product_outputs.h"
#include "image/fs/filesystem.h"

struct saving {
    const struct build *build;
    const struct image_request *request;
    struct strings *written;
    const struct runtime *runtime;
    struct product_outputs *product; /* NULL unless the directory is the build's own */
};

/* Something that `images` can be asked for. A list ends with a zeroed one. */
struct image_output {
    const char *file_name; /* less its suffix, it is a name too */
    /* If the build has nothing to make it from, it succeeds and writes nothing. */
    bool (*save)(struct saving *saving, const struct image_output *output, struct err *err);
    const char *what; /* for `save`: which ramdisk, partition, ... */
};

/* They replace the standard outputs of the same file name, and add to the rest. */
extern const struct image_output MEDIATEK_OUTPUTS[];
extern const struct image_output ROCKCHIP_OUTPUTS[];

/* These write nothing that is empty, and check the size against the board's table. */
bool saving_write(struct saving *saving, const char *file_name, const char *partition,
                  struct span bytes, struct err *err);
bool saving_copy(struct saving *saving, const char *file_name, const char *partition,
                 const struct content *content, struct err *err);
bool saving_write_fs(struct saving *saving, const char *file_name, const struct fs_image *image,
                     struct err *err);
/* For a file of a folder that is copied: it may be empty, and has no partition. */
bool saving_copy_file(struct saving *saving, const char *file_name, const struct content *content,
                      struct err *err);

/* Whether the directory is a product directory, be it this build's or another's. */
bool folder_is_product(const struct saving *saving);
/* Names the images in the directory that were asked for, and that this run has not written. */
bool warn_of_stale_images(const struct saving *saving, struct err *err);

/* The standard ways to save an output. */
bool save_ramdisk(struct saving *saving, const struct image_output *output, struct err *err);
bool save_boot_image(struct saving *saving, const struct image_output *output, struct err *err);
bool save_partition(struct saving *saving, const struct image_output *output, struct err *err);

#endif
