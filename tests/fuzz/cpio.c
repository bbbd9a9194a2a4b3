#include "image/boot/cpio.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_TREE tree = {0};
    if (!cpio_read(span_of(data, size), &tree, "RAMDISK", &err))
        return 0;
    SCOPED_CPIO_WRITER writer = {0};
    struct subtree all = tree_under(&tree, "RAMDISK");
    if (all.count + 1 != tree.nodes.count || !cpio_add_tree(&writer, &all, "", &err))
        abort();
    return 0;
}
