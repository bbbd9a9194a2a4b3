/* The folders and the finished images of a product directory's partitions. */
#include "base/files.h"
#include "input/product.h"

bool product_add_partitions(struct product *product, struct err *err)
{
    SCOPED_STRINGS entries = {0};
    if (!directory_list(product->directory, &entries, err))
        return false;
    for (size_t i = 0; i < entries.count; i++) {
        const char *entry = entries.items[i];
        const char *name = str_equal(entry, "data") ? "userdata" : entry;
        SCOPED_FREE char *folder = partition_folder_name(name);
        if (!str_equal(name, "system") && build_names_file_system(product->build, name) &&
            !product_add_tree(product, entry, folder, err))
            return false;
    }
    return true;
}
