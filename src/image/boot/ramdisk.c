#include "image/boot/ramdisk.h"

#include "base/str.h"
#include "image/boot/gzip.h"
#include "image/boot/lz4_legacy.h"
#include "image/boot/mtk.h"
#include "image/boot/rockchip.h"
#include "image/boot/xz.h"

static bool has_cpio_magic(struct span bytes)
{
    return span_starts_with(bytes, span_of_text("07070"));
}

static void pack_gzip(struct span plain, struct buffer *packed)
{
    gzip_pack(plain, GZIP_STANDARD_LEVEL, packed);
}

static void copy(struct span from, struct buffer *to)
{
    buffer_resize(to, 0);
    buffer_add(to, from);
}

static const struct {
    const char *name;
    bool (*is_start_of)(struct span bytes);
    void (*pack)(struct span plain, struct buffer *packed);
    bool (*unpack)(struct span packed, uint64_t limit, struct buffer *plain, struct err *err);
} COMPRESSIONS[COMPRESSION_COUNT] = {
    [COMPRESSION_GZIP] = {"gzip", gzip_has_magic, pack_gzip, gzip_unpack},
    [COMPRESSION_LZ4] = {"lz4", lz4_legacy_has_magic, lz4_legacy_pack, lz4_legacy_unpack},
    [COMPRESSION_XZ] = {"xz", xz_has_magic, xz_pack, xz_unpack},
    [COMPRESSION_LZMA] = {"lzma", lzma_has_header, lzma_pack, xz_unpack},
    [COMPRESSION_NONE] = {"none", has_cpio_magic, copy, NULL},
};

/* Known only so that a message can name them. */
static const struct {
    const char *name;
    const char *magic;
} OTHER_FORMATS[] = {
    {"bzip2", "BZh"},
    {"LZO", "\x89LZO"},
    {"zstd", "\x28\xb5\x2f\xfd"},
    {"LZ4's newer frame", "\x04\x22\x4d\x18"},
    {"U-Boot's header", "\x27\x05\x19\x56"},
};

const char *compression_name(enum compression compression)
{
    return COMPRESSIONS[compression].name;
}

bool compression_named(const char *name, enum compression *compression, struct err *err)
{
    for (enum compression each = 0; each < COMPRESSION_COUNT; each++) {
        if (str_equal(COMPRESSIONS[each].name, name)) {
            *compression = each;
            return true;
        }
    }
    return err_set(err, "\"%s\" is none of: gzip, lz4, xz, lzma, none", name);
}

bool compression_of(struct span bytes, enum compression *compression, struct err *err)
{
    for (enum compression each = 0; each < COMPRESSION_COUNT; each++) {
        if (COMPRESSIONS[each].is_start_of(bytes)) {
            *compression = each;
            return true;
        }
    }
    for (size_t i = 0; i < ARRAY_COUNT(OTHER_FORMATS); i++) {
        if (span_starts_with(bytes, span_of_text(OTHER_FORMATS[i].magic)))
            return err_set(err, "the ramdisk is packed with %s, which otaforge does not read",
                           OTHER_FORMATS[i].name);
    }
    return err_set(err, "the ramdisk is none of gzip, LZ4, XZ, LZMA and cpio");
}

bool boot_part_unwrap(struct span part, struct span *payload, struct err *err)
{
    *payload = part;
    if (rockchip_has_tag(part, ROCKCHIP_KERNEL_TAG))
        return rockchip_unwrap(part, ROCKCHIP_KERNEL_TAG, payload, err);
    if (!mtk_has_magic(part))
        return true;
    struct mtk_image wrapped;
    if (!mtk_unwrap(part, &wrapped, err))
        return false;
    *payload = wrapped.payload;
    return true;
}

bool ramdisk_compression(struct span ramdisk, enum compression *compression, struct err *err)
{
    struct span packed;
    return boot_part_unwrap(ramdisk, &packed, err) && compression_of(packed, compression, err);
}

bool ramdisk_unpack(struct span ramdisk, struct buffer *archive, struct err *err)
{
    struct span packed;
    enum compression compression = COMPRESSION_NONE;
    if (!boot_part_unwrap(ramdisk, &packed, err) || !compression_of(packed, &compression, err))
        return false;
    if (compression != COMPRESSION_NONE)
        return COMPRESSIONS[compression].unpack(packed, RAMDISK_SIZE_LIMIT, archive, err);
    copy(packed, archive);
    return true;
}

void ramdisk_pack(struct span archive, enum compression compression, struct buffer *ramdisk)
{
    COMPRESSIONS[compression].pack(archive, ramdisk);
}
