#include "inspect/file_kind.h"

#include "diff/bsdiff_format.h"
#include "diff/imgdiff_format.h"
#include "image/boot/boot.h"
#include "image/boot/gzip.h"
#include "image/boot/mtk.h"
#include "image/boot/rockchip.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "import/import.h"
#include "inspect/formats.h"

/* More than any key, and past the last place where a file system has its magic. */
#define START_SIZE (128 * KIB)
#define CRAMFS_MAGIC "\x45\x3d\xcd\x28"
#define SQUASHFS_MAGIC "hsqs"

const char *file_kind_name(enum file_kind kind)
{
    switch (kind) {
    case FILE_BLANK:
        return "an empty file";
    case FILE_TARGET_FILES:
        return "a target-files zip";
    case FILE_OTA_PACKAGE:
        return "an OTA package";
    case FILE_IMAGE_ZIP:
        return "a zip of images";
    case FILE_OTHER_ZIP:
        return "an APK or another zip";
    case FILE_DAMAGED_ZIP:
        return "a zip that cannot be opened";
    case FILE_KEY:
        return "a key or certificate";
    case FILE_BOOT_IMAGE:
        return "a boot image";
    case FILE_FS_IMAGE:
        return "a file system image";
    case FILE_COMPRESSED:
        return "a compressed file";
    case FILE_PATCH:
        return "a patch";
    case FILE_UNKNOWN:
        break;
    }
    return "a file of another kind";
}

/* By the end of a name, since a folder may wrap the build, and Windows may have zipped it. */
bool zip_is_target_files(const struct zipfile *zip)
{
    static const char *const ENDS[] = {"SYSTEM/build.prop", "SYSTEM\\build.prop",
                                       "META/misc_info.txt", "META\\misc_info.txt"};
    for (size_t i = 0; i < zip->entries.count; i++) {
        for (size_t j = 0; j < ARRAY_COUNT(ENDS); j++) {
            if (str_ends_with(zip->entries.items[i].name, ENDS[j]))
                return true;
        }
    }
    return false;
}

static bool holds_only_images(const struct zipfile *zip)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        const char *name = zip->entries.items[i].name;
        if (strchr(name, '/') || !(str_ends_with(name, ".img") || str_ends_with(name, "-info.txt")))
            return false;
    }
    return true;
}

static enum file_kind kind_of_zip(const struct storage *file)
{
    SCOPED_ZIPFILE zip = {0};
    struct err damage;
    if (!zipfile_open_storage(&zip, file, &damage))
        return FILE_DAMAGED_ZIP;
    if (zip_is_package(&zip))
        return FILE_OTA_PACKAGE;
    if (zip_is_target_files(&zip))
        return FILE_TARGET_FILES;
    return holds_only_images(&zip) ? FILE_IMAGE_ZIP : FILE_OTHER_ZIP;
}

static bool has_magic(struct span start, const char *magic)
{
    return span_starts_with(start, span_of_text(magic));
}

/* yaffs2 has no magic. Its first object has the root as its parent, and then two erased bytes. */
static bool looks_like_yaffs2(struct span start)
{
    struct span fields = span_slice(start, 4, 6);
    return span_equal(fields, span_of("\1\0\0\0\xff\xff", 6)) ||
           span_equal(fields, span_of("\0\0\0\1\xff\xff", 6));
}

static bool is_fs_image(const struct storage *file, struct span start)
{
    struct content content = content_of_storage(file, 0, file->size);
    return sparse_has_magic(start) || ext_has_magic(&content) || has_magic(start, CRAMFS_MAGIC) ||
           has_magic(start, SQUASHFS_MAGIC) || looks_like_yaffs2(start);
}

static enum file_kind kind_of(const struct storage *file, struct span start)
{
    if (span_holds_only(start, 0))
        return FILE_BLANK;
    if (has_magic(start, "PK"))
        return kind_of_zip(file);
    if (has_magic(start, BSDIFF_MAGIC) || has_magic(start, IMGDIFF_MAGIC))
        return FILE_PATCH;
    if (boot_has_magic(start) || mtk_has_magic(start) || has_magic(start, ROCKCHIP_KERNEL_TAG) ||
        has_magic(start, ROCKCHIP_PARAMETER_TAG))
        return FILE_BOOT_IMAGE;
    if (is_fs_image(file, start))
        return FILE_FS_IMAGE;
    if (gzip_has_magic(start))
        return FILE_COMPRESSED;
    return start.size == file->size && looks_like_key_file(start) ? FILE_KEY : FILE_UNKNOWN;
}

bool file_kind_of(const char *path, enum file_kind *kind, struct err *err)
{
    SCOPED_STORAGE file = {0};
    SCOPED_BUFFER start = {0};
    if (!storage_open(&file, path, err))
        return false;
    size_t size = MIN(file.size, START_SIZE);
    if (!storage_read(&file, 0, buffer_resize(&start, size), size, err))
        return false;
    *kind = kind_of(&file, buffer_span(&start));
    return true;
}
