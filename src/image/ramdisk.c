#include "image/ramdisk.h"

#include "image/gzip.h"
#include "image/mtk.h"
#include "image/rockchip.h"

bool ramdisk_unpack(struct span ramdisk, struct buffer *archive, struct err *err)
{
    if (mtk_has_magic(ramdisk)) {
        struct mtk_image wrapped;
        if (!mtk_unwrap(ramdisk, &wrapped, err))
            return false;
        ramdisk = wrapped.payload;
    } else if (rockchip_has_tag(ramdisk, ROCKCHIP_KERNEL_TAG) &&
               !rockchip_unwrap(ramdisk, ROCKCHIP_KERNEL_TAG, &ramdisk, err)) {
        return false;
    }
    if (gzip_has_magic(ramdisk))
        return gzip_unpack(ramdisk, RAMDISK_SIZE_LIMIT, archive, err);
    if (!span_starts_with(ramdisk, span_of_text("07070")))
        return err_set(err, "the ramdisk is neither gzip nor cpio; LZ4, LZMA and XZ are not read");
    buffer_resize(archive, 0);
    buffer_add(archive, ramdisk);
    return true;
}
