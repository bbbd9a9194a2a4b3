#include "image/sparse.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct content stored = content_of_span(span_of(data, size));
    SCOPED_VIRTUAL_FILE raw = {0};
    if (!sparse_open(&raw, &stored, NULL, &err))
        return 0;
    /* An image that opens can be read wherever it has a piece. */
    for (size_t i = 0; i < raw.pieces.count; i++) {
        uint8_t bytes[64];
        const struct file_piece *piece = &raw.pieces.items[i];
        uint64_t offset = piece->offset + piece->size - 1;
        if (!virtual_file_read(&raw, offset, bytes, MIN(sizeof bytes, raw.size - offset), &err))
            abort();
    }
    return 0;
}
