/* What sort of file a path holds, going by its first bytes or by a zip's list of entries. */
#ifndef OTAFORGE_INSPECT_FILE_KIND_H
#define OTAFORGE_INSPECT_FILE_KIND_H

#include "archive/zipfile.h"

/* Each is a bit, so that they can be joined into sets. */
enum file_kind {
    FILE_BLANK = 1 << 0, /* empty, or only zeros where a format would start */
    FILE_TARGET_FILES = 1 << 1,
    FILE_OTA_PACKAGE = 1 << 2,
    FILE_IMAGE_ZIP = 1 << 3,
    FILE_OTHER_ZIP = 1 << 4,
    FILE_DAMAGED_ZIP = 1 << 5,
    FILE_KEY = 1 << 6,
    FILE_BOOT_IMAGE = 1 << 7, /* also a kernel or ramdisk in a vendor's wrapper */
    FILE_FS_IMAGE = 1 << 8,
    FILE_COMPRESSED = 1 << 9,
    FILE_PATCH = 1 << 10,
    FILE_UNKNOWN = 1 << 11,
};

/* "a target-files zip" */
const char *file_kind_name(enum file_kind kind);
/* Fails only if the file cannot be read. */
bool file_kind_of(const char *path, enum file_kind *kind, struct err *err);

bool zip_is_target_files(const struct zipfile *zip);

#endif
