/* Android boot images. Header versions 0 to 2 and Qualcomm's are written; 3 and 4 are only read. */
#ifndef OTAFORGE_IMAGE_BOOT_BOOT_H
#define OTAFORGE_IMAGE_BOOT_BOOT_H

#include "base/bytes.h"

#define BOOT_BOARD_LIMIT 16
#define BOOT_CMDLINE_LIMIT 1536
#define BOOT_ID_SIZE 32
#define BOOT_NEWEST_WRITTEN_VERSION 2
#define BOOT_NEWEST_READ_VERSION 4

/* In the order in which they follow the header. */
enum boot_part {
    BOOT_KERNEL,
    BOOT_RAMDISK,
    BOOT_SECOND,
    BOOT_RECOVERY_DTBO, /* or ACPIO; versions 1 and 2 */
    BOOT_DTB,           /* version 2 */
    BOOT_DT,            /* Qualcomm's device trees; their size takes the place of the version */
    BOOT_SIGNATURE,     /* version 4 */
    BOOT_PART_COUNT,
};

/* What a header says, in mkbootimg's terms. An address is `base` plus an offset. */
struct boot_settings {
    uint64_t base;
    uint64_t kernel_offset;
    uint64_t ramdisk_offset;
    uint64_t second_offset;
    uint64_t tags_offset;
    uint64_t dtb_offset;
    /* With these, that offset is the address itself, whatever the base. */
    bool ramdisk_is_absolute;
    bool tags_are_absolute;
    uint32_t page_size;
    uint32_t header_version;
    uint32_t os_version;     /* A.B.C, seven bits each */
    uint32_t os_patch_level; /* years since 2000, then four bits of month */
    char board[BOOT_BOARD_LIMIT + 1];
    char cmdline[BOOT_CMDLINE_LIMIT + 1];
    bool names_file[BOOT_PART_COUNT]; /* a flag such as --dt FILE asked for that part */
};

extern const struct boot_settings BOOT_DEFAULT_SETTINGS;

/* Where the boot loader puts each part. Versions 3 and 4 leave that to vendor_boot. */
struct boot_addresses {
    uint32_t kernel;
    uint32_t ramdisk;
    uint32_t second;
    uint32_t tags;
    uint64_t dtb;
};

struct boot_addresses boot_addresses_of(const struct boot_settings *settings);

/* Where one mkbootimg differs from another. Zeroed, it is that of Android 7 to 10. */
struct boot_dialect {
    bool ends_first_cmdline_field; /* with a NUL, so that a long line is split a byte earlier */
    bool omits_unused_addresses;   /* of an absent ramdisk or second stage */
    bool id_covers_header;         /* Rockchip's boot loader checks this longer hash */
};

struct boot_image {
    struct boot_settings settings;
    struct span parts[BOOT_PART_COUNT]; /* borrowed; an absent part is empty */
};

/* Owns the bytes that a boot_image borrows. Empty when zeroed. */
struct boot_parts {
    struct buffer bytes[BOOT_PART_COUNT];
};

void boot_parts_free(struct boot_parts *parts);
const char *boot_part_name(enum boot_part part);
bool boot_version_has_part(uint32_t header_version, enum boot_part part);
bool boot_has_magic(struct span bytes);

/* Replaces `out`. */
bool boot_image_write(const struct boot_image *image, struct boot_dialect dialect,
                      struct buffer *out, struct err *err);
/* The id in the header, of version 0 to 2, of an image that was written or parsed. */
struct span boot_image_id(struct span bytes);
/* The parts borrow from `bytes`. What follows the last, such as a signature, is ignored. */
bool boot_image_parse(struct span bytes, struct boot_image *image, struct err *err);
/* How many bytes the header and the parts take, with their padding. */
uint64_t boot_image_size(const struct boot_image *image);

#endif
