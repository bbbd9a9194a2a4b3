#include "image/fs/ext_read.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct content image = content_of_span(span_of(data, size));
    SCOPED_TREE tree = {0};
    SCOPED_BLOCK_MAP map = {0};
    ext_read_block_map(&image, "system", &map, &err);
    if (!ext_read_tree(&image, &tree, "SYSTEM", &(struct runtime){0}, &err))
        return 0;
    /* The files of an image that was accepted can be read. */
    for (size_t i = 0; i < tree.nodes.count; i++) {
        uint8_t bytes[8192];
        const struct content *content = &tree.nodes.items[i]->content;
        size_t part = MIN(sizeof bytes, content->size);
        if (!content_read(content, content->size - part, bytes, part, &err))
            abort();
    }
    return 0;
}
