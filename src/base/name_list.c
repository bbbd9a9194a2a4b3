#include "base/name_list.h"

char *name_list_format(const struct strings *names, size_t limit)
{
    SCOPED_BUFFER text = {0};
    for (size_t i = 0; i < MIN(names->count, limit); i++)
        buffer_printf(&text, "%s%s", i > 0 ? ", " : "", names->items[i]);
    if (names->count > limit)
        buffer_printf(&text, " and %zu more", names->count - limit);
    return buffer_take_text(&text);
}
