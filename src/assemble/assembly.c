#include "assemble/assembly.h"

#include "base/files.h"
#include "model/boot/boot_form.h"
#include "model/partitions/fs_settings.h"

bool is_resigned_without_images(const struct assembly *job)
{
    return job->goal == ASSEMBLE_RESIGNED && tree_under(&job->build->tree, "IMAGES").count == 0;
}

char *path_in_images(const struct partition *partition, const char *suffix)
{
    return str_format("IMAGES/%s%s", partition->name, suffix);
}

bool goal_stores_image(const struct build *build, const struct partition *partition,
                       enum assembly_goal goal)
{
    bool is_there = build_image_in(build, "IMAGES", partition->name) != NULL;
    switch (goal) {
    case ASSEMBLE_BLOCK_PACKAGE:
        return !is_there && partition_is_updated_file_system(partition);
    case ASSEMBLE_MISSING_IMAGES:
        return !is_there;
    case ASSEMBLE_ALL_IMAGES:
        return true;
    case ASSEMBLE_RESIGNED:
        return is_there;
    default:
        return false;
    }
}

bool has_bootable_image(const struct build *build, const struct partition *partition)
{
    const struct node *stored = partition_stored_image(build, partition);
    return stored && path_is_within(stored->path, "BOOTABLE_IMAGES");
}

bool goal_makes_image(const struct build *build, const struct partition *partition,
                      enum assembly_goal goal)
{
    if (!goal_stores_image(build, partition, goal))
        return false;
    if (partition_is_boot_or_recovery(partition))
        return build_can_make_boot_image(build, partition->name) &&
               !has_bootable_image(build, partition);
    return build_can_make_image(build, partition);
}

void partition_set_image(struct partition *partition, enum image_source source,
                         const char *made_from, struct content content)
{
    free(partition->image.made_from);
    content_free(&partition->image.content);
    partition->image = (struct image){source, str_copy(made_from), content};
}
