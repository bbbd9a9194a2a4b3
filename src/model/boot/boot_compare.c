#include "model/boot/boot_compare.h"

#include "base/files.h"
#include "base/name_list.h"
#include "image/boot/cpio.h"
#include "image/boot/mtk.h"
#include "model/board.h"
#include "model/boot/boot_files.h"
#include "tree/tree_compare.h"

#define NAMES_SHOWN 12
#define UBOOT_MAGIC "\x27\x05\x19\x56"
#define DEVICE_TREE_MAGIC "\xd0\x0d\xfe\xed"
#define DEVICE_TREE_VERSION_OFFSET 20

static struct span without_wrapper(struct span part)
{
    struct span payload;
    struct err not_wrapped;
    return boot_part_unwrap(part, &payload, &not_wrapped) ? payload : part;
}

static bool holds_device_tree(struct span kernel)
{
    const struct span magic = span_of_text(DEVICE_TREE_MAGIC);
    const struct span version_17 = span_of("\0\0\0\x11", 4);
    const uint8_t *found = NULL;
    while (kernel.size > 0 && (found = memmem(kernel.data, kernel.size, magic.data, magic.size))) {
        kernel = span_from(kernel, (size_t)(found - kernel.data));
        if (span_starts_with(span_from(kernel, DEVICE_TREE_VERSION_OFFSET), version_17))
            return true;
        kernel = span_from(kernel, magic.size);
    }
    return false;
}

static const char *packing_of(struct span kernel)
{
    enum compression compression = COMPRESSION_NONE;
    struct err not_compressed;
    if (span_starts_with(kernel, span_of_text(UBOOT_MAGIC)))
        return "U-Boot";
    return compression_of(kernel, &compression, &not_compressed) ? compression_name(compression)
                                                                 : NULL;
}

/* A kernel that was only compiled again has the same form; one that a makefile added to has not. */
static bool check_kernel(struct span theirs, struct span ours, struct err *err)
{
    if (theirs.size == 0 || ours.size == 0 || span_equal(theirs, ours))
        return true;
    if (holds_device_tree(theirs) && !holds_device_tree(ours))
        return err_set(err, "its kernel has a device tree, which the build's kernel lacks");
    if (!str_equal(packing_of(theirs), packing_of(ours)))
        return err_set(err, "its kernel is not packed as the build's kernel is");
    return true;
}

static bool has_usual_mtk_header(struct span part)
{
    struct mtk_image wrapped;
    struct err damaged;
    SCOPED_BUFFER again = {0};
    if (!mtk_unwrap(part, &wrapped, &damaged) || strlen(wrapped.name) >= MTK_NAME_SIZE)
        return false;
    mtk_wrap(wrapped.payload, wrapped.name, &again);
    return span_equal(part, buffer_span(&again));
}

/* A kernel or a finished ramdisk that brings its own wrapper keeps it. */
static bool check_wrapper(const struct board *board, enum boot_part part, struct span theirs,
                          bool brings_wrapper, struct err *err)
{
    bool is_wrapped = without_wrapper(theirs).size != theirs.size;
    bool is_alike = board->wraps_boot_parts ? has_usual_mtk_header(theirs) : !is_wrapped;
    if (theirs.size == 0 || is_alike || (is_wrapped && brings_wrapper))
        return true;
    return err_set(err, "its %s is not wrapped as with " BOARD_SETTING "=%s", boot_part_name(part),
                   board->name);
}

bool boot_check_same_format(const struct build *build, const struct boot_folder *folder,
                            const struct finished_boot *finished, struct err *err)
{
    const struct span *parts = finished->image.parts;
    const struct board *board = NULL;
    SCOPED_BUFFER kernel = {0};
    if (!board_of(build, &board, err) ||
        !finished_boot_check_form(finished, board->boot_id_covers_header, err) ||
        !boot_form_read_part(build, folder, BOOT_KERNEL, &kernel, err))
        return false;
    struct span bare_kernel = without_wrapper(buffer_span(&kernel));
    bool has_finished_ramdisk = boot_folder_file(build, folder, "ramdisk") != NULL;
    return check_wrapper(board, BOOT_KERNEL, parts[BOOT_KERNEL], bare_kernel.size != kernel.size,
                         err) &&
           check_wrapper(board, BOOT_RAMDISK, parts[BOOT_RAMDISK], has_finished_ramdisk, err) &&
           check_kernel(without_wrapper(parts[BOOT_KERNEL]), bare_kernel, err);
}

static bool check_presence(const struct boot_image *image, enum boot_part part, bool is_wanted,
                           struct err *err)
{
    if ((image->parts[part].size > 0) == is_wanted)
        return true;
    return err_set(err, "it has %s %s, and the settings ask for %s", is_wanted ? "no" : "a",
                   boot_part_name(part), is_wanted ? "one" : "none");
}

bool boot_check_same_parts(const struct build *build, const struct boot_folder *folder,
                           const struct finished_boot *finished, struct err *err)
{
    const struct boot_image *image = &finished->image;
    return check_presence(image, BOOT_KERNEL, boot_form_has_kernel(build, folder), err) &&
           check_presence(image, BOOT_RAMDISK, boot_form_has_ramdisk(build, folder), err);
}

bool boot_check_settings_agree(const struct build *build, const struct boot_folder *folder,
                               const struct finished_boot *finished, struct err *err)
{
    const struct boot_image *image = &finished->image;
    struct boot_settings header;
    if (!boot_header_merge(build, folder, image, &header, err))
        return false;
    if (header.header_version != image->settings.header_version)
        return err_set(err, "it has header version %u, and the settings ask for %u",
                       image->settings.header_version, header.header_version);
    if (image->parts[BOOT_RAMDISK].size == 0)
        return true;
    enum compression found = COMPRESSION_NONE;
    if (!ramdisk_compression(image->parts[BOOT_RAMDISK], &found, err))
        return false;
    enum compression wanted = found;
    if (!boot_form_read_compression(build, folder, &wanted, err))
        return false;
    return wanted == found ||
           err_set(err, "its ramdisk's compression is %s, and the settings ask for %s",
                   compression_name(found), compression_name(wanted));
}

static void add_if(struct strings *names, bool differs, const char *name)
{
    if (differs)
        strings_add(names, name);
}

void boot_list_layout_differences(const struct boot_image *image,
                                  const struct boot_settings *header, struct strings *names)
{
    if (image->settings.header_version > BOOT_NEWEST_WRITTEN_VERSION)
        return;
    const struct boot_addresses theirs = boot_addresses_of(&image->settings);
    const struct boot_addresses ours = boot_addresses_of(header);
    const struct span *parts = image->parts;
    add_if(names, theirs.kernel != ours.kernel, "kernel address");
    add_if(names, parts[BOOT_RAMDISK].size > 0 && theirs.ramdisk != ours.ramdisk,
           "ramdisk address");
    add_if(names, parts[BOOT_SECOND].size > 0 && theirs.second != ours.second, "second address");
    add_if(names, theirs.tags != ours.tags, "tags address");
    add_if(names, parts[BOOT_DTB].size > 0 && theirs.dtb != ours.dtb, "dtb address");
    add_if(names, image->settings.page_size != header->page_size, "pagesize");
}

static void list_header_differences(const struct build *build, const struct boot_folder *folder,
                                    const struct boot_image *image, struct strings *names)
{
    const struct boot_settings *theirs = &image->settings;
    struct boot_settings ours;
    struct err not_understood;
    /* Flags that otaforge does not know are one reason to take an image as it is. */
    if (!boot_header_merge(build, folder, image, &ours, &not_understood))
        return;
    boot_list_layout_differences(image, &ours, names);
    add_if(names, theirs->header_version != ours.header_version, "header_version");
    add_if(names, theirs->os_version != ours.os_version, "os_version");
    add_if(names, theirs->os_patch_level != ours.os_patch_level, "os_patch_level");
    /* From version 3 on, vendor_boot has these. */
    if (theirs->header_version <= BOOT_NEWEST_WRITTEN_VERSION) {
        add_if(names, !str_equal(theirs->cmdline, ours.cmdline), "cmdline");
        add_if(names, !str_equal(theirs->board, ours.board), "board");
    }
}

static bool list_part_differences(const struct build *build, const struct boot_folder *folder,
                                  const struct boot_image *image, struct strings *names,
                                  struct err *err)
{
    for (enum boot_part part = 0; part < BOOT_PART_COUNT; part++) {
        SCOPED_BUFFER bytes = {0};
        if (!boot_form_read_part(build, folder, part, &bytes, err))
            return false;
        struct span ours = without_wrapper(buffer_span(&bytes));
        if (ours.size > 0 && boot_version_has_part(image->settings.header_version, part))
            add_if(names, !span_equal(ours, without_wrapper(image->parts[part])),
                   boot_part_name(part));
    }
    return true;
}

static bool list_files(const struct build *build, const struct boot_folder *folder,
                       struct finished_boot *finished, bool only_lost, struct strings *names,
                       struct err *err)
{
    const struct subtree ours = boot_folder_ramdisk(build, folder);
    struct subtree theirs = {0};
    SCOPED_STRINGS paths = {0};
    if (!ours.top || finished->image.parts[BOOT_RAMDISK].size == 0)
        return true;
    if (!finished_boot_read_ramdisk(finished, &theirs, err) ||
        !tree_differences(&ours, &theirs, &paths, err))
        return false;
    for (size_t i = 0; i < paths.count; i++) {
        SCOPED_FREE char *in_folder = path_join(ours.top->path, paths.items[i]);
        bool is_lost = !tree_find(&build->tree, in_folder);
        if (is_lost || (!only_lost && !cpio_skips(paths.items[i])))
            strings_add_owned(names, str_format("/%s", paths.items[i]));
    }
    return true;
}

bool boot_list_lost_files(const struct build *build, const struct boot_folder *folder,
                          struct finished_boot *finished, struct strings *names, struct err *err)
{
    return list_files(build, folder, finished, true, names, err);
}

bool boot_list_differences(const struct build *build, const struct boot_folder *folder,
                           struct finished_boot *finished, struct strings *names, struct err *err)
{
    list_header_differences(build, folder, &finished->image, names);
    return list_part_differences(build, folder, &finished->image, names, err) &&
           list_files(build, folder, finished, false, names, err);
}

char *boot_differences_text(const struct strings *names)
{
    return name_list_format(names, NAMES_SHOWN);
}
