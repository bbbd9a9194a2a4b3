#include "inspect/inspect.h"

#include "diff/bsdiff_format.h"
#include "diff/imgdiff_format.h"
#include "image/boot/ramdisk.h"
#include "image/boot/rockchip.h"
#include "image/container/super.h"
#include "image/fs/ext_read.h"
#include "image/sparse.h"
#include "input/containers.h"
#include "inspect/formats.h"
#include "sign/key_store.h"

#define MAGIC_SIZE_LIMIT 8
#define KNOWN_KINDS "package, target-files zip, APK, boot or partition image, patch or key"

/* The formats that are read whole. */
static const struct {
    const char *magic;
    bool (*describe)(struct sheet *sheet, struct span bytes, struct err *err);
} FORMATS[] = {
    {"ANDROID!", describe_boot_image},
    {"\x88\x16\x88\x58", describe_wrapped_image}, /* MediaTek's */
    {ROCKCHIP_KERNEL_TAG, describe_wrapped_image},
    {ROCKCHIP_PARAMETER_TAG, describe_wrapped_image},
    {BSDIFF_MAGIC, describe_bsdiff},
    {IMGDIFF_MAGIC, describe_imgdiff},
};

static bool describe_other(struct sheet *sheet, const struct storage *file, struct span start,
                           const struct runtime *runtime, struct err *err)
{
    struct content content = content_of_storage(file, 0, file->size);
    SCOPED_BUFFER bytes = {0};
    for (size_t i = 0; i < ARRAY_COUNT(FORMATS); i++) {
        if (span_starts_with(start, span_of_text(FORMATS[i].magic)))
            return content_load(&content, &bytes, err) &&
                   FORMATS[i].describe(sheet, buffer_span(&bytes), err);
    }
    if (sparse_has_magic(start) || ext_has_magic(&content) || super_has_magic(&content))
        return describe_partition_image(sheet, &content, runtime, err);
    enum compression compression = COMPRESSION_NONE;
    if (compression_of(start, &compression, err))
        return content_load(&content, &bytes, err) &&
               describe_ramdisk(sheet, buffer_span(&bytes), err);
    if (file->size <= KEY_STORE_SIZE_LIMIT && !content_load(&content, &bytes, err))
        return false;
    if (looks_like_key_file(buffer_span(&bytes)))
        return describe_key_file(sheet, buffer_span(&bytes), err);
    return err_set(err, file->size == 0 ? "the file is empty" : "not a " KNOWN_KINDS);
}

/* For a file that could not be described. A compressed one is more likely a damaged ramdisk. */
static bool explain_failure(const struct storage *file, struct err *err)
{
    const struct content content = content_of_storage(file, 0, file->size);
    const struct container_format *format = container_format_of_content(file->name, &content);
    if (!format)
        return err_wrap(err, "%s", file->name);
    bool is_named_as_archive = strstr(file->name, ".tar.") || str_ends_with(file->name, ".tgz");
    bool is_damaged = format->kind == CONTAINER_IMAGE ||
                      (format->kind == CONTAINER_COMPRESSED && !is_named_as_archive);
    if (is_damaged && !str_equal(err->text, "not a " KNOWN_KINDS))
        return err_wrap(err, "%s", file->name);
    return err_set(err, "%s: is %s; %s", file->name, format->description, format->remedy);
}

bool inspect_file(const char *path, struct sheet *sheet, const struct runtime *runtime,
                  struct err *err)
{
    SCOPED_STORAGE file = {0};
    uint8_t magic[MAGIC_SIZE_LIMIT] = {0};
    if (!storage_open(&file, path, err))
        return false;
    struct span start = span_of(magic, MIN(file.size, sizeof magic));
    if (!storage_read(&file, 0, magic, start.size, err))
        return false;

    sheet_begin(sheet);
    sheet_add_text(sheet, "file", path);
    sheet_add_number(sheet, "size", file.size);
    if (span_starts_with(start, span_of_text("PK"))) {
        if (!describe_zip(sheet, &file, err))
            return false;
    } else if (!describe_other(sheet, &file, start, runtime, err)) {
        return explain_failure(&file, err);
    }
    sheet_end(sheet);
    return true;
}
