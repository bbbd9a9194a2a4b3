#include "assemble/assemble.h"

#include "assemble/fs_images.h"
#include "assemble/ramdisks.h"
#include "assemble/recovery_patch.h"
#include "base/files.h"
#include "model/build_attrs.h"

/* Android 7.1 on keeps a second copy, which a two-step package writes to the boot partition. */
#define TWO_STEP_RECOVERY "IMAGES/recovery-two-step.img"
#define RUNNABLE_SCRIPT_MODE 0544

struct assembly {
    struct build *build;
    enum assembly_goal goal;
    const struct runtime *runtime;
};

static bool fills_images_folder(enum assembly_goal goal)
{
    return goal == ASSEMBLE_MISSING_IMAGES || goal == ASSEMBLE_ALL_IMAGES ||
           goal == ASSEMBLE_RESIGNED;
}

static char *path_in_images(const struct partition *partition, const char *suffix)
{
    return str_format("IMAGES/%s%s", partition->name, suffix);
}

/* Whether the goal has this partition's image put into IMAGES/, if it can be had. */
static bool is_asked_for(const struct build *build, const struct partition *partition,
                         enum assembly_goal goal)
{
    SCOPED_FREE char *path = path_in_images(partition, ".img");
    bool is_there = tree_find_file(&build->tree, path) != NULL;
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

static bool has_file_in_folder(const struct build *build, const struct partition *partition,
                               const char *name)
{
    SCOPED_FREE char *folder = partition_folder_name(partition->name);
    SCOPED_FREE char *path = path_join(folder, name);
    return tree_find_file(&build->tree, path) != NULL;
}

static bool has_bootable_image(const struct build *build, const struct partition *partition)
{
    const struct node *stored = partition_stored_image(build, partition);
    return stored && path_is_within(stored->path, "BOOTABLE_IMAGES");
}

/* Whether the goal has the image made from the partition's folder, and put into IMAGES/. */
static bool makes_image(const struct build *build, const struct partition *partition,
                        enum assembly_goal goal)
{
    if (!is_asked_for(build, partition, goal))
        return false;
    if (partition_is_boot_or_recovery(partition))
        return has_file_in_folder(build, partition, "kernel") &&
               !has_bootable_image(build, partition);
    return build_can_make_image(build, partition);
}

bool build_can_assemble(const struct build *build, enum assembly_goal goal, struct err *err)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (makes_image(build, partition, goal) && !check_unverified(build, partition, err))
            return false;
    }
    return true;
}

static void set_image(struct partition *partition, enum image_source source, const char *made_from,
                      struct content content)
{
    free(partition->image.made_from);
    content_free(&partition->image.content);
    partition->image = (struct image){source, str_copy(made_from), content};
}

/* The one place where boot images are made. */
static bool make_boot_image(const struct build *build, const char *name, struct buffer *image,
                            const struct runtime *runtime, struct err *err)
{
    if (!build_boot_image(build, name, image, err))
        return false;
    const struct partition *partition = build_partition(build, name);
    const struct node *stored = partition ? partition_stored_image(build, partition) : NULL;
    if (stored)
        report_detail(runtime, "%s: took %s as it is", build->origin, stored->path);
    else if (image->size > 0)
        report_detail(runtime, "%s: made %s.img", build->origin, name);
    return true;
}

bool build_load_boot_image(const struct build *build, const char *name, struct buffer *image,
                           const struct runtime *runtime, struct err *err)
{
    const struct partition *partition = build_partition(build, name);
    if (partition && partition->image.source != IMAGE_NOT_ASSEMBLED)
        return content_load(&partition->image.content, image, err);
    return make_boot_image(build, name, image, runtime, err);
}

struct loading {
    const struct build *build;
    struct boot_images *images;
    const struct runtime *runtime;
};

static bool load_one_of_pair(void *context, size_t index, struct err *err)
{
    const struct loading *job = context;
    struct buffer *image = index == 0 ? &job->images->boot : &job->images->recovery;
    return build_load_boot_image(job->build, index == 0 ? "boot" : "recovery", image, job->runtime,
                                 err);
}

bool build_load_boot_images(const struct build *build, struct boot_images *images,
                            const struct runtime *runtime, struct err *err)
{
    struct loading job = {build, images, runtime};
    return pool_for_each(runtime->pool, 2, load_one_of_pair, &job, err);
}

void build_borrow_boot_images(struct build *copy, const struct build *original)
{
    for (size_t i = 0; i < copy->partitions.count; i++) {
        struct partition *partition = &copy->partitions.items[i];
        const struct partition *lender = build_partition(original, partition->name);
        if (partition_is_boot_or_recovery(partition) && lender->image.source != IMAGE_NOT_ASSEMBLED)
            set_image(partition, lender->image.source, lender->image.made_from,
                      content_borrow(&lender->image.content));
    }
}

/* What a vendor's makefiles do to the kernels and the ramdisks before they pack target-files. */
static bool assemble_ramdisks(const struct assembly *job, struct err *err)
{
    struct build *build = job->build;
    const struct board *board = NULL;
    if (build->is_unassembled_product &&
        (!board_of(build, &board, err) || !build_fit_kernels_to_board(build, board, err)))
        return false;
    bool may_have_changed = build->is_unassembled_product || job->goal == ASSEMBLE_RESIGNED;
    return !may_have_changed || build_refresh_ramdisks(build, err);
}

static bool assemble_boot_image(void *context, size_t index, struct err *err)
{
    const struct assembly *job = context;
    struct partition *partition = &job->build->partitions.items[index];
    if (!partition_is_boot_or_recovery(partition) || partition->image.source != IMAGE_NOT_ASSEMBLED)
        return true;
    SCOPED_BUFFER bytes = {0};
    if (!make_boot_image(job->build, partition->name, &bytes, job->runtime, err))
        return false;
    const struct node *stored = partition_stored_image(job->build, partition);
    SCOPED_FREE char *folder = partition_folder_name(partition->name);
    enum image_source source = bytes.size > 0 ? IMAGE_MADE : IMAGE_ABSENT;
    set_image(partition, stored ? IMAGE_TAKEN : source, stored ? stored->path : folder,
              content_of_buffer(&bytes));
    return true;
}

static void store_boot_image(struct build *build, const struct partition *partition)
{
    const struct content *image = &partition->image.content;
    SCOPED_FREE char *path = path_in_images(partition, ".img");
    if (image->size == 0)
        return;
    build_put_file(build, path, content_borrow(image));
    if (str_equal(partition->name, "recovery") && tree_find_file(&build->tree, TWO_STEP_RECOVERY))
        build_put_file(build, TWO_STEP_RECOVERY, content_borrow(image));
}

static bool assemble_boot_images(struct assembly *job, struct err *err)
{
    struct build *build = job->build;
    SCOPED_STRINGS to_store = {0};
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (!partition_is_boot_or_recovery(partition) || !is_asked_for(build, partition, job->goal))
            continue;
        if (!makes_image(build, partition, job->goal) && !has_bootable_image(build, partition))
            continue;
        strings_add(&to_store, partition->name);
        /* Left in place, the old image would win over making a new one. */
        SCOPED_FREE char *path = path_in_images(partition, ".img");
        build_remove(build, path);
    }
    if (!pool_for_each(job->runtime->pool, build->partitions.count, assemble_boot_image, job, err))
        return false;
    for (size_t i = 0; i < to_store.count; i++)
        store_boot_image(build, build_partition(build, to_store.items[i]));
    return true;
}

static bool has_recovery(const struct build *build)
{
    return tree_find(&build->tree, "RECOVERY") ||
           partition_stored_image(build, build_partition(build, "recovery"));
}

/* An image that stays must go on matching the folder that it was made from. */
static bool keeps_image_with(const struct assembly *job, const struct recovery_paths *paths)
{
    const struct partition *holder = build_partition_holding(job->build, paths->payload);
    return holder && partition_stored_image(job->build, holder) &&
           !makes_image(job->build, holder, job->goal);
}

enum patch_action {
    PATCH_LEAVE,
    PATCH_REPLACE_IF_STALE,
    PATCH_REPLACE,
    PATCH_REMOVE,
};

/* The one place that decides about the recovery patch and its script. */
static enum patch_action choose_patch_action(const struct assembly *job,
                                             const struct recovery_paths *paths)
{
    const struct build *build = job->build;
    bool belongs_in_build = release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD);
    bool is_for_files = job->goal == ASSEMBLE_FILE_PACKAGE;
    if (!has_recovery(build) || (keeps_image_with(job, paths) && !is_for_files))
        return PATCH_LEAVE;
    /* A pair in a product directory was made for the images there, which may not be the ones used.
     */
    if (build->is_unassembled_product) {
        if (!belongs_in_build && !is_for_files)
            return PATCH_REMOVE;
        bool takes_image = partition_stored_image(build, build_partition(build, "boot")) != NULL;
        return takes_image ? PATCH_REPLACE_IF_STALE : PATCH_REPLACE;
    }
    /* A build that came without the pair gets none by re-signing, unless an image needs one. */
    if (job->goal == ASSEMBLE_RESIGNED && tree_under(&build->tree, "IMAGES").count == 0)
        return tree_find_file(&build->tree, paths->payload) ? PATCH_REPLACE : PATCH_LEAVE;
    if (job->goal == ASSEMBLE_TREE || job->goal == ASSEMBLE_BOOT_IMAGES)
        return PATCH_LEAVE;
    return belongs_in_build || is_for_files ? PATCH_REPLACE_IF_STALE : PATCH_LEAVE;
}

/* AOSP lists it with the mode of any other file in etc/, and init must run it. */
static void make_script_runnable(struct build *build, const struct recovery_paths *paths)
{
    struct attrs *script = &tree_find(&build->tree, paths->script)->attrs;
    if ((script->mode & 0100) == 0)
        script->mode = RUNNABLE_SCRIPT_MODE;
}

static bool clear_old_pair(const struct assembly *job, const struct recovery_paths *paths,
                           struct err *err)
{
    struct build *build = job->build;
    if (build->is_unassembled_product) {
        if (!recovery_patch_warn_of_own_script(build, job->runtime, err))
            return false;
        recovery_patch_remove(build);
    } else if (job->goal == ASSEMBLE_FILE_PACKAGE) {
        if (tree_find(&build->tree, paths->payload) || tree_find(&build->tree, paths->script))
            report_warning(job->runtime,
                           "%s: %s and %s do not build this recovery; the package gets new ones",
                           build->origin, paths->payload, paths->script);
    } else if (job->goal != ASSEMBLE_RESIGNED || tree_under(&build->tree, "IMAGES").count > 0) {
        recovery_patch_remove(build);
    }
    return true;
}

static bool assemble_recovery_patch(const struct assembly *job, enum patch_action action,
                                    const struct recovery_paths *paths, struct err *err)
{
    struct build *build = job->build;
    if (action == PATCH_LEAVE)
        return true;
    if (action == PATCH_REMOVE)
        return clear_old_pair(job, paths, err);
    SCOPED_BOOT_IMAGES images = {0};
    if (!build_load_boot_images(build, &images, job->runtime, err))
        return false;
    if (images.boot.size == 0 || images.recovery.size == 0)
        return !build->is_unassembled_product || clear_old_pair(job, paths, err);
    bool is_current = false;
    if (action == PATCH_REPLACE_IF_STALE &&
        !recovery_patch_is_current(build, &images, &is_current, err))
        return false;
    if (!is_current)
        return clear_old_pair(job, paths, err) &&
               recovery_patch_add(build, &images, job->runtime, err);
    if (job->goal == ASSEMBLE_FILE_PACKAGE)
        make_script_runnable(build, paths);
    return true;
}

static void release_image(void *image)
{
    fs_image_free(image);
    free(image);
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
    set_image(partition, IMAGE_MADE, partition->area->folder,
              virtual_file_content(fs_image_file(image)));
    build_put_file(build, image_path, content_borrow(&partition->image.content));
    build_remove(build, map_path);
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
    set_image(partition, IMAGE_TAKEN, stored->path, content_borrow(&stored->content));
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
        if (!makes_image(job->build, partition, job->goal) ||
            !build_should_make_image(job->build, partition, job->runtime))
            take_stored_image(job, partition);
        else if (!make_file_system(job, partition, err))
            return false;
    }
    return true;
}

bool build_assemble(struct build *build, enum assembly_goal goal, const struct runtime *runtime,
                    struct err *err)
{
    struct assembly job = {build, goal, runtime};
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!build_can_assemble(build, goal, err) || !assemble_ramdisks(&job, err) ||
        !recovery_paths_of(build, &paths, err))
        return false;
    enum patch_action action = choose_patch_action(&job, &paths);
    bool makes_patch = action == PATCH_REPLACE || action == PATCH_REPLACE_IF_STALE;
    bool only_tree = goal == ASSEMBLE_TREE || goal == ASSEMBLE_TREE_FOR_IMAGES ||
                     (goal == ASSEMBLE_RESIGNED && tree_under(&build->tree, "IMAGES").count == 0);
    if ((makes_patch || !only_tree) && !assemble_boot_images(&job, err))
        return false;
    if (!assemble_recovery_patch(&job, action, &paths, err))
        return false;
    build->is_unassembled_product = false;
    return assemble_other_images(&job, err);
}
