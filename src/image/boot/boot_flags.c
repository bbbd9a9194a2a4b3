#include "image/boot/boot_flags.h"

#include <inttypes.h>

#include "base/str.h"

#define VERSION_PART_BITS 7
#define VERSION_PART_COUNT 3
#define VERSION_PART_LIMIT 127
#define MONTH_BITS 4
#define FIRST_YEAR 2000
#define LAST_YEAR 2127

static bool set_address(uint64_t *field, bool is_wide, const char *value, struct err *err)
{
    bool has_prefix = str_starts_with(value, "0x") || str_starts_with(value, "0X");
    if (!str_to_number(value, has_prefix ? 0 : 16, field) || (!is_wide && *field > UINT32_MAX))
        return err_set(err, "\"%s\" is not a 32-bit address in hex", value);
    return true;
}

static bool set_number(uint32_t *field, const char *value, struct err *err)
{
    uint64_t number = 0;
    if (!str_to_size(value, &number) || number > UINT32_MAX)
        return err_set(err, "\"%s\" is not a number", value);
    *field = (uint32_t)number;
    return true;
}

static bool set_text(char *field, size_t limit, const char *value, struct err *err)
{
    size_t size = strlen(value);
    if (size > limit)
        return err_set(err, "it has %zu bytes, and the boot header holds %zu", size, limit);
    memcpy(field, value, size + 1);
    return true;
}

/* A preview's code name, such as "Q", counts as no version. */
static bool set_os_version(uint32_t *field, const char *value, struct err *err)
{
    SCOPED_FREE char *numeric = str_of_span(span_of(value, strspn(value, "0123456789.")));
    SCOPED_STRINGS parts = str_split(numeric, ".");
    *field = 0;
    for (size_t i = 0; i < VERSION_PART_COUNT; i++) {
        uint64_t part = 0;
        if (i < parts.count &&
            (!str_to_number(parts.items[i], 10, &part) || part > VERSION_PART_LIMIT))
            return err_set(err, "\"%s\" has a part over %d", value, VERSION_PART_LIMIT);
        *field = *field << VERSION_PART_BITS | (uint32_t)part;
    }
    return true;
}

static bool set_patch_level(uint32_t *field, const char *value, struct err *err)
{
    SCOPED_STRINGS parts = str_split(value, "-");
    *field = 0;
    if (parts.count == 0)
        return true;
    uint64_t year = 0;
    uint64_t month = 0;
    if (parts.count < 2 || !str_to_number(parts.items[0], 10, &year) ||
        !str_to_number(parts.items[1], 10, &month) || year < FIRST_YEAR || year > LAST_YEAR ||
        month < 1 || month > 12)
        return err_set(err, "\"%s\" is not a date such as 2017-04-05", value);
    *field = (uint32_t)((year - FIRST_YEAR) << MONTH_BITS | month);
    return true;
}

/* Of an offset and an address for one part, the later counts. */
static void note_kind_of_address(struct boot_settings *settings, const char *name)
{
    if (str_equal(name, "ramdisk_offset") || str_equal(name, "ramdiskaddr"))
        settings->ramdisk_is_absolute = str_equal(name, "ramdiskaddr");
    if (str_equal(name, "tags_offset") || str_equal(name, "tags-addr"))
        settings->tags_are_absolute = str_equal(name, "tags-addr");
}

static bool note_named_file(struct boot_settings *settings, const char *name)
{
    if (str_equal(name, "recovery_acpio"))
        name = boot_part_name(BOOT_RECOVERY_DTBO);
    for (enum boot_part part = BOOT_SECOND; part <= BOOT_DT; part++) {
        if (str_equal(name, boot_part_name(part))) {
            settings->names_file[part] = true;
            return true;
        }
    }
    return false;
}

static bool set_named(struct boot_settings *settings, const char *name, const char *value,
                      struct err *err)
{
    const struct {
        const char *name;
        uint64_t *field;
    } addresses[] = {
        {"base", &settings->base},
        {"kernel_offset", &settings->kernel_offset},
        {"ramdisk_offset", &settings->ramdisk_offset},
        {"ramdiskaddr", &settings->ramdisk_offset},
        {"second_offset", &settings->second_offset},
        {"tags_offset", &settings->tags_offset},
        {"tags-addr", &settings->tags_offset},
        {"dtb_offset", &settings->dtb_offset},
    };
    note_kind_of_address(settings, name);
    for (size_t i = 0; i < ARRAY_COUNT(addresses); i++) {
        if (str_equal(addresses[i].name, name))
            return set_address(addresses[i].field, str_equal(name, "dtb_offset"), value, err);
    }
    if (str_equal(name, "pagesize"))
        return set_number(&settings->page_size, value, err);
    if (str_equal(name, "header_version"))
        return set_number(&settings->header_version, value, err);
    if (str_equal(name, "board"))
        return set_text(settings->board, BOOT_BOARD_LIMIT, value, err);
    if (str_equal(name, "cmdline"))
        return set_text(settings->cmdline, BOOT_CMDLINE_LIMIT, value, err);
    if (str_equal(name, "os_version"))
        return set_os_version(&settings->os_version, value, err);
    if (str_equal(name, "os_patch_level"))
        return set_patch_level(&settings->os_patch_level, value, err);
    return note_named_file(settings, name) || err_set(err, "not a setting of the boot header");
}

bool boot_settings_set(struct boot_settings *settings, const char *name, const char *value,
                       struct err *err)
{
    return set_named(settings, name, value, err) || err_wrap(err, "--%s", name);
}

bool boot_settings_apply(struct boot_settings *settings, const char *flags, struct err *err)
{
    SCOPED_STRINGS words = {0};
    if (!str_split_quoted(flags, &words, err))
        return false;
    for (size_t i = 0; i < words.count; i++) {
        char *word = words.items[i];
        if (!str_starts_with(word, "--"))
            return err_set(err, "\"%s\" is not a flag", word);
        char *value = strchr(word, '=');
        if (value)
            *value++ = '\0';
        else if (i + 1 < words.count)
            value = words.items[++i];
        else
            return err_set(err, "%s needs a value", word);
        if (!boot_settings_set(settings, word + strlen("--"), value, err))
            return false;
    }
    return true;
}

char *boot_os_version_text(const struct boot_settings *settings)
{
    uint32_t version = settings->os_version;
    return str_format("%u.%u.%u", version >> 2 * VERSION_PART_BITS,
                      version >> VERSION_PART_BITS & VERSION_PART_LIMIT,
                      version & VERSION_PART_LIMIT);
}

static uint32_t month_of(const struct boot_settings *settings)
{
    return settings->os_patch_level & ((1U << MONTH_BITS) - 1);
}

char *boot_patch_level_text(const struct boot_settings *settings)
{
    return str_format("%u-%02u", FIRST_YEAR + (settings->os_patch_level >> MONTH_BITS),
                      month_of(settings));
}

static void add_offset(struct strings *flags, const char *name, uint64_t from, uint64_t to)
{
    if (from != to)
        strings_add_owned(flags, str_format("--%s_offset 0x%08" PRIx64, name, to));
}

void boot_add_layout_flags(struct strings *flags, const struct boot_settings *from,
                           const struct boot_settings *to)
{
    add_offset(flags, "kernel", from->kernel_offset, to->kernel_offset);
    add_offset(flags, "ramdisk", from->ramdisk_offset, to->ramdisk_offset);
    add_offset(flags, "second", from->second_offset, to->second_offset);
    add_offset(flags, "tags", from->tags_offset, to->tags_offset);
    add_offset(flags, "dtb", from->dtb_offset, to->dtb_offset);
    if (from->header_version != to->header_version)
        strings_add_owned(flags, str_format("--header_version %u", to->header_version));
}

void boot_add_version_flags(struct strings *flags, const struct boot_settings *from,
                            const struct boot_settings *to)
{
    SCOPED_FREE char *version = boot_os_version_text(to);
    SCOPED_FREE char *level = boot_patch_level_text(to);
    if (from->os_version != to->os_version)
        strings_add_owned(flags, str_format("--os_version %s", version));
    if (from->os_patch_level == to->os_patch_level)
        return;
    if (month_of(to) >= 1 && month_of(to) <= 12)
        strings_add_owned(flags, str_format("--os_patch_level %s-01", level));
    else if (from->os_patch_level != 0)
        strings_add(flags, "--os_patch_level ''");
}
