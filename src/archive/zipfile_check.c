/*
 * No checksum covers a zip's directory, but each entry's own header repeats most of its record.
 * Comparing the two takes one small read for each entry, and inflates nothing.
 */
#include "archive/zipfile.h"
#include "base/str.h"

/* In a header, this says that the size is in a zip64 field. */
static bool size_agrees(uint32_t in_header, uint64_t in_directory)
{
    return in_header == ZIP_MAX32 || in_header == in_directory;
}

/* What the header gives otherwise than the directory, or NULL. */
static const char *differing_field(const struct zipfile_entry *entry, struct span header)
{
    struct span name = span_from(header, ZIP_LOCAL_SIZE);
    if (get_le32(header.data) != ZIP_LOCAL_MAGIC)
        return "position";
    if (get_le16(header.data + 26) != name.size || !span_equal(name, span_of_text(entry->name)))
        return "name";
    if (get_le16(header.data + 8) != entry->method)
        return "compression method";
    /* Nobody reads a file that seems empty, so its CRC would never be checked. */
    if (entry->size == 0 && entry->crc != 0)
        return "size";
    /* A zip that was written through a pipe has these three after the data. */
    if ((get_le16(header.data + 6) & ZIP_FLAG_DESCRIPTOR) ||
        span_holds_only(span_slice(header, 14, 12), 0))
        return NULL;
    if (get_le32(header.data + 14) != entry->crc)
        return "CRC";
    bool sizes_agree = size_agrees(get_le32(header.data + 18), entry->packed_size) &&
                       size_agrees(get_le32(header.data + 22), entry->size);
    return sizes_agree ? NULL : "size";
}

bool zipfile_check_headers(const struct zipfile *zip, struct err *err)
{
    SCOPED_BUFFER header = {0};
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        buffer_resize(&header, ZIP_LOCAL_SIZE + strlen(entry->name));
        bool is_inside = entry->header_offset < zip->directory_offset;
        if (is_inside &&
            !storage_read(zip->storage, entry->header_offset, header.data, header.size, err))
            return false;
        const char *field = is_inside ? differing_field(entry, buffer_span(&header)) : "position";
        if (field)
            return err_set(err,
                           "%s: %.300s: its header and the zip's directory disagree on its %s, so "
                           "the zip is damaged; copy or make it again",
                           zip->storage->name, entry->name, field);
    }
    return true;
}
