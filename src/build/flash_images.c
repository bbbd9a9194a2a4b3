#include "build/flash_images.h"

#include <inttypes.h>

#include "archive/zipwriter.h"
#include "base/draft.h"
#include "base/files.h"
#include "build/add_images.h"
#include "build/fs_images.h"
#include "build/ramdisks.h"

struct saving {
    struct build *build;
    const char *directory;
    struct strings *written;
    const struct runtime *runtime;
};

static bool list_installed_files(const struct build *build, const char *area_folder,
                                 struct buffer *text, struct err *err)
{
    (void)err;
    struct subtree files = tree_under(&build->tree, area_folder);
    SCOPED_FREE const struct node **sorted = NULL;
    size_t count = files_largest_first(&files, &sorted);
    for (size_t i = 0; i < count; i++) {
        SCOPED_FREE char *path = device_path_of(sorted[i]->path);
        buffer_printf(text, "%12" PRIu64 "  %s\n", node_size(sorted[i]), path);
    }
    return true;
}

/* What is made in memory. The list of files comes first: it is needed most when an image fails. */
static const struct small_output {
    const char *name;
    const char *suffix;
    bool (*make)(const struct build *build, const char *what, struct buffer *out, struct err *err);
    const char *what;
} SMALL_OUTPUTS[] = {
    {"installed-files", ".txt", list_installed_files, "SYSTEM"},
    {"ramdisk", ".img", build_ramdisk, "boot"},
    {"ramdisk-recovery", ".img", build_ramdisk, "recovery"},
    {"boot", ".img", build_boot_image, "boot"},
    {"recovery", ".img", build_boot_image, "recovery"},
};

static bool names_output(const char *word, const char *name, const char *suffix)
{
    const char *rest = str_after(word, name);
    return rest && (*rest == '\0' || str_equal(rest, suffix));
}

static bool is_named(const struct strings *names, const char *name, const char *suffix)
{
    for (size_t i = 0; i < names->count; i++) {
        if (names_output(names->items[i], name, suffix))
            return true;
    }
    return false;
}

static bool check_name(const char *word, struct err *err)
{
    SCOPED_STRINGS known = {0};
    for (size_t i = 0; i < ARRAY_COUNT(SMALL_OUTPUTS); i++) {
        if (names_output(word, SMALL_OUTPUTS[i].name, SMALL_OUTPUTS[i].suffix))
            return true;
        strings_add(&known, SMALL_OUTPUTS[i].name);
    }
    for (size_t i = 0; i < PARTITION_COUNT; i++) {
        if (names_output(word, PARTITIONS[i].name, ".img"))
            return true;
        strings_add(&known, PARTITIONS[i].name);
    }
    SCOPED_FREE char *list = strings_join(&known, ", ");
    return err_set(err, "there is no image named \"%s\"; the names are %s", word, list);
}

/* Returns the output's path, which `written` then holds. */
static const char *announce(struct saving *saving, const char *name, const char *suffix)
{
    SCOPED_FREE char *file_name = str_format("%s%s", name, suffix);
    char *path = path_join(saving->directory, file_name);
    strings_add_owned(saving->written, path);
    return path;
}

static bool save_small(struct saving *saving, const struct small_output *output, bool is_required,
                       struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!output->make(saving->build, output->what, &bytes, err))
        return false;
    if (bytes.size == 0)
        return !is_required || err_set(err, "%s: has nothing to make %s%s from",
                                       saving->build->origin, output->name, output->suffix);
    return file_write(announce(saving, output->name, output->suffix), buffer_span(&bytes), err);
}

static bool save_stored(struct saving *saving, const char *name, const struct content *content,
                        struct err *err)
{
    SCOPED_DRAFT draft = {0};
    return draft_open(&draft, announce(saving, name, ".img"), err) &&
           content_stream(content, storage_sink, &draft.storage, err) && draft_commit(&draft, err);
}

static bool save_partition(struct saving *saving, const struct partition *partition,
                           bool is_required, struct err *err)
{
    const struct build *build = saving->build;
    const char *name = partition->name;
    SCOPED_FREE char *stored_path = str_format("IMAGES/%s.img", name);
    const struct node *stored = tree_find_file(&build->tree, stored_path);
    if (stored)
        return save_stored(saving, name, &stored->content, err);
    if (is_required && !partition->is_updated && !build_can_make_image(build, name))
        return err_set(err, "%s: %s.img needs a size; set %s_size", build->origin, name, name);
    if (!is_required && !build_should_make_image(build, partition, saving->runtime))
        return true;
    report_step(saving->runtime, "Building %s.img", name);
    SCOPED_FS_IMAGE image = {0};
    return build_fs_image(build, name, NULL, &image, saving->runtime, err) &&
           fs_image_save(&image, announce(saving, name, ".img"), err);
}

static bool needs_recovery_patch(const struct build *build, const struct strings *names)
{
    return release_has(&build->release, FEATURE_RECOVERY_PATCH_IN_BUILD) &&
           !tree_find(&build->tree, "IMAGES/system.img") &&
           (names->count == 0 || is_named(names, "system", ".img") ||
            is_named(names, "vendor", ".img"));
}

bool build_save_images(struct build *build, const struct strings *names, const char *directory,
                       struct strings *written, const struct runtime *runtime, struct err *err)
{
    for (size_t i = 0; i < names->count; i++) {
        if (!check_name(names->items[i], err))
            return false;
    }
    SCOPED_BOOT_IMAGES images = {0};
    if (needs_recovery_patch(build, names) &&
        (!build_boot_images(build, &images, runtime, err) ||
         !build_refresh_recovery_patch(build, &images, runtime, err)))
        return false;
    if (!directory_make(directory, err))
        return false;

    struct saving saving = {build, directory, written, runtime};
    for (size_t i = 0; i < ARRAY_COUNT(SMALL_OUTPUTS); i++) {
        bool named = is_named(names, SMALL_OUTPUTS[i].name, SMALL_OUTPUTS[i].suffix);
        if ((named || names->count == 0) && !save_small(&saving, &SMALL_OUTPUTS[i], named, err))
            return false;
    }
    for (size_t i = 0; i < PARTITION_COUNT; i++) {
        bool named = is_named(names, PARTITIONS[i].name, ".img");
        if ((named || names->count == 0) && !save_partition(&saving, &PARTITIONS[i], named, err))
            return false;
    }
    return true;
}

static bool add_boot_image(struct zipwriter *writer, const struct build *build, const char *name,
                           struct err *err)
{
    SCOPED_BUFFER image = {0};
    SCOPED_FREE char *entry = str_format("%s.img", name);
    return build_boot_image(build, name, &image, err) &&
           (image.size == 0 || zipwriter_add_bytes(writer, entry, buffer_span(&image), err));
}

static bool add_node(struct zipwriter *writer, const struct node *node, struct err *err)
{
    struct zip_item item = {.name = path_basename(node->path),
                            .content = content_borrow(&node->content)};
    return zipwriter_add(writer, &item, 1, err);
}

static bool add_other_images(struct zipwriter *writer, const struct build *build, struct err *err)
{
    struct subtree images = tree_under(&build->tree, "IMAGES");
    for (size_t i = 0; i < images.count; i++) {
        const char *name = subtree_path(&images, images.nodes[i]);
        bool is_flashed = images.nodes[i]->kind == NODE_FILE && str_ends_with(name, ".img") &&
                          !strchr(name, '/') && !str_equal(name, "recovery-two-step.img");
        bool is_added = str_equal(name, "boot.img") || str_equal(name, "recovery.img");
        if (is_flashed && !is_added && !add_node(writer, images.nodes[i], err))
            return false;
    }
    return true;
}

bool build_save_image_zip(struct build *build, bool bootable_only, const char *path,
                          const struct runtime *runtime, struct err *err)
{
    SCOPED_DRAFT draft = {0};
    if (!draft_open(&draft, path, err) ||
        (!bootable_only && !build_add_images(build, IMAGES_MISSING, runtime, err)))
        return false;
    const struct node *info = tree_find_file(&build->tree, "OTA/android-info.txt");
    if (!info)
        report_warning(runtime, "%s has no android-info.txt, which `fastboot update` needs",
                       build->origin);
    report_step(runtime, "Writing %s", path);
    SCOPED_ZIPWRITER writer = {.out = &draft.storage, .runtime = runtime};
    if (!add_boot_image(&writer, build, "boot", err) ||
        !add_boot_image(&writer, build, "recovery", err) ||
        (!bootable_only && !add_other_images(&writer, build, err)))
        return false;
    if (writer.records.count == 0)
        return err_set(err, "%s: has no kernel, and so no bootable image", build->origin);
    return (!info || add_node(&writer, info, err)) && zipwriter_finish(&writer, err) &&
           draft_commit(&draft, err);
}
