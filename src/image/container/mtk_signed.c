#include "image/container/mtk_signed.h"

#include <inttypes.h>

#define HEADER_MAGIC "SSSS"
#define HEADER_SIZE 64U
#define IMAGE_SIZE_OFFSET 60
/* Some files have a second header before that one. */
#define OUTER_MAGIC "BFBF"
#define OUTER_SIZE 0x4000U

bool mtk_signed_has_magic(struct span start)
{
    return span_starts_with(start, span_of_text(HEADER_MAGIC)) ||
           span_starts_with(start, span_of_text(OUTER_MAGIC));
}

bool mtk_signed_unwrap(const struct content *file, struct content *image, struct err *err)
{
    uint8_t bytes[HEADER_SIZE] = {0};
    struct span header = span_of(bytes, sizeof bytes);
    if (!content_read(file, 0, bytes, sizeof bytes, err))
        return false;
    uint64_t offset = span_starts_with(header, span_of_text(OUTER_MAGIC)) ? OUTER_SIZE : 0;
    if (!content_read(file, offset, bytes, sizeof bytes, err))
        return false;
    if (!span_starts_with(header, span_of_text(HEADER_MAGIC)))
        return err_set(err,
                       "it has a form of MediaTek's signature that otaforge does not know; give "
                       "the unsigned image");
    offset += HEADER_SIZE;
    uint32_t size = get_le32(bytes + IMAGE_SIZE_OFFSET);
    if (size == 0 || size > file->size - offset)
        return err_set(err,
                       "MediaTek's header announces %" PRIu32 " bytes, and %" PRIu64
                       " follow; it may be truncated",
                       size, file->size - offset);
    *image = content_of_range(file, offset, size);
    return true;
}
