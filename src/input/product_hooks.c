#include "input/product_hooks.h"

#include "base/files.h"
#include "input/product.h"

char *hooks_file_at(const char *place)
{
    SCOPED_STRINGS candidates = {0};
    strings_add_owned(&candidates, path_join(place, "releasetools.py"));
    strings_add(&candidates, place);
    strings_add_owned(&candidates, str_format("%s.py", place));
    for (size_t i = 0; i < candidates.count; i++) {
        if (file_exists(candidates.items[i]))
            return str_copy(candidates.items[i]);
    }
    return NULL;
}

bool product_add_hooks(struct product *product, struct err *err)
{
    const char *place = props_get(&product->settings, "tool_extensions");
    if (!place)
        return true;
    SCOPED_FREE char *in_product = path_join(product->directory, place);
    SCOPED_FREE char *path = hooks_file_at(place);
    if (!path && *place != '/')
        path = hooks_file_at(in_product);
    return product_add_file(product, "META/releasetools.py", path, NULL, err);
}
