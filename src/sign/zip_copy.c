#include "sign/zip_copy.h"

#include <inttypes.h>
#include <sys/stat.h>

/* What the entry's data offset must be a multiple of; 0 if any will do. */
static uint16_t alignment_of(const struct zipfile_entry *entry, struct zip_alignment alignment)
{
    if (entry->method != ZIP_STORED)
        return 0;
    if (alignment.libraries > 0 && str_ends_with(entry->name, ".so"))
        return alignment.libraries;
    return alignment.all;
}

bool zip_find_misaligned(const struct zipfile *zip, struct zip_alignment alignment,
                         struct strings *misaligned, struct err *err)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        uint16_t unit = str_ends_with(entry->name, "/") ? 0 : alignment_of(entry, alignment);
        uint64_t offset = 0;
        if (!zipfile_data_offset(entry, &offset, err))
            return false;
        if (unit > 0 && offset % unit != 0)
            strings_add_owned(misaligned, str_format("%s (at %" PRIu64 ")", entry->name, offset));
    }
    return true;
}

bool zip_copy_entries(const struct zipfile *zip, const struct zip_copy *copy,
                      struct zipwriter *writer, struct err *err)
{
    if (!zipfile_check_headers(zip, err))
        return false;
    SCOPED_FREE struct zip_item *items = mem_alloc(zip->entries.count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        if (copy->leaves_out && copy->leaves_out(entry->name))
            continue;
        bool is_bare_directory = entry->unix_mode == 0 && str_ends_with(entry->name, "/");
        items[count++] = (struct zip_item){
            .name = entry->name,
            .content = content_of_entry(entry),
            .unix_mode = is_bare_directory ? S_IFDIR | 0755 : entry->unix_mode,
            .alignment = alignment_of(entry, copy->alignment),
        };
    }
    return zipwriter_add(writer, items, count, err);
}
