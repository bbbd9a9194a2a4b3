/* What the parts of the reader of product directories share. */
#ifndef OTAFORGE_INPUT_PRODUCT_H
#define OTAFORGE_INPUT_PRODUCT_H

#include "input/build_io.h"
#include "input/output_record.h"

struct product {
    struct build *build;
    const char *directory;
    const struct product_options *options;
    const struct runtime *runtime;
    struct props settings;        /* as they will be in META/misc_info.txt */
    struct output_record outputs; /* what an earlier run wrote into the directory */
    char *kernel;                 /* its path on the host; NULL if there is none */
    /* The partitions whose finished images are used though they differ from the directory. */
    struct strings stale_images;
    /* Such an image may hold the recovery patch or a digest, which fit only boot.img as it is. */
    bool takes_finished_images;
};

bool product_has_file(const struct product *product, const char *name);
/* A file that the user names must exist. The one in its usual place, if any, need not. */
bool product_add_file(struct product *product, const char *path, const char *named,
                      const char *usual, struct err *err);
/* Does nothing if the directory has no such folder. */
bool product_add_tree(struct product *product, const char *name, const char *folder,
                      struct err *err);
void product_add_line(struct product *product, const char *path, const char *line);
/* For an image of an earlier run that cannot be made again, since the directory lacks something. */
void product_warn_of_leftover(const struct product *product, const char *name, const char *lack);

/* The folders and finished images of all partitions but boot and recovery. */
bool product_add_partitions(struct product *product, struct err *err);
/* For vendor_boot, init_boot and their like, which are always used as they are. */
void product_warn_if_ramdisk_image_is_stale(struct product *product,
                                            const struct partition *partition,
                                            const struct node *image);
/* Stores the releasetools.py that tool_extensions names, so that another machine has it too. */
bool product_add_hooks(struct product *product, struct err *err);
/* Sets `kernel`. Fails if there are several, and nothing says which. */
bool product_find_kernel(struct product *product, struct err *err);
/* The kernel and the header's values, for each folder that has a ramdisk. */
bool product_add_boot_parts(struct product *product, struct err *err);
/* What the board's own tools would add. Call it once the build is interpreted. */
bool product_add_board_files(struct product *product, struct err *err);

#endif
