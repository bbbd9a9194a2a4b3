#include "image/boot/mtk.h"

#include <string.h>

#include "base/reader.h"

#define MAGIC 0x58881688
#define FILLER 0xFF

bool mtk_has_magic(struct span bytes)
{
    struct reader reader = reader_of(bytes);
    return read_le32(&reader) == MAGIC;
}

void mtk_wrap(struct span payload, const char *name, struct buffer *out)
{
    size_t header_end = out->size + MTK_HEADER_SIZE;
    buffer_add_le32(out, MAGIC);
    buffer_add_le32(out, (uint32_t)payload.size);
    buffer_add_text(out, name);
    buffer_add_zeros(out, MTK_NAME_SIZE - strlen(name));
    while (out->size < header_end)
        buffer_add_byte(out, FILLER);
    buffer_add(out, payload);
}

void mtk_wrap_once(struct buffer *image, const char *name)
{
    if (image->size == 0 || mtk_has_magic(buffer_span(image)))
        return;
    SCOPED_BUFFER payload = buffer_take(image);
    mtk_wrap(buffer_span(&payload), name, image);
}

bool mtk_unwrap(struct span bytes, struct mtk_image *image, struct err *err)
{
    if (!mtk_has_magic(bytes))
        return err_set(err, "it has no MediaTek header");
    if (bytes.size < MTK_HEADER_SIZE)
        return err_set(err, "its MediaTek header is cut short");
    struct reader header = reader_of(span_from(bytes, sizeof(uint32_t)));
    uint32_t size = read_le32(&header);
    *image = (struct mtk_image){.payload = span_slice(bytes, MTK_HEADER_SIZE, size)};
    memcpy(image->name, header.rest.data, MTK_NAME_SIZE);
    if (image->payload.size < size)
        return err_set(err, "its MediaTek header promises %u bytes, but %zu follow", size,
                       image->payload.size);
    return true;
}
