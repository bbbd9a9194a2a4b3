#include "image/fs/block_map.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_BLOCK_MAP map = {0};
    SCOPED_BUFFER text = {0};
    if (block_map_parse(&map, span_of(data, size), 100000, &err))
        block_map_format(&map, &text);
    return 0;
}
