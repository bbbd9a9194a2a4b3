#include "model/partitions/standard_partitions.h"

#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

const struct standard_partition STANDARD_PARTITIONS[] = {
    {"boot", PARTITION_BOOT, WRITTEN_BY_PACKAGE, true},
    {"recovery", PARTITION_BOOT, WRITTEN_AT_FIRST_BOOT, true},
    {"system", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, true},
    {"vendor", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"product", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"odm", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"system_ext", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"product_services", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"vendor_dlkm", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"odm_dlkm", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"system_dlkm", PARTITION_FILE_SYSTEM, WRITTEN_BY_PACKAGE, false},
    {"oem", PARTITION_FILE_SYSTEM, WRITTEN_ON_REQUEST, false},
    {"userdata", PARTITION_FILE_SYSTEM, WRITTEN_NEVER, true},
    {"cache", PARTITION_FILE_SYSTEM, WRITTEN_NEVER, true},
    {"secro", PARTITION_FILE_SYSTEM, WRITTEN_NEVER, false},
    {"persist", PARTITION_OPAQUE, WRITTEN_NEVER, false},
    {"efs", PARTITION_OPAQUE, WRITTEN_NEVER, false},
    {"metadata", PARTITION_OPAQUE, WRITTEN_NEVER, false},
    {"misc", PARTITION_OPAQUE, WRITTEN_NEVER, false},
    {"system_other", PARTITION_OPAQUE, WRITTEN_NEVER, false},
    {"factory", PARTITION_BOOT, WRITTEN_NEVER, false},
    {"init_boot", PARTITION_BOOT, WRITTEN_ON_REQUEST, false},
    {"vendor_boot", PARTITION_BOOT, WRITTEN_ON_REQUEST, false},
    {"vendor_kernel_boot", PARTITION_BOOT, WRITTEN_ON_REQUEST, false},
    {"dtbo", PARTITION_OPAQUE, WRITTEN_ON_REQUEST, false},
    {"pvmfw", PARTITION_OPAQUE, WRITTEN_ON_REQUEST, false},
    {"vbmeta", PARTITION_VBMETA, WRITTEN_ON_REQUEST, false},
};
const size_t STANDARD_PARTITION_COUNT = ARRAY_COUNT(STANDARD_PARTITIONS);

/* In a target-files zip, the folders of these names are not file systems. */
static const char *const RESERVED_NAMES[] = {
    "meta", "ota",     "images", "prebuilt_images", "bootable_images", "radio",
    "root", "install", "data",
};

bool is_partition_name(const char *name)
{
    size_t length = strlen(name);
    return length > 0 && length <= PARTITION_NAME_LIMIT && strspn(name, NAME_BYTES) == length;
}

const struct standard_partition *standard_partition(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(STANDARD_PARTITIONS); i++) {
        if (str_equal(STANDARD_PARTITIONS[i].name, name))
            return &STANDARD_PARTITIONS[i];
    }
    return NULL;
}

bool is_standard_partition(const char *name)
{
    return name && (standard_partition(name) || str_starts_with(name, "vbmeta_"));
}

bool is_standard_file_system(const char *name)
{
    const struct standard_partition *standard = standard_partition(name);
    return standard && standard->kind == PARTITION_FILE_SYSTEM &&
           standard->writer == WRITTEN_BY_PACKAGE;
}

struct strings standard_file_systems(void)
{
    struct strings names = {0};
    for (size_t i = 0; i < ARRAY_COUNT(STANDARD_PARTITIONS); i++) {
        if (is_standard_file_system(STANDARD_PARTITIONS[i].name))
            strings_add(&names, STANDARD_PARTITIONS[i].name);
    }
    return names;
}

bool may_name_file_system(const char *name)
{
    const struct standard_partition *standard = standard_partition(name);
    if (standard)
        return standard->kind == PARTITION_FILE_SYSTEM;
    return is_partition_name(name) &&
           !str_is_among(name, RESERVED_NAMES, ARRAY_COUNT(RESERVED_NAMES));
}
