#include "image/avb_footer.h"

#define MAGIC "AVBf"
#define FOOTER_SIZE 64U
#define DATA_SIZE_OFFSET 12

static uint64_t get_be64(const uint8_t *at)
{
    return __builtin_bswap64(get_le64(at));
}

static struct avb_footer parse(const uint8_t *last_bytes, uint64_t image_size)
{
    uint64_t data_size = get_be64(last_bytes + DATA_SIZE_OFFSET);
    bool is_present = span_starts_with(span_of(last_bytes, FOOTER_SIZE), span_of_text(MAGIC)) &&
                      data_size <= image_size - FOOTER_SIZE;
    return (struct avb_footer){is_present, is_present ? data_size : image_size};
}

struct avb_footer avb_footer_of(struct span image)
{
    if (image.size < FOOTER_SIZE)
        return (struct avb_footer){.data_size = image.size};
    return parse(image.data + image.size - FOOTER_SIZE, image.size);
}

bool avb_footer_read(const struct content *raw, struct avb_footer *footer, struct err *err)
{
    uint8_t last_bytes[FOOTER_SIZE];
    *footer = (struct avb_footer){.data_size = raw->size};
    if (raw->size < FOOTER_SIZE)
        return true;
    if (!content_read(raw, raw->size - FOOTER_SIZE, last_bytes, FOOTER_SIZE, err))
        return false;
    *footer = parse(last_bytes, raw->size);
    return true;
}
