#include "model/fstab.h"

#include "base/str.h"
#include "base/text.h"

#define FSTAB_ROW_LIMIT 1000
#define ROW_SIZE_LIMIT 4096

static const struct {
    const char *fs_type;
    const char *medium;
} MEDIA[] = {
    {"emmc", "EMMC"}, {"ext2", "EMMC"},     {"ext3", "EMMC"},  {"ext4", "EMMC"},
    {"f2fs", "EMMC"}, {"squashfs", "EMMC"}, {"erofs", "EMMC"}, {"cramfs", "EMMC"},
    {"vfat", "EMMC"}, {"mtd", "MTD"},       {"yaffs2", "MTD"}, {"bml", "BML"},
};

void fstab_free(struct fstab *fstab)
{
    for (size_t i = 0; i < fstab->count; i++) {
        struct volume *volume = &fstab->items[i];
        free(volume->mount_point);
        free(volume->fs_type);
        free(volume->device);
        free(volume->mount_options);
        free(volume->flags);
    }
    free(fstab->items);
    *fstab = (struct fstab){0};
}

static bool parse_length(struct volume *volume, struct err *err)
{
    SCOPED_STRINGS flags = str_split(volume->flags, ",;");
    for (size_t i = 0; i < flags.count; i++) {
        const char *value = str_after(flags.items[i], "length=");
        if (!value)
            continue;
        bool negative = *value == '-';
        uint64_t length = 0;
        if (!str_to_size(value + negative, &length) || length > INT64_MAX)
            return err_set(err, "\"%.100s\" is not a length in bytes", flags.items[i]);
        volume->length = negative ? -(int64_t)length : (int64_t)length;
    }
    return true;
}

/* mount_point type device [second_device] [options] */
static struct volume volume_of_version_1(const struct strings *columns)
{
    SCOPED_STRINGS options = {0};
    for (size_t i = 3; i < columns->count; i++) {
        if (*columns->items[i] != '/' && !str_equal(columns->items[i], "NULL"))
            strings_add(&options, columns->items[i]);
    }
    return (struct volume){
        .mount_point = str_copy(columns->items[0]),
        .fs_type = str_copy(columns->items[1]),
        .device = str_copy(columns->items[2]),
        .mount_options = str_copy(""),
        .flags = strings_join(&options, ","),
    };
}

/* device mount_point type mount_options flags */
static struct volume volume_of_version_2(const struct strings *columns)
{
    return (struct volume){
        .device = str_copy(columns->items[0]),
        .mount_point = str_copy(columns->items[1]),
        .fs_type = str_copy(columns->items[2]),
        .mount_options = str_copy(columns->count > 3 ? columns->items[3] : ""),
        .flags = str_copy(columns->count > 4 ? columns->items[4] : ""),
    };
}

/* Version 1 has a type in its second column; version 2 a mount point, or a word for none. */
static bool is_version_2(const struct strings *columns)
{
    const char *second = columns->items[1];
    if (*second == '/' || str_equal(second, "none") || str_equal(second, "swap"))
        return true;
    return columns->count >= 5 && *columns->items[2] != '/' && *columns->items[3] != '/' &&
           !str_equal(columns->items[3], "NULL") && !strchr(columns->items[3], '"');
}

/* Drops the blanks around each "=", which would otherwise split a column. */
static void close_up_equals(char *line)
{
    char *out = line;
    for (const char *in = line; *in;) {
        size_t blanks = strspn(in, " \t");
        bool touches_equals = in[blanks] == '=' || (out > line && out[-1] == '=');
        if (blanks == 0)
            *out++ = *in++;
        else if (!touches_equals)
            *out++ = ' ';
        in += blanks;
    }
    *out = '\0';
}

static bool parse_row(struct fstab *fstab, char *line, struct err *err)
{
    line_cut_comment(line);
    if (strlen(line) > ROW_SIZE_LIMIT)
        return err_set(err, "over the limit of %d bytes for a row", ROW_SIZE_LIMIT);
    close_up_equals(line);
    if (strstr(line, "voldmanaged="))
        return true;
    SCOPED_STRINGS columns = str_split(line, " \t");
    if (columns.count < 3)
        return err_set(err, "expected a mount point, a type and a device, found \"%.100s\"", line);
    if (fstab->count == FSTAB_ROW_LIMIT)
        return err_set(err, "over the limit of %d rows", FSTAB_ROW_LIMIT);
    LIST_PUSH(fstab, is_version_2(&columns) ? volume_of_version_2(&columns)
                                            : volume_of_version_1(&columns));
    return parse_length(&fstab->items[fstab->count - 1], err);
}

bool fstab_parse(struct fstab *fstab, struct span raw, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line; (line = lines_next(&lines));) {
        if (!parse_row(fstab, line, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return true;
}

const struct volume *fstab_find(const struct fstab *fstab, const char *mount_point)
{
    for (size_t i = 0; i < fstab->count; i++) {
        if (str_equal(fstab->items[i].mount_point, mount_point))
            return &fstab->items[i];
    }
    return NULL;
}

const char *volume_partition_name(const struct volume *volume)
{
    const char *mount_point = volume->mount_point;
    if (str_equal(mount_point, "/") || str_equal(mount_point, "/system_root"))
        return "system";
    return str_equal(mount_point, "/data") ? "userdata" : mount_point + (*mount_point == '/');
}

/* `first` is the first row for its mount point. */
static const char *wanted_type(const struct volume *first, const struct props *settings)
{
    const char *name = volume_partition_name(first);
    SCOPED_FREE char *key = str_format("%s_fs_type", name);
    const char *common = props_get(settings, "fs_type");
    if (props_get(settings, key))
        return props_get(settings, key);
    if (common && (str_equal(name, "system") || str_equal(name, "userdata")))
        return common;
    /* Recovery formats these two by their first row. */
    if (str_equal(name, "userdata") || str_equal(name, "cache"))
        return first->fs_type;
    /* Android's build makes an image of these types only when a setting asks for it. */
    bool needs_setting = str_equal(first->fs_type, "f2fs") || str_equal(first->fs_type, "erofs");
    return needs_setting ? "ext4" : first->fs_type;
}

static void choose_row(struct fstab *fstab, size_t first, const char *fs_type)
{
    for (size_t i = first; i < fstab->count; i++) {
        struct volume row = fstab->items[i];
        if (str_equal(row.mount_point, fstab->items[first].mount_point) &&
            str_equal(row.fs_type, fs_type)) {
            fstab->items[i] = fstab->items[first];
            fstab->items[first] = row;
            return;
        }
    }
}

void fstab_choose_rows(struct fstab *fstab, const struct props *settings)
{
    for (size_t i = 0; i < fstab->count; i++) {
        const struct volume *volume = &fstab->items[i];
        if (fstab_find(fstab, volume->mount_point) == volume)
            choose_row(fstab, i, wanted_type(volume, settings));
    }
}

const struct volume *fstab_find_partition(const struct fstab *fstab, const char *name)
{
    /* These are the mount points of userdata and system, and no partitions of their own. */
    if (str_equal(name, "data") || str_equal(name, "system_root"))
        return NULL;
    SCOPED_FREE char *mount_point = str_format("/%s", str_equal(name, "userdata") ? "data" : name);
    const struct volume *volume = fstab_find(fstab, mount_point);
    /* With system as root, recovery may know it by either name. */
    if (!volume && str_equal(name, "system"))
        volume = fstab_find(fstab, "/");
    if (!volume && str_equal(name, "system"))
        volume = fstab_find(fstab, "/system_root");
    return volume;
}

static void replace_text(char **text, const char *replacement)
{
    free(*text);
    *text = str_copy(replacement);
}

static void override_row(struct volume *row, const struct volume *wins)
{
    replace_text(&row->device, wins->device);
    if (!row->fs_type || !str_equal(wins->fs_type, FSTAB_ANY_TYPE))
        replace_text(&row->fs_type, wins->fs_type);
    if (wins->length != 0)
        row->length = wins->length;
    /* The row's other flags stay, since they say how the device checks the partition. */
    SCOPED_STRINGS own = str_split(row->flags, ",;");
    SCOPED_STRINGS flags = str_split(wins->flags, ",;");
    for (size_t i = 0; i < own.count; i++) {
        if (!str_equal(own.items[i], "logical"))
            strings_add_once(&flags, own.items[i]);
    }
    free(row->flags);
    row->flags = strings_join(&flags, ",");
}

void fstab_override(struct fstab *fstab, const struct fstab *wins)
{
    for (size_t i = 0; i < wins->count; i++) {
        const struct volume *row = &wins->items[i];
        const struct volume *own = fstab_find_partition(fstab, volume_partition_name(row));
        size_t index = own ? (size_t)(own - fstab->items) : fstab->count;
        if (!own)
            LIST_PUSH(fstab, (struct volume){.mount_point = str_copy(row->mount_point),
                                             .mount_options = str_copy(row->mount_options),
                                             .flags = str_copy("")});
        override_row(&fstab->items[index], row);
    }
}

const char *volume_medium(const struct volume *volume)
{
    /* Rockchip's updater reaches ext4 on its NAND so. */
    if (str_starts_with(volume->fs_type, "ext") && volume_has_flag(volume, "mtd"))
        return "MTD";
    for (size_t i = 0; i < ARRAY_COUNT(MEDIA); i++) {
        if (str_equal(MEDIA[i].fs_type, volume->fs_type))
            return MEDIA[i].medium;
    }
    return NULL;
}

bool fs_type_is_raw(const char *fs_type)
{
    return str_equal(fs_type, "emmc") || str_equal(fs_type, "mtd") || str_equal(fs_type, "bml");
}

bool volume_is_raw(const struct volume *volume)
{
    return fs_type_is_raw(volume->fs_type);
}

bool volume_has_flag(const struct volume *volume, const char *flag)
{
    SCOPED_STRINGS flags = str_split(volume->flags, ",;");
    for (size_t i = 0; i < flags.count; i++) {
        const char *rest = str_after(flags.items[i], flag);
        if (rest && (*rest == '\0' || *rest == '='))
            return true;
    }
    return false;
}
