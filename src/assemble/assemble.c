#include "assemble/assemble.h"

#include "assemble/assembly.h"
#include "assemble/fs_images.h"
#include "input/build_io.h"

static bool fills_images_folder(enum assembly_goal goal)
{
    return goal == ASSEMBLE_MISSING_IMAGES || goal == ASSEMBLE_ALL_IMAGES ||
           goal == ASSEMBLE_RESIGNED;
}

/* Before long work: fails, naming the cause, if an image of the goal cannot be made. */
static bool check_can_make_images(const struct build *build, enum assembly_goal goal,
                                  struct err *err)
{
    bool adds_images = goal == ASSEMBLE_MISSING_IMAGES || goal == ASSEMBLE_ALL_IMAGES;
    if (adds_images && !build_check_has_kernel(build, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (goal_makes_image(build, partition, goal) && !check_unverified(build, partition, err))
            return false;
    }
    return true;
}

static void release_image(void *image)
{
    fs_image_free(image);
    free(image);
}

static void forget_that_image_was_stale(struct build *build, const struct partition *partition)
{
    SCOPED_STRINGS stale = props_split(&build->settings, STALE_IMAGES_SETTING, " ");
    SCOPED_STRINGS others = {0};
    for (size_t i = 0; i < stale.count; i++) {
        if (!str_equal(stale.items[i], partition->name))
            strings_add(&others, stale.items[i]);
    }
    SCOPED_FREE char *names = strings_join(&others, " ");
    if (others.count < stale.count)
        build_set_setting(build, STALE_IMAGES_SETTING, names);
}

static bool make_file_system(const struct assembly *job, struct partition *partition,
                             struct err *err)
{
    struct build *build = job->build;
    report_step(job->runtime, "Building %s.img", partition->name);
    struct fs_image *image = mem_alloc(1, sizeof *image);
    build_keep(build, image, release_image);
    if (!build_fs_image(build, partition, NULL, image, job->runtime, err))
        return false;

    SCOPED_FREE char *image_path = path_in_images(partition, ".img");
    SCOPED_FREE char *map_path = path_in_images(partition, ".map");
    partition_set_image(partition, IMAGE_MADE, partition->area->folder,
                        virtual_file_content(fs_image_file(image)));
    build_put_file(build, image_path, content_borrow(&partition->image.content));
    build_remove(build, map_path);
    forget_that_image_was_stale(build, partition);
    if (partition->writer != WRITTEN_NEVER && image->map.count > 0) {
        struct buffer text = {0};
        block_map_format(&image->map, &text);
        build_put_file(build, map_path, content_of_buffer(&text));
    }
    return true;
}

static void take_stored_image(const struct assembly *job, struct partition *partition)
{
    const struct node *stored = partition_stored_image(job->build, partition);
    if (!stored || partition->image.source != IMAGE_NOT_ASSEMBLED)
        return;
    partition_set_image(partition, IMAGE_TAKEN, stored->path, content_borrow(&stored->content));
    /* Android's tools copy a prebuilt image there, and hooks look for it there. With AVB they would
     * also give it a footer. */
    SCOPED_FREE char *path = path_in_images(partition, ".img");
    if (fills_images_folder(job->goal) && !tree_find(&job->build->tree, path) &&
        partition->verification == VERIFIED_BY_NOTHING)
        build_put_file(job->build, path, content_borrow(&stored->content));
}

static bool assemble_other_images(const struct assembly *job, struct err *err)
{
    for (size_t i = 0; i < job->build->partitions.count; i++) {
        struct partition *partition = &job->build->partitions.items[i];
        if (partition_is_boot_or_recovery(partition))
            continue;
        if (!goal_makes_image(job->build, partition, job->goal) ||
            !build_should_make_image(job->build, partition, job->runtime))
            take_stored_image(job, partition);
        else if (!make_file_system(job, partition, err))
            return false;
    }
    return true;
}

static bool needs_boot_images(const struct assembly *job)
{
    return job->goal != ASSEMBLE_TREE && job->goal != ASSEMBLE_TREE_FOR_IMAGES &&
           !is_resigned_without_images(job);
}

bool build_assemble(struct build *build, enum assembly_goal goal, const struct runtime *runtime,
                    struct err *err)
{
    struct assembly job = {.build = build, .goal = goal, .runtime = runtime};
    if (!check_can_make_images(build, goal, err) || !assemble_ramdisks(&job, err) ||
        (needs_boot_images(&job) && !assemble_boot_images(&job, err)) ||
        !assemble_recovery_patch(&job, err))
        return false;
    build->is_unassembled_product = false;
    return assemble_other_images(&job, err);
}
