#include "image/container/formats.h"

#include <fnmatch.h>

#include "base/files.h"

#define MAGIC(text) .magic = {(const uint8_t *)(text), sizeof(text) - 1}

#define THEN_IMPORT ", and give the folder of images to `otaforge import`"
#define UNPACK_WITH(tool) "unpack it with " tool THEN_IMPORT
#define EXTRACT_WITH(tool) "unpack it with " tool ", and give what comes out"
#define IMPORT_IN_FOLDER                                                                           \
    "put it into a folder with the ROM's other images, and give that to `otaforge import`"

#define ROCKCHIP_REMEDY UNPACK_WITH("Rockchip's afptool or rkunpack")
#define KDZ "LG firmware (KDZ)", UNPACK_WITH("kdztools (unkdz, then undz)")
#define MEDIATEK_SIGNED "an image with MediaTek's signature", IMPORT_IN_FOLDER

static const struct container_format FORMATS[] = {
    {CONTAINER_VENDOR, "Rockchip firmware (RKFW)", ROCKCHIP_REMEDY, MAGIC("RKFW")},
    {CONTAINER_VENDOR, "Rockchip firmware (RKAF)", ROCKCHIP_REMEDY, MAGIC("RKAF")},
    {CONTAINER_VENDOR, "Huawei firmware (UPDATE.APP)", UNPACK_WITH("splituapp"),
     .name_pattern = "UPDATE*.APP", MAGIC("\x55\xaa\x5a\xa5"), .magic_offset = 92},
    {CONTAINER_VENDOR, KDZ, .name_pattern = "*.kdz", MAGIC("\x28\x05\0\0\x24\x38\x22\x25")},
    {CONTAINER_VENDOR, KDZ, MAGIC("\x28\x05\0\0\x34\x31\x25\x80")},
    {CONTAINER_VENDOR, KDZ, MAGIC("\x18\x05\0\0\x32\x79\x44\x50")},
    {CONTAINER_VENDOR, "LG firmware (DZ)", UNPACK_WITH("undz of kdztools"), .name_pattern = "*.dz",
     MAGIC("\x32\x96\x18\x74")},
    {CONTAINER_VENDOR, "Spreadtrum or Unisoc firmware (PAC)", UNPACK_WITH("pacextractor"),
     .name_pattern = "*.pac", MAGIC("B\0P\0_\0R\0")},
    {CONTAINER_VENDOR, "encrypted Oppo or Realme firmware (ozip)",
     "decrypt it with ozipdecrypt, and give the zip that comes out", .name_pattern = "*.ozip",
     MAGIC("OPPOENCRYPT!")},
    {CONTAINER_VENDOR, "a Sony image (sin)", UNPACK_WITH("unsin or Flashtool"),
     .name_pattern = "*.sin", MAGIC("\3SIN")},
    {CONTAINER_VENDOR, "Sony firmware (ftf)", UNPACK_WITH("unzip and then unsin"),
     .name_pattern = "*.ftf"},
    {CONTAINER_VENDOR, "HTC firmware (RUU)", UNPACK_WITH("RUU_Decrypt_Tool"),
     .name_pattern = "RUU*.exe"},
    {CONTAINER_VENDOR, "Nokia firmware (nb0)", UNPACK_WITH("nb0-extract"), .name_pattern = "*.nb0"},
    {CONTAINER_VENDOR, "Amlogic firmware", UNPACK_WITH("ampack or aml_image_v2_packer"),
     MAGIC("\x56\x19\xb5\x27"), .magic_offset = 8},
    {CONTAINER_VENDOR, "Allwinner firmware (IMAGEWTY)", UNPACK_WITH("imgRePacker or awimage"),
     MAGIC("IMAGEWTY")},
    {CONTAINER_VENDOR, "Qualcomm's list of image pieces (rawprogram)",
     "join the pieces that it lists with packsparseimg" THEN_IMPORT,
     .name_pattern = "rawprogram*.xml"},
    {CONTAINER_VENDOR, "the payload of an A/B package", "otaforge serves only non-A/B devices",
     MAGIC("CrAU")},

    {CONTAINER_ARCHIVE, "a zip", EXTRACT_WITH("unzip"), MAGIC("PK\3\4")},
    {CONTAINER_ARCHIVE, "a 7z archive", EXTRACT_WITH("7z"), MAGIC("7z\xbc\xaf\x27\x1c")},
    {CONTAINER_ARCHIVE, "a rar archive", EXTRACT_WITH("unrar"), MAGIC("Rar!\x1a\x07")},
    {CONTAINER_ARCHIVE, "a tar archive",
     "`otaforge import` reads one that holds images, as Samsung's do; unpack any other with tar",
     MAGIC("ustar"), .magic_offset = 257},
    {CONTAINER_COMPRESSED, "compressed with gzip", EXTRACT_WITH("tar or gunzip"),
     MAGIC("\x1f\x8b\x08")},
    {CONTAINER_COMPRESSED, "compressed with xz", EXTRACT_WITH("tar or unxz"), MAGIC("\3757zXZ\0")},
    {CONTAINER_COMPRESSED, "compressed with bzip2", EXTRACT_WITH("tar or bunzip2"), MAGIC("BZh")},
    {CONTAINER_COMPRESSED, "compressed with zstd", EXTRACT_WITH("tar or unzstd"),
     MAGIC("\x28\xb5\x2f\xfd")},

    {CONTAINER_IMAGE, "compressed with LZ4", IMPORT_IN_FOLDER, MAGIC("\x04\x22\x4d\x18")},
    {CONTAINER_IMAGE, MEDIATEK_SIGNED, MAGIC("SSSS")},
    {CONTAINER_IMAGE, MEDIATEK_SIGNED, MAGIC("BFBF")},
    {CONTAINER_IMAGE, "a sparse image", IMPORT_IN_FOLDER, MAGIC("\x3a\xff\x26\xed")},
    {CONTAINER_IMAGE, "a boot image", IMPORT_IN_FOLDER, MAGIC("ANDROID!")},
    {CONTAINER_IMAGE, "an image of super", IMPORT_IN_FOLDER, MAGIC("gDla"), .magic_offset = 4096},
    {CONTAINER_IMAGE, "an EROFS image", IMPORT_IN_FOLDER, MAGIC("\xe2\xe1\xf5\xe0"),
     .magic_offset = 1024},
    {CONTAINER_IMAGE, "an ext file system's image", IMPORT_IN_FOLDER, MAGIC("\x53\xef"),
     .magic_offset = 1080},
};

const struct container_format *container_format_of(const char *path, struct span start)
{
    for (size_t i = 0; i < ARRAY_COUNT(FORMATS); i++) {
        struct span there = span_from(start, FORMATS[i].magic_offset);
        if (FORMATS[i].magic.size > 0 && span_starts_with(there, FORMATS[i].magic))
            return &FORMATS[i];
    }
    for (size_t i = 0; i < ARRAY_COUNT(FORMATS); i++) {
        const char *pattern = FORMATS[i].name_pattern;
        if (pattern && fnmatch(pattern, path_basename(path), FNM_CASEFOLD) == 0)
            return &FORMATS[i];
    }
    return NULL;
}
