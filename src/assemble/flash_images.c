#include "assemble/flash_images.h"

#include <inttypes.h>

#include "assemble/fs_images.h"
#include "assemble/image_saving.h"
#include "base/files.h"
#include "model/board.h"
#include "model/partitions/partition_sizes.h"

static bool save_file_list(struct saving *saving, const struct image_output *output,
                           struct err *err)
{
    struct subtree files = tree_under(&saving->build->tree, output->what);
    SCOPED_FREE const struct node **sorted = NULL;
    size_t count = files_largest_first(&files, &sorted);
    SCOPED_BUFFER text = {0};
    for (size_t i = 0; i < count; i++) {
        SCOPED_FREE char *path = device_path_of(sorted[i]->path);
        buffer_printf(&text, "%12" PRIu64 "  %s\n", node_size(sorted[i]), path);
    }
    return saving_write(saving, output->file_name, NULL, buffer_span(&text), err);
}

static const struct image_output STANDARD_OUTPUTS[] = {
    {FILE_LIST_NAME, save_file_list, "SYSTEM"},         {"ramdisk.img", save_ramdisk, "boot"},
    {"ramdisk-recovery.img", save_ramdisk, "recovery"}, {"boot.img", save_boot_image, "boot"},
    {"recovery.img", save_boot_image, "recovery"},      {0},
};

struct output_list {
    struct image_output *items;
    size_t count;
    size_t capacity;
    struct strings file_names; /* those that no table holds */
};

static void output_list_free(struct output_list *list)
{
    free(list->items);
    strings_free(&list->file_names);
}

static void add_or_replace(struct output_list *list, const struct image_output *outputs)
{
    for (; outputs->file_name; outputs++) {
        size_t i = 0;
        while (i < list->count && !str_equal(list->items[i].file_name, outputs->file_name))
            i++;
        if (i < list->count)
            list->items[i] = *outputs;
        else
            LIST_PUSH(list, *outputs);
    }
}

static void add_partitions(struct output_list *list, const struct build *build)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (partition_is_boot_or_recovery(partition))
            continue;
        char *file_name = str_format("%s.img", partition->name);
        strings_add_owned(&list->file_names, file_name);
        LIST_PUSH(list, (struct image_output){file_name, save_partition, partition->name});
    }
}

static bool list_outputs(struct output_list *list, const struct build *build, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    add_or_replace(list, STANDARD_OUTPUTS);
    add_partitions(list, build);
    if (board->flash_tool == FLASH_TOOL_MEDIATEK)
        add_or_replace(list, MEDIATEK_OUTPUTS);
    if (board->flash_tool == FLASH_TOOL_ROCKCHIP)
        add_or_replace(list, ROCKCHIP_OUTPUTS);
    return true;
}

static bool names_output(const char *word, const char *file_name)
{
    const char *suffix = str_after(file_name, word);
    return suffix && (*suffix == '\0' || *suffix == '.');
}

bool image_is_asked_for(const struct image_request *request, const char *file_name)
{
    const struct strings *names = request->names;
    for (size_t i = 0; i < names->count; i++) {
        if (names_output(names->items[i], file_name))
            return true;
    }
    return names->count == 0;
}

static bool check_name(const struct output_list *outputs, const char *word, struct err *err)
{
    SCOPED_STRINGS known = {0};
    for (size_t i = 0; i < outputs->count; i++) {
        if (names_output(word, outputs->items[i].file_name))
            return true;
        strings_add(&known, outputs->items[i].file_name);
    }
    SCOPED_FREE char *list = strings_join(&known, ", ");
    return err_set(err, "there is no image named \"%s\"; the names are %s", word, list);
}

enum assembly_goal image_request_goal(const struct image_request *request)
{
    bool may_hold_recovery_patch =
        image_is_asked_for(request, "system.img") || image_is_asked_for(request, "vendor.img");
    return may_hold_recovery_patch ? ASSEMBLE_TREE_FOR_IMAGES : ASSEMBLE_TREE;
}

static bool save_outputs(struct saving *saving, const struct output_list *outputs, struct err *err)
{
    for (size_t i = 0; i < outputs->count; i++) {
        const struct image_output *output = &outputs->items[i];
        size_t count_before = saving->written->count;
        if (!image_is_asked_for(saving->request, output->file_name))
            continue;
        if (!output->save(saving, output, err))
            return false;
        if (saving->request->names->count > 0 && saving->written->count == count_before)
            return err_set(err, "%s: has nothing to make %s from", saving->build->origin,
                           output->file_name);
    }
    return warn_of_stale_images(saving, err);
}

bool build_save_images(const struct build *build, const struct image_request *request,
                       struct strings *written, const struct runtime *runtime, struct err *err)
{
    SCOPED(output_list_free) struct output_list outputs = {0};
    if (!list_outputs(&outputs, build, err))
        return false;
    for (size_t i = 0; i < request->names->count; i++) {
        if (!check_name(&outputs, request->names->items[i], err))
            return false;
    }

    struct saving saving = {build, request, written, runtime, NULL};
    if (!build->is_from_product ||
        !file_is_same(*request->directory ? request->directory : ".", build->origin))
        return save_outputs(&saving, &outputs, err);
    struct product_outputs product = {
        .build = build, .drafts = request->drafts, .runtime = runtime};
    saving.product = &product;
    bool ok = output_record_read(&product.record, request->directory, err) &&
              save_outputs(&saving, &outputs, err) && product_outputs_finish(&product, err);
    output_record_free(&product.record);
    return ok;
}

/* A file-based package needs no image, so one that otaforge cannot make is no fault here. */
static bool can_be_measured(const struct build *build, const struct partition *partition)
{
    struct fs_options options;
    struct err not_made;
    if (!partition || partition->writer == WRITTEN_NEVER)
        return false;
    return !partition->area || partition_stored_image(build, partition) ||
           (check_unverified(build, partition, &not_made) &&
            build_fs_options(build, partition, &options, &not_made));
}

bool build_check_images_fit(const struct build *build, const struct runtime *runtime,
                            struct err *err)
{
    SCOPED(output_list_free) struct output_list outputs = {0};
    if (!build_has_partition_table(build))
        return true;
    if (!list_outputs(&outputs, build, err))
        return false;
    const struct image_request nowhere = {.names = &(struct strings){0}};
    const struct runtime silent = {.pool = runtime->pool};
    struct saving saving = {.build = build, .request = &nowhere, .runtime = &silent};
    for (size_t i = 0; i < outputs.count; i++) {
        const struct image_output *output = &outputs.items[i];
        SCOPED_FREE char *name = str_before(output->file_name, ".img");
        if (name && can_be_measured(build, build_partition(build, name)) &&
            !output->save(&saving, output, err))
            return false;
    }
    return true;
}
