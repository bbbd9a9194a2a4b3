/* The steps of assembling that give the ramdisks, boot and recovery. */
#include "assemble/assembly.h"
#include "assemble/ramdisks.h"
#include "model/boot/boot_files.h"

/* Android 7.1 on keeps a second copy, which a two-step package writes to the boot partition. */
static const char *const TWO_STEP_COPIES[] = {"IMAGES/recovery-two-step.img",
                                              "OTA/recovery-two-step.img"};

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

void build_borrow_boot_images(struct build *copy, const struct build *original)
{
    for (size_t i = 0; i < copy->partitions.count; i++) {
        struct partition *partition = &copy->partitions.items[i];
        const struct partition *lender = build_partition(original, partition->name);
        if (partition_is_boot_or_recovery(partition) && lender->image.source != IMAGE_NOT_ASSEMBLED)
            partition_set_image(partition, lender->image.source, lender->image.made_from,
                                content_borrow(&lender->image.content));
    }
}

/* What a vendor's makefiles do to the kernels and the ramdisks before they pack target-files. */
bool assemble_ramdisks(const struct assembly *job, struct err *err)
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
    partition_set_image(partition, stored ? IMAGE_TAKEN : source, stored ? stored->path : folder,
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
    if (!str_equal(partition->name, "recovery"))
        return;
    for (size_t i = 0; i < ARRAY_COUNT(TWO_STEP_COPIES); i++) {
        if (tree_find_file(&build->tree, TWO_STEP_COPIES[i]))
            build_put_file(build, TWO_STEP_COPIES[i], content_borrow(image));
    }
}

bool assemble_boot_images(struct assembly *job, struct err *err)
{
    struct build *build = job->build;
    if (job->has_boot_images)
        return true;
    job->has_boot_images = true;
    SCOPED_STRINGS to_store = {0};
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (!partition_is_boot_or_recovery(partition) ||
            !goal_stores_image(build, partition, job->goal))
            continue;
        if (!goal_makes_image(build, partition, job->goal) && !has_bootable_image(build, partition))
            continue;
        strings_add(&to_store, partition->name);
        if (job->goal == ASSEMBLE_ALL_IMAGES && !has_bootable_image(build, partition) &&
            !build_adopt_boot_form(build, partition->name, err))
            return false;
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
