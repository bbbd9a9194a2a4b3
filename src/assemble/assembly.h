/* What the steps of build_assemble share. */
#ifndef OTAFORGE_ASSEMBLE_ASSEMBLY_H
#define OTAFORGE_ASSEMBLE_ASSEMBLY_H

#include "assemble/assemble.h"

struct assembly {
    struct build *build;
    enum assembly_goal goal;
    const struct runtime *runtime;
    bool has_boot_images;
};

/* Whether a build is re-signed that stores no images, and so gains none. */
bool is_resigned_without_images(const struct assembly *job);
/* "IMAGES/NAME" and the suffix. Free the result. */
char *path_in_images(const struct partition *partition, const char *suffix);
/* Whether BOOTABLE_IMAGES/ has it, which is never made again. */
bool has_bootable_image(const struct build *build, const struct partition *partition);
/* Whether the goal has this partition's image put into IMAGES/, if it can be had. */
bool goal_stores_image(const struct build *build, const struct partition *partition,
                       enum assembly_goal goal);
/* Whether that image is then made from the partition's folder. */
bool goal_makes_image(const struct build *build, const struct partition *partition,
                      enum assembly_goal goal);
/* Takes `content` over. */
void partition_set_image(struct partition *partition, enum image_source source,
                         const char *made_from, struct content content);

/* The steps, in their order. */
bool assemble_ramdisks(const struct assembly *job, struct err *err);
bool assemble_boot_images(struct assembly *job, struct err *err);
/* The one place that decides about the patch and its script. It assembles boot images if it must.
 */
bool assemble_recovery_patch(struct assembly *job, struct err *err);

#endif
