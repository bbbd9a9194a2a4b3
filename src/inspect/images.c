/* Boot images, their parts, and images of partitions. */
#include "base/files.h"
#include "base/text.h"
#include "image/boot/boot_flags.h"
#include "image/boot/cpio.h"
#include "image/boot/finished_boot.h"
#include "image/boot/mtk.h"
#include "image/boot/rockchip.h"
#include "image/container/super.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "inspect/formats.h"

#define TOP "top"

/* The first of these that is a file says which build a ramdisk or a file system is of. */
static const char *const PROP_FILES[] = {TOP "/build.prop", TOP "/system/build.prop",
                                         TOP "/prop.default", TOP "/default.prop"};

static bool add_tree_facts(struct sheet *sheet, const struct tree *tree, struct err *err)
{
    const struct node *file = NULL;
    for (size_t i = 0; i < ARRAY_COUNT(PROP_FILES) && !file; i++)
        file = tree_find_file(tree, PROP_FILES[i]);
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS props = {0};
    if (file && file->content.size <= TEXT_SIZE_LIMIT &&
        (!content_load(&file->content, &text, err) ||
         !props_parse(&props, buffer_span(&text), PROPS_ANDROID, err)))
        return err_wrap(err, "%s", path_basename(file->path));
    sheet_add_number(sheet, "paths", tree_under(tree, TOP).count);
    add_build_facts(sheet, &props);
    return true;
}

static bool add_ramdisk_facts(struct sheet *sheet, struct span bytes, struct err *err)
{
    SCOPED_BUFFER archive = {0};
    SCOPED_TREE tree = {0};
    enum compression compression = COMPRESSION_NONE;
    if (!ramdisk_compression(bytes, &compression, err))
        return false;
    sheet_add_text(sheet, "compression", compression_name(compression));
    if (!ramdisk_unpack(bytes, &archive, err) ||
        !cpio_read(buffer_span(&archive), &tree, TOP, err) || !add_tree_facts(sheet, &tree, err))
        return false;
    sheet_add_flag(sheet, "has_recovery",
                   tree_find(&tree, TOP "/sbin/recovery") ||
                       tree_find(&tree, TOP "/system/bin/recovery"));
    return true;
}

bool describe_ramdisk(struct sheet *sheet, struct span bytes, struct err *err)
{
    sheet_add_text(sheet, "kind", "ramdisk");
    return add_ramdisk_facts(sheet, bytes, err) || err_wrap(err, "not a sound ramdisk");
}

/* Adds nothing for bytes that have no wrapper. */
static bool add_wrapper_facts(struct sheet *sheet, struct span bytes, struct err *err)
{
    struct mtk_image image = {0};
    const char *tag =
        rockchip_has_tag(bytes, ROCKCHIP_KERNEL_TAG) ? ROCKCHIP_KERNEL_TAG : ROCKCHIP_PARAMETER_TAG;
    bool is_mediatek = mtk_has_magic(bytes);
    if (!is_mediatek && !rockchip_has_tag(bytes, tag))
        return true;
    if (is_mediatek ? !mtk_unwrap(bytes, &image, err)
                    : !rockchip_unwrap(bytes, tag, &image.payload, err))
        return false;
    sheet_add_text(sheet, "wrapper", is_mediatek ? "mediatek" : "rockchip");
    sheet_add_text(sheet, "wrapper_name", is_mediatek ? image.name : tag);
    sheet_add_number(sheet, "payload_size", image.payload.size);
    return true;
}

bool describe_wrapped_image(struct sheet *sheet, struct span bytes, struct err *err)
{
    sheet_add_text(sheet, "kind", "wrapped-image");
    return add_wrapper_facts(sheet, bytes, err);
}

static void add_boot_part(struct sheet *sheet, enum boot_part part, struct span bytes)
{
    struct err problem;
    sheet_open_group(sheet, boot_part_name(part));
    sheet_add_number(sheet, "size", bytes.size);
    sheet_add_text(sheet, "sha1", sha1_hex(bytes).text);
    if (!add_wrapper_facts(sheet, bytes, &problem) ||
        (part == BOOT_RAMDISK && !add_ramdisk_facts(sheet, bytes, &problem)))
        sheet_add_text(sheet, "unreadable", problem.text);
    sheet_close_group(sheet);
}

static void add_os_version(struct sheet *sheet, const struct boot_settings *settings)
{
    SCOPED_FREE char *version = boot_os_version_text(settings);
    SCOPED_FREE char *level = boot_patch_level_text(settings);
    sheet_add_text(sheet, "os_version", settings->os_version ? version : NULL);
    sheet_add_text(sheet, "os_patch_level", settings->os_patch_level ? level : NULL);
}

static void add_addresses(struct sheet *sheet, const struct boot_image *image)
{
    const struct boot_settings *settings = &image->settings;
    sheet_add_address(sheet, "base", settings->base);
    sheet_add_address(sheet, "kernel_offset", settings->kernel_offset);
    sheet_add_address(sheet, "ramdisk_offset", settings->ramdisk_offset);
    sheet_add_address(sheet, "second_offset", settings->second_offset);
    sheet_add_address(sheet, "tags_offset", settings->tags_offset);
    if (image->parts[BOOT_DTB].size > 0)
        sheet_add_address(sheet, "dtb_offset", settings->dtb_offset);
}

bool describe_boot_image(struct sheet *sheet, struct span bytes, struct err *err)
{
    static const char *const TRAILER_NAMES[] = {
        [TRAILER_NONE] = NULL,
        [TRAILER_SAMSUNG] = "seandroid",
        [TRAILER_AVB] = "avb",
        [TRAILER_OTHER] = "other",
    };
    struct boot_image image;
    if (!boot_image_parse(bytes, &image, err))
        return false;
    const struct boot_settings *settings = &image.settings;
    sheet_add_text(sheet, "kind", "boot-image");
    sheet_add_text(sheet, "sha1", sha1_hex(bytes).text);
    sheet_add_number(sheet, "header_version", settings->header_version);
    sheet_add_text(sheet, "board", settings->board);
    sheet_add_text(sheet, "cmdline", settings->cmdline);
    sheet_add_number(sheet, "pagesize", settings->page_size);
    if (settings->header_version <= BOOT_NEWEST_WRITTEN_VERSION)
        add_addresses(sheet, &image);
    add_os_version(sheet, settings);
    sheet_add_number(sheet, "trailing_bytes", span_from(bytes, boot_image_size(&image)).size);
    sheet_add_text(sheet, "trailer", TRAILER_NAMES[boot_trailer_of(bytes, &image)]);
    for (enum boot_part part = 0; part < BOOT_PART_COUNT; part++) {
        if (image.parts[part].size > 0)
            add_boot_part(sheet, part, image.parts[part]);
    }
    return true;
}

static bool add_dynamic_partitions(struct sheet *sheet, const struct content *raw, struct err *err)
{
    SCOPED_SUPER_TABLE table = {0};
    if (!super_read_table(&table, raw, err))
        return false;
    sheet_open_list(sheet, "dynamic_partitions");
    for (size_t i = 0; i < table.partitions.count; i++) {
        const struct super_partition *partition = &table.partitions.items[i];
        sheet_open_group(sheet, NULL);
        sheet_add_text(sheet, "name", partition->name.text);
        sheet_add_text(sheet, "group", table.groups.items[partition->group].name.text);
        sheet_add_number(sheet, "size", partition->size);
        sheet_close_group(sheet);
    }
    sheet_close_list(sheet);
    return true;
}

bool describe_partition_image(struct sheet *sheet, const struct content *image,
                              const struct runtime *runtime, struct err *err)
{
    SCOPED_VIRTUAL_FILE file = {0};
    bool is_sparse = false;
    if (!sparse_open(&file, image, &is_sparse, err))
        return false;
    struct content raw = virtual_file_content(&file);
    bool is_ext = ext_has_magic(&raw);
    sheet_add_text(sheet, "kind", "partition-image");
    sheet_add_flag(sheet, "sparse", is_sparse);
    sheet_add_number(sheet, "raw_size", raw.size);
    sheet_add_text(sheet, "file_system", is_ext ? ext_type_name(&raw) : NULL);
    if (super_has_magic(&raw))
        return add_dynamic_partitions(sheet, &raw, err);
    SCOPED_TREE tree = {0};
    return !is_ext ||
           (ext_read_tree(&raw, &tree, TOP, runtime, err) && add_tree_facts(sheet, &tree, err));
}
