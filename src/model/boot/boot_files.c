#include "model/boot/boot_files.h"

#include <inttypes.h>

#include "base/files.h"
#include "image/boot/boot_flags.h"
#include "model/boot/boot_compare.h"

static void put_line(struct tree *tree, const struct boot_folder *folder, const char *name,
                     const char *value)
{
    SCOPED_FREE char *path = path_join(folder->path, name);
    SCOPED_FREE char *line = str_format("%s\n", value);
    tree_put_file(tree, path, content_of_text(line));
}

void boot_files_put_header(struct tree *tree, const struct boot_folder *folder,
                           const struct boot_settings *from, const struct boot_settings *to)
{
    SCOPED_FREE char *base = str_format("0x%08" PRIx64, to->base);
    SCOPED_FREE char *page_size = str_format("%u", to->page_size);
    if (!str_equal(from->cmdline, to->cmdline))
        put_line(tree, folder, "cmdline", to->cmdline);
    if (from->base != to->base)
        put_line(tree, folder, "base", base);
    if (from->page_size != to->page_size)
        put_line(tree, folder, "pagesize", page_size);
    if (!str_equal(from->board, to->board))
        put_line(tree, folder, "board", to->board);
}

static void put_unless_there(struct tree *tree, const struct boot_folder *folder, const char *name,
                             struct span bytes)
{
    SCOPED_FREE char *path = path_join(folder->path, name);
    if (bytes.size == 0 || tree_find(tree, path))
        return;
    struct buffer copy = {0};
    buffer_add(&copy, bytes);
    tree_put_file(tree, path, content_of_buffer(&copy));
}

void boot_files_put_parts(struct tree *tree, const struct boot_folder *folder,
                          const struct finished_boot *finished)
{
    SCOPED_FREE char *acpio = path_join(folder->path, "recovery_acpio");
    for (enum boot_part part = BOOT_SECOND; part <= BOOT_DT; part++) {
        if (part != BOOT_RECOVERY_DTBO || !tree_find(tree, acpio))
            put_unless_there(tree, folder, boot_part_name(part), finished->image.parts[part]);
    }
    if (finished->trailer == TRAILER_SAMSUNG)
        put_unless_there(tree, folder, BOOT_TRAILER_FILE, span_of_text(BOOT_SAMSUNG_TRAILER));
}

/* Keeps every address, and moves the base to lie that far below the kernel. */
static void rebase(struct boot_settings *header, uint64_t kernel_offset)
{
    const struct boot_addresses addresses = boot_addresses_of(header);
    uint32_t base = addresses.kernel - (uint32_t)kernel_offset;
    header->base = base;
    header->kernel_offset = kernel_offset;
    header->ramdisk_offset = addresses.ramdisk - base;
    header->second_offset = addresses.second - base;
    header->tags_offset = addresses.tags - base;
    if (header->header_version == 2)
        header->dtb_offset = addresses.dtb - base;
}

bool boot_header_merge(const struct build *build, const struct boot_folder *folder,
                       const struct boot_image *image, struct boot_settings *merged,
                       struct err *err)
{
    *merged = image->settings;
    /* A header has no base, only addresses. The build's own kernel offset shows where it lies. */
    struct boot_settings given = image->settings;
    if (!boot_form_read_header(build, folder, &given, err))
        return false;
    if (merged->header_version <= BOOT_NEWEST_WRITTEN_VERSION)
        rebase(merged, given.kernel_offset);
    return boot_form_read_header(build, folder, merged, err);
}

/* Later flags win, so those that applied so far stay in front. */
static void append_flags(struct build *build, const char *key, const char *so_far,
                         const struct strings *flags)
{
    if (flags->count == 0)
        return;
    SCOPED_FREE char *added = strings_join(flags, " ");
    SCOPED_FREE char *all = so_far ? str_format("%s %s", so_far, added) : str_copy(added);
    build_set_setting(build, key, all);
}

bool boot_header_record(struct build *build, const struct boot_folder *folder,
                        const struct boot_settings *header, const char *layout_key,
                        const char *version_key, struct err *err)
{
    struct boot_settings so_far = BOOT_DEFAULT_SETTINGS;
    if (!boot_form_read_header(build, folder, &so_far, err))
        return false;
    boot_files_put_header(&build->tree, folder, &so_far, header);
    SCOPED_STRINGS layout = {0};
    SCOPED_STRINGS version = {0};
    boot_add_layout_flags(&layout, &so_far, header);
    boot_add_version_flags(str_equal(layout_key, version_key) ? &layout : &version, &so_far,
                           header);
    append_flags(build, layout_key, boot_form_flags(build, folder), &layout);
    append_flags(build, version_key, props_get(&build->settings, version_key), &version);
    return true;
}

void boot_compression_record(struct build *build, const struct boot_folder *folder,
                             struct span ramdisk)
{
    enum compression given = COMPRESSION_COUNT;
    enum compression found = COMPRESSION_GZIP;
    struct err reported_later;
    if (!boot_form_read_compression(build, folder, &given, &reported_later) ||
        given != COMPRESSION_COUNT || !ramdisk_compression(ramdisk, &found, &reported_later) ||
        found == COMPRESSION_GZIP)
        return;
    SCOPED_FREE char *key = boot_compression_key(folder);
    build_set_setting(build, key, compression_name(found));
}

static bool record_form(struct build *build, const struct boot_folder *folder,
                        const struct finished_boot *finished, struct err *err)
{
    const struct boot_image *image = &finished->image;
    struct boot_settings given = BOOT_DEFAULT_SETTINGS;
    struct boot_settings header;
    if (!boot_form_read_header(build, folder, &given, err) ||
        !boot_header_merge(build, folder, image, &header, err))
        return false;
    /* Tools differ in the address of an absent part. Ours stays, since devices may hold it. */
    if (image->parts[BOOT_RAMDISK].size == 0)
        header.ramdisk_offset = given.ramdisk_offset;
    if (image->parts[BOOT_SECOND].size == 0)
        header.second_offset = given.second_offset;
    /* Under the image's own key, the flags change no other image. */
    SCOPED_FREE char *key = str_format("%s_mkbootimg_args", folder->name);
    if (!boot_header_record(build, folder, &header, key, key, err))
        return false;
    boot_files_put_parts(&build->tree, folder, finished);
    boot_compression_record(build, folder, image->parts[BOOT_RAMDISK]);
    return true;
}

static bool check_holds_folder(const struct build *build, const struct boot_folder *folder,
                               struct finished_boot *finished, struct err *err)
{
    SCOPED_STRINGS differences = {0};
    if (!boot_check_settings_agree(build, folder, finished, err) ||
        !boot_list_differences(build, folder, finished, &differences, err))
        return false;
    SCOPED_FREE char *list = boot_differences_text(&differences);
    return differences.count == 0 || err_set(err, "it differs from that folder in %s", list);
}

static bool adopt(struct build *build, const struct boot_folder *folder, const struct node *stored,
                  struct err *err)
{
    if (!build_can_make_boot_image(build, folder->name))
        return err_set(err, "that folder lacks its kernel or its ramdisk");
    SCOPED_FINISHED_BOOT finished = {0};
    if (!content_load(&stored->content, &finished.bytes, err) ||
        !finished_boot_parse(&finished, err) ||
        !boot_check_same_format(build, folder, &finished, err) ||
        !boot_check_same_parts(build, folder, &finished, err))
        return false;
    if (!path_is_within(stored->path, "IMAGES") &&
        !check_holds_folder(build, folder, &finished, err))
        return false;
    return record_form(build, folder, &finished, err) && boot_form_check(build, folder, err);
}

bool build_adopt_boot_form(struct build *build, const char *name, struct err *err)
{
    const struct boot_folder *folder = boot_folder_named(name);
    const struct node *stored = build_finished_boot_image(build, name);
    if (!folder || !stored)
        return true;
    if (boot_form_is_ext2(build, folder) && path_is_within(stored->path, "IMAGES"))
        return true;
    return adopt(build, folder, stored, err) ||
           err_wrap(err, "%s: %s cannot be made again from %s/", build->origin, stored->path,
                    folder->path);
}
