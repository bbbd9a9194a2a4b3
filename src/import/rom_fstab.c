#include "import/rom_fstab.h"

#include <inttypes.h>

#include "base/text.h"
#include "image/boot/finished_boot.h"

#define FSTAB_PATH "RECOVERY/RAMDISK/etc/recovery.fstab"
#define NEWER_FSTAB_PATH "RECOVERY/RAMDISK/system/etc/recovery.fstab"

static char *flags_of(const struct script_row *row)
{
    SCOPED_STRINGS flags = {0};
    if (row->is_dynamic)
        strings_add(&flags, "logical");
    if (row->has_slots)
        strings_add(&flags, "slotselect");
    if (row->length != 0)
        strings_add_owned(&flags, str_format("length=%" PRId64, row->length));
    if (str_equal(row->medium, "MTD") && str_starts_with(row->type, "ext"))
        strings_add(&flags, "mtd");
    return flags.count > 0 ? strings_join(&flags, ",") : str_copy("defaults");
}

void rom_add_row(struct rom *rom, struct script_row row)
{
    if (!row.device || !row.type || !rom_is_plain_word(row.device) || !rom_is_plain_word(row.type))
        return;
    SCOPED_FREE char *flags = flags_of(&row);
    buffer_printf(row.yields ? &rom->yielding_rows : &rom->script_rows, "%s /%s %s defaults %s\n",
                  row.device, row.name, row.type, flags);
}

static const char *path_in_recovery(const struct rom *rom)
{
    const struct node *etc = tree_find(&rom->files, "RECOVERY/RAMDISK/etc");
    bool is_newer =
        tree_find_file(&rom->files, NEWER_FSTAB_PATH) || (etc && etc->kind == NODE_SYMLINK);
    return is_newer ? NEWER_FSTAB_PATH : FSTAB_PATH;
}

bool rom_read_fstab(const struct rom *rom, struct fstab *fstab, struct err *err)
{
    const char *given = rom->options->fstab;
    const struct node *own = tree_find_file(&rom->files, path_in_recovery(rom));
    SCOPED_BUFFER text = {0};
    if (given)
        return text_read_file(given, &text, err) &&
               (fstab_parse(fstab, buffer_span(&text), err) || err_wrap(err, "%s", given));
    if (!own)
        return true;
    if (own->content.size > TEXT_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 64 MiB for a text file", rom->build->origin,
                       own->path);
    return (content_load(&own->content, &text, err) &&
            fstab_parse(fstab, buffer_span(&text), err)) ||
           err_wrap(err, "%s: %s", rom->build->origin, own->path);
}

/* Appends the rows that `known` lacks and, if they win, those that it has otherwise. */
static bool add_new_rows(const struct buffer *rows, const struct fstab *known, bool win,
                         struct buffer *text, struct err *err)
{
    SCOPED_FSTAB parsed = {0};
    if (!fstab_parse(&parsed, buffer_span(rows), err))
        return false;
    for (size_t i = 0; i < parsed.count; i++) {
        const struct volume *row = &parsed.items[i];
        const struct volume *own = fstab_find_partition(known, volume_partition_name(row));
        bool is_same = own && str_equal(own->device, row->device) &&
                       str_equal(own->fs_type, row->fs_type) && str_equal(row->flags, "defaults");
        if (!own || (win && !is_same))
            buffer_printf(text, "%s %s %s defaults %s\n", row->device, row->mount_point,
                          row->fs_type, row->flags);
    }
    return true;
}

/* The emulator's fstabs are in most ramdisks, and describe no phone. */
static bool is_phone_fstab(const struct subtree *ramdisk, const struct node *node)
{
    const char *hardware = str_after(subtree_path(ramdisk, node), "fstab.");
    return node->kind == NODE_FILE && node->content.size <= TEXT_SIZE_LIMIT && hardware &&
           !str_starts_with(hardware, "goldfish") && !str_starts_with(hardware, "ranchu");
}

/* If a program of the ROM writes boot.img, the build lacks it. `image` then holds the result. */
static struct subtree find_boot_ramdisk(const struct rom *rom, struct finished_boot *image)
{
    struct subtree ramdisk = tree_under(&rom->files, "BOOT/RAMDISK");
    const struct node *loose = tree_find_file(&rom->loose_files, "boot.img");
    struct err not_usable;
    if (ramdisk.count > 0 || !loose)
        return ramdisk;
    bool is_read = content_load(&loose->content, &image->bytes, &not_usable) &&
                   finished_boot_parse(image, &not_usable) &&
                   finished_boot_read_ramdisk(image, &ramdisk, &not_usable);
    return is_read ? ramdisk : (struct subtree){0};
}

/* Leaves `fstab` empty unless exactly one of the ramdisk's has a row for the system. */
static bool read_boot_fstab(const struct rom *rom, struct fstab *fstab, struct err *err)
{
    SCOPED_FINISHED_BOOT image = {0};
    struct subtree ramdisk = find_boot_ramdisk(rom, &image);
    for (size_t i = 0; i < ramdisk.count; i++) {
        SCOPED_BUFFER text = {0};
        SCOPED_FSTAB found = {0};
        struct err not_usable;
        if (!is_phone_fstab(&ramdisk, ramdisk.nodes[i]))
            continue;
        if (!content_load(&ramdisk.nodes[i]->content, &text, err))
            return false;
        if (!fstab_parse(&found, buffer_span(&text), &not_usable) || !fstab_find(&found, "/system"))
            continue;
        if (fstab->count > 0) {
            fstab_free(fstab);
            return true;
        }
        *fstab = found;
        found = (struct fstab){0};
    }
    return true;
}

/* For a script that leaves mounting to a recovery which the ROM does not bring. */
static bool add_rows_of_boot(struct rom *rom, struct err *err)
{
    static const char *const MOUNT_POINTS[] = {"/system", "/data"};
    SCOPED_FSTAB fstab = {0};
    if (!read_boot_fstab(rom, &fstab, err))
        return false;
    for (size_t i = 0; i < ARRAY_COUNT(MOUNT_POINTS); i++) {
        const struct volume *volume = fstab_find(&fstab, MOUNT_POINTS[i]);
        if (volume && str_starts_with(volume->device, "/dev/block/"))
            rom_add_row(rom, (struct script_row){.name = volume->mount_point + 1,
                                                 .device = volume->device,
                                                 .type = volume->fs_type,
                                                 .length = volume->length,
                                                 .yields = true});
    }
    return true;
}

bool rom_settle_fstab(struct rom *rom, struct err *err)
{
    const char *path = path_in_recovery(rom);
    SCOPED_FSTAB known = {0};
    SCOPED_BUFFER rows = {0};
    if (!rom_read_fstab(rom, &known, err) ||
        !rom_put_host_file(rom, path, rom->options->fstab, err))
        return false;
    bool has_fstab = tree_find_file(&rom->files, path) != NULL;
    bool names_system = has_fstab || strstr(buffer_text(&rom->script_rows), " /system ");
    if (rom->account && !names_system && !add_rows_of_boot(rom, err))
        return false;
    if (!add_new_rows(&rom->script_rows, &known, !rom->options->fstab, &rows, err) ||
        !add_new_rows(&rom->yielding_rows, &known, false, &rows, err))
        return err_wrap(err, "%s: the devices that its script names", rom->build->origin);
    if (!has_fstab && !strstr(buffer_text(&rows), " /system "))
        return err_set(err,
                       "%s: nothing in it says which partition is where; give the device's "
                       "recovery.fstab with --fstab",
                       rom->build->origin);
    if (rows.size == 0)
        return true;
    report_detail(rom->runtime, "%s: its script gives these rows of an fstab:\n%s",
                  rom->build->origin, buffer_text(&rows));
    tree_put_file(&rom->files, has_fstab ? ROM_FSTAB_PATH : path, content_of_buffer(&rows));
    return true;
}
