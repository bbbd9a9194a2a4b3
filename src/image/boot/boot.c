#include "image/boot/boot.h"

#include <string.h>

#include "base/hash.h"
#include "base/reader.h"

#define MAGIC "ANDROID!"
#define FIRST_CMDLINE_FIELD_SIZE 512
#define SECOND_CMDLINE_FIELD_SIZE 1024
#define TAGS_ADDRESS_OFFSET 32
#define VERSION_OFFSET 40
#define ID_OFFSET 576
#define PATCH_LEVEL_BITS 11
#define SMALLEST_PAGE 2048
#define LARGEST_PAGE (128 * KIB)
#define VERSION_3_PAGE 4096
/* Qualcomm's header has a size in place of the version. No device tree is as small as this. */
#define LARGEST_POSSIBLE_VERSION 8

static const struct {
    size_t part_count;
    uint32_t header_size;
} VERSIONS[BOOT_NEWEST_WRITTEN_VERSION + 1] = {
    {BOOT_SECOND + 1, 1632},
    {BOOT_RECOVERY_DTBO + 1, 1648},
    {BOOT_DTB + 1, 1660},
};

const struct boot_settings BOOT_DEFAULT_SETTINGS = {
    .base = 0x10000000,
    .kernel_offset = 0x00008000,
    .ramdisk_offset = 0x01000000,
    .second_offset = 0x00f00000,
    .tags_offset = 0x00000100,
    .dtb_offset = 0x01f00000,
    .page_size = 2048,
};

void boot_parts_free(struct boot_parts *parts)
{
    for (size_t i = 0; i < BOOT_PART_COUNT; i++)
        buffer_free(&parts->bytes[i]);
}

const char *boot_part_name(enum boot_part part)
{
    static const char *const NAMES[BOOT_PART_COUNT] = {
        "kernel", "ramdisk", "second", "recovery_dtbo", "dtb", "dt", "signature"};
    return NAMES[part];
}

bool boot_version_has_part(uint32_t header_version, enum boot_part part)
{
    if (header_version > BOOT_NEWEST_WRITTEN_VERSION)
        return part <= BOOT_RAMDISK || (part == BOOT_SIGNATURE && header_version >= 4);
    return part < VERSIONS[header_version].part_count || (part == BOOT_DT && header_version == 0);
}

struct boot_addresses boot_addresses_of(const struct boot_settings *settings)
{
    uint64_t base = settings->base;
    return (struct boot_addresses){
        .kernel = (uint32_t)(base + settings->kernel_offset),
        .ramdisk =
            (uint32_t)((settings->ramdisk_is_absolute ? 0 : base) + settings->ramdisk_offset),
        .second = (uint32_t)(base + settings->second_offset),
        .tags = (uint32_t)((settings->tags_are_absolute ? 0 : base) + settings->tags_offset),
        .dtb = base + settings->dtb_offset,
    };
}

bool boot_has_magic(struct span bytes)
{
    return span_starts_with(bytes, span_of_text(MAGIC));
}

struct span boot_image_id(struct span bytes)
{
    return span_slice(bytes, ID_OFFSET, BOOT_ID_SIZE);
}

static bool check_page_size(uint32_t size, struct err *err)
{
    if (size < SMALLEST_PAGE || size > LARGEST_PAGE || (size & (size - 1)) != 0)
        return err_set(err, "the page size, %u, is not a power of 2 from 2048 to 131072", size);
    return true;
}

static uint64_t offset_of_part(const struct boot_image *image, size_t part)
{
    uint64_t offset = image->settings.page_size;
    for (size_t i = 0; i < part; i++)
        offset += round_up(image->parts[i].size, image->settings.page_size);
    return offset;
}

uint64_t boot_image_size(const struct boot_image *image)
{
    return offset_of_part(image, BOOT_PART_COUNT);
}

static bool check_parts_suit_version(const struct boot_image *image, struct err *err)
{
    uint32_t version = image->settings.header_version;
    if (version > BOOT_NEWEST_WRITTEN_VERSION)
        return err_set(err, "boot header version %u is not written, only 0 to %d", version,
                       BOOT_NEWEST_WRITTEN_VERSION);
    size_t dt_size = image->parts[BOOT_DT].size;
    if (dt_size > 0 && dt_size <= LARGEST_POSSIBLE_VERSION)
        return err_set(err, "the dt has %zu bytes, too few for a device tree", dt_size);
    for (enum boot_part part = 0; part < BOOT_PART_COUNT; part++) {
        if (image->parts[part].size > 0 && !boot_version_has_part(version, part))
            return err_set(err, "a boot header of version %u has no place for a %s", version,
                           boot_part_name(part));
    }
    return true;
}

static void add_text_field(struct buffer *out, struct span text, size_t field_size)
{
    buffer_add(out, text);
    buffer_add_zeros(out, field_size - text.size);
}

static void add_size_and_address(struct buffer *out, struct span part, uint32_t address,
                                 struct boot_dialect dialect)
{
    buffer_add_le32(out, (uint32_t)part.size);
    buffer_add_le32(out, part.size == 0 && dialect.omits_unused_addresses ? 0 : address);
}

static void hash_part(struct hasher *hasher, struct span part)
{
    uint8_t size[sizeof(uint32_t)];
    put_le32(size, (uint32_t)part.size);
    hasher_add(hasher, part);
    hasher_add(hasher, span_of(size, sizeof size));
}

/* `header` holds all that precedes the id. */
static void add_id(struct buffer *header, const struct boot_image *image,
                   struct boot_dialect dialect)
{
    struct hasher hasher = hasher_start(HASH_SHA1);
    for (size_t i = 0; i < VERSIONS[image->settings.header_version].part_count; i++)
        hash_part(&hasher, image->parts[i]);
    if (image->parts[BOOT_DT].size > 0)
        hash_part(&hasher, image->parts[BOOT_DT]);
    if (dialect.id_covers_header)
        hasher_add(&hasher, span_from(buffer_span(header), TAGS_ADDRESS_OFFSET));
    struct digest id = hasher_finish(&hasher);
    add_text_field(header, span_of(id.bytes, id.size), BOOT_ID_SIZE);
}

static void add_versioned_fields(struct buffer *out, const struct boot_image *image)
{
    const struct boot_settings *settings = &image->settings;
    if (settings->header_version >= 1) {
        size_t dtbo_size = image->parts[BOOT_RECOVERY_DTBO].size;
        buffer_add_le32(out, (uint32_t)dtbo_size);
        buffer_add_le64(out, dtbo_size > 0 ? offset_of_part(image, BOOT_RECOVERY_DTBO) : 0);
        buffer_add_le32(out, VERSIONS[settings->header_version].header_size);
    }
    if (settings->header_version >= 2) {
        buffer_add_le32(out, (uint32_t)image->parts[BOOT_DTB].size);
        buffer_add_le64(out, boot_addresses_of(settings).dtb);
    }
}

bool boot_image_write(const struct boot_image *image, struct boot_dialect dialect,
                      struct buffer *out, struct err *err)
{
    const struct boot_settings *settings = &image->settings;
    if (!check_page_size(settings->page_size, err) || !check_parts_suit_version(image, err))
        return false;
    struct span cmdline = span_of_text(settings->cmdline);
    size_t split = FIRST_CMDLINE_FIELD_SIZE - (dialect.ends_first_cmdline_field ? 1 : 0);
    if (cmdline.size > split + SECOND_CMDLINE_FIELD_SIZE)
        return err_set(err, "the kernel command line has %zu bytes, and the header holds %zu",
                       cmdline.size, split + SECOND_CMDLINE_FIELD_SIZE);

    const struct span *parts = image->parts;
    const struct boot_addresses addresses = boot_addresses_of(settings);
    uint32_t dt_size = (uint32_t)parts[BOOT_DT].size;
    buffer_resize(out, 0);
    buffer_add_text(out, MAGIC);
    add_size_and_address(out, parts[BOOT_KERNEL], addresses.kernel, dialect);
    add_size_and_address(out, parts[BOOT_RAMDISK], addresses.ramdisk, dialect);
    add_size_and_address(out, parts[BOOT_SECOND], addresses.second, dialect);
    buffer_add_le32(out, addresses.tags);
    buffer_add_le32(out, settings->page_size);
    buffer_add_le32(out, dt_size > 0 ? dt_size : settings->header_version);
    buffer_add_le32(out, settings->os_version << PATCH_LEVEL_BITS | settings->os_patch_level);
    add_text_field(out, span_of_text(settings->board), BOOT_BOARD_LIMIT);
    add_text_field(out, span_slice(cmdline, 0, split), FIRST_CMDLINE_FIELD_SIZE);
    add_id(out, image, dialect);
    add_text_field(out, span_from(cmdline, split), SECOND_CMDLINE_FIELD_SIZE);
    add_versioned_fields(out, image);
    buffer_pad(out, settings->page_size);

    for (size_t i = 0; i < BOOT_PART_COUNT; i++) {
        buffer_add(out, parts[i]);
        buffer_pad(out, settings->page_size);
    }
    return true;
}

/* Appends a field, up to its first NUL, to a string that has room for it. */
static void read_text_field(struct reader *reader, size_t field_size, char *text)
{
    struct span field = read_bytes(reader, field_size);
    if (field.size > 0)
        strncat(text, (const char *)field.data, field.size);
}

static uint32_t read_offset(struct reader *reader, const struct boot_settings *settings)
{
    return read_le32(reader) - (uint32_t)settings->base;
}

/* A header has addresses alone. The base is taken to lie at the usual distance below the kernel. */
static void read_addresses(struct reader *reader, struct boot_settings *settings, uint32_t *sizes)
{
    sizes[BOOT_KERNEL] = read_le32(reader);
    uint32_t kernel_address = read_le32(reader);
    settings->kernel_offset = MIN(kernel_address, BOOT_DEFAULT_SETTINGS.kernel_offset);
    settings->base = kernel_address - settings->kernel_offset;
    sizes[BOOT_RAMDISK] = read_le32(reader);
    settings->ramdisk_offset = read_offset(reader, settings);
    sizes[BOOT_SECOND] = read_le32(reader);
    settings->second_offset = read_offset(reader, settings);
    settings->tags_offset = read_offset(reader, settings);
}

static void read_os_version(struct reader *reader, struct boot_settings *settings)
{
    uint32_t os = read_le32(reader);
    settings->os_version = os >> PATCH_LEVEL_BITS;
    settings->os_patch_level = os & ((1U << PATCH_LEVEL_BITS) - 1);
}

static void read_version_0_to_2(struct reader *reader, struct boot_settings *settings,
                                uint32_t *sizes)
{
    read_addresses(reader, settings, sizes);
    settings->page_size = read_le32(reader);
    read_le32(reader); /* the version */
    read_os_version(reader, settings);
    read_text_field(reader, BOOT_BOARD_LIMIT, settings->board);
    read_text_field(reader, FIRST_CMDLINE_FIELD_SIZE, settings->cmdline);
    read_bytes(reader, BOOT_ID_SIZE);
    read_text_field(reader, SECOND_CMDLINE_FIELD_SIZE, settings->cmdline);
    if (settings->header_version >= 1) {
        sizes[BOOT_RECOVERY_DTBO] = read_le32(reader);
        read_le64(reader); /* the DTBO's offset and the header's size follow from the rest */
        read_le32(reader);
    }
    if (settings->header_version >= 2) {
        sizes[BOOT_DTB] = read_le32(reader);
        settings->dtb_offset = read_le64(reader) - settings->base;
    }
}

static void read_version_3_or_4(struct reader *reader, struct boot_settings *settings,
                                uint32_t *sizes)
{
    settings->page_size = VERSION_3_PAGE;
    sizes[BOOT_KERNEL] = read_le32(reader);
    sizes[BOOT_RAMDISK] = read_le32(reader);
    read_os_version(reader, settings);
    read_bytes(reader, 6 * sizeof(uint32_t)); /* the header's size, four zeros and the version */
    read_text_field(reader, BOOT_CMDLINE_LIMIT, settings->cmdline);
    if (settings->header_version >= 4)
        sizes[BOOT_SIGNATURE] = read_le32(reader);
}

static bool read_header(struct span bytes, struct boot_settings *settings, uint32_t *sizes,
                        struct err *err)
{
    struct reader version_field = reader_of(span_from(bytes, VERSION_OFFSET));
    uint32_t version = read_le32(&version_field);
    if (version > LARGEST_POSSIBLE_VERSION)
        sizes[BOOT_DT] = version;
    else if (version > BOOT_NEWEST_READ_VERSION)
        return err_set(err, "the boot header has version %u, and only 0 to %d are known", version,
                       BOOT_NEWEST_READ_VERSION);
    else
        settings->header_version = version;

    struct reader reader = reader_of(span_from(bytes, strlen(MAGIC)));
    if (settings->header_version >= 3)
        read_version_3_or_4(&reader, settings, sizes);
    else
        read_version_0_to_2(&reader, settings, sizes);
    if (reader.bad)
        return err_set(err, "the boot header is cut short");
    return check_page_size(settings->page_size, err);
}

bool boot_image_parse(struct span bytes, struct boot_image *image, struct err *err)
{
    if (!boot_has_magic(bytes))
        return err_set(err, "not a boot image: it does not start with " MAGIC);
    *image = (struct boot_image){.settings = BOOT_DEFAULT_SETTINGS};
    uint32_t sizes[BOOT_PART_COUNT] = {0};
    if (!read_header(bytes, &image->settings, sizes, err))
        return false;
    for (size_t i = 0; i < BOOT_PART_COUNT; i++) {
        image->parts[i] = span_slice(bytes, MIN(offset_of_part(image, i), bytes.size), sizes[i]);
        if (image->parts[i].size < sizes[i])
            return err_set(err, "the boot image is cut short: its %s has %zu of %u bytes",
                           boot_part_name(i), image->parts[i].size, sizes[i]);
    }
    return true;
}
