/* Finding and parsing a zip's central directory. */
#include "archive/zipfile.h"

#include <inttypes.h>

#include "base/reader.h"
#include "base/str.h"

/* Deflate cannot expand one byte to more than this. */
#define MAX_DEFLATE_RATIO 1032
#define ADVICE "; copy or make it again"

struct directory_location {
    uint64_t count;
    uint64_t size;
    uint64_t offset;
};

static bool read_zip64_end(struct zipfile *zip, struct directory_location *location,
                           struct err *err)
{
    uint8_t locator[ZIP64_LOCATOR_SIZE];
    /* Where the directory reaches the end record, what looks like a locator is part of a name. */
    bool fills_the_gap = location->offset != ZIP_MAX32 && location->size != ZIP_MAX32 &&
                         location->offset + location->size == zip->end_offset;
    if (zip->end_offset < sizeof locator || fills_the_gap)
        return true;
    if (!storage_read(zip->storage, zip->end_offset - sizeof locator, locator, sizeof locator, err))
        return false;
    if (get_le32(locator) != ZIP64_LOCATOR_MAGIC)
        return true;

    uint8_t end[ZIP64_END_SIZE];
    if (!storage_read(zip->storage, get_le64(locator + 8), end, sizeof end, err))
        return false;
    if (get_le32(end) != ZIP64_END_MAGIC)
        return err_set(err, "%s: the zip64 end record is damaged" ADVICE, zip->storage->name);
    zip->is_zip64 = true;
    location->count = get_le64(end + 32);
    location->size = get_le64(end + 40);
    location->offset = get_le64(end + 48);
    return true;
}

/* The last end record whose comment fits; one that ends the file exactly is preferred. */
static size_t find_end_record(struct span tail)
{
    size_t found = SIZE_MAX;
    for (size_t from_end = ZIP_END_SIZE; from_end <= tail.size; from_end++) {
        size_t offset = tail.size - from_end;
        if (get_le32(tail.data + offset) != ZIP_END_MAGIC)
            continue;
        size_t record_size = ZIP_END_SIZE + get_le16(tail.data + offset + 20);
        if (record_size == from_end)
            return offset;
        if (record_size < from_end && found == SIZE_MAX)
            found = offset;
    }
    return found;
}

/* Copying it again helps only if it starts as a zip does, or with nothing. */
static bool report_no_end(const struct storage *storage, struct err *err)
{
    uint8_t start[2] = {0};
    if (!storage_read(storage, 0, start, MIN(sizeof start, storage->size), err))
        return false;
    if (get_le16(start) != 0 && get_le16(start) != (ZIP_LOCAL_MAGIC & 0xFFFF))
        return err_set(err, "%s: not a zip: it neither starts nor ends as one", storage->name);
    return err_set(err, "%s: not a zip, or truncated (it has no end record); copy it again",
                   storage->name);
}

static bool locate_directory(struct zipfile *zip, struct directory_location *location,
                             struct err *err)
{
    const struct storage *storage = zip->storage;
    SCOPED_BUFFER tail = {0};
    buffer_resize(&tail, MIN(storage->size, ZIP_END_SIZE + ZIP_MAX16));
    uint64_t tail_offset = storage->size - tail.size;
    if (!storage_read(storage, tail_offset, tail.data, tail.size, err))
        return false;
    size_t found = find_end_record(buffer_span(&tail));
    if (found == SIZE_MAX)
        return report_no_end(storage, err);
    const uint8_t *end = tail.data + found;
    zip->end_offset = tail_offset + found;
    location->count = get_le16(end + 10);
    location->size = get_le32(end + 12);
    location->offset = get_le32(end + 16);
    if (!read_zip64_end(zip, location, err))
        return false;

    if (location->offset > zip->end_offset || location->size > zip->end_offset - location->offset)
        return err_set(err,
                       "%s: the zip's directory lies outside it; it is damaged or truncated" ADVICE,
                       storage->name);
    if (location->count > ZIPFILE_ENTRY_LIMIT || location->size > ZIPFILE_DIRECTORY_LIMIT)
        return err_set(err, "%s: over the limit of %u entries or 128 MiB of directory for a zip",
                       storage->name, ZIPFILE_ENTRY_LIMIT);
    return true;
}

static bool apply_zip64_extra(struct zipfile_entry *entry, struct span extra)
{
    uint64_t *const fields[] = {&entry->size, &entry->packed_size, &entry->header_offset};
    struct reader records = reader_of(extra);
    while (records.rest.size >= 4 && !records.bad) {
        uint16_t id = read_le16(&records);
        struct reader values = reader_of(read_bytes(&records, read_le16(&records)));
        if (id != ZIP64_EXTRA_ID)
            continue;
        for (size_t i = 0; i < ARRAY_COUNT(fields); i++) {
            if (*fields[i] == ZIP_MAX32)
                *fields[i] = read_le64(&values);
        }
        return !values.bad;
    }
    return true;
}

static bool parse_entry(struct zipfile *zip, struct reader *directory)
{
    const uint8_t *header = read_bytes(directory, ZIP_CENTRAL_SIZE).data;
    if (directory->bad || get_le32(header) != ZIP_CENTRAL_MAGIC)
        return false;
    struct span name = read_bytes(directory, get_le16(header + 28));
    struct span extra = read_bytes(directory, get_le16(header + 30));
    read_bytes(directory, get_le16(header + 32));
    struct zipfile_entry entry = {
        .zip = zip,
        .host = header[5],
        .flags = get_le16(header + 8),
        .method = get_le16(header + 10),
        .has_fixed_date = get_le16(header + 12) == 0 && get_le16(header + 14) == ZIP_FIXED_DATE,
        .crc = get_le32(header + 16),
        .packed_size = get_le32(header + 20),
        .size = get_le32(header + 24),
        .header_offset = get_le32(header + 42),
    };
    if (entry.host == ZIP_HOST_UNIX || entry.host == ZIP_HOST_MACOS)
        entry.unix_mode = get_le16(header + 40);
    if (directory->bad || span_contains(name, span_of("", 1)) || !apply_zip64_extra(&entry, extra))
        return false;
    entry.name = str_of_span(name);
    LIST_PUSH(&zip->entries, entry);
    return true;
}

/* Refuses sizes that only a damaged or hostile zip states, before anything is allocated by them. */
static bool check_sizes(const struct zipfile *zip, struct err *err)
{
    uint64_t packed_room = zip->directory_offset;
    uint64_t expanded_room = ZIPFILE_EXPANDED_LIMIT;
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        if (entry->packed_size > packed_room)
            return err_set(
                err, "%s: %s: entries overlap or run past the end, so the zip is damaged" ADVICE,
                zip->storage->name, entry->name);
        if (entry->size > expanded_room)
            return err_set(err, "%s: %s: the zip expands to more than the limit of 128 GiB",
                           zip->storage->name, entry->name);
        bool impossible = entry->method == ZIP_DEFLATED
                              ? entry->size / MAX_DEFLATE_RATIO > entry->packed_size
                              : entry->method == ZIP_STORED && entry->size != entry->packed_size;
        if (impossible && !(entry->flags & ZIP_FLAG_ENCRYPTED))
            return err_set(err,
                           "%s: %s: %" PRIu64 " bytes cannot expand to %" PRIu64
                           ", so the zip is damaged" ADVICE,
                           zip->storage->name, entry->name, entry->packed_size, entry->size);
        packed_room -= entry->packed_size;
        expanded_room -= entry->size;
    }
    return true;
}

static int compare_entry_names(const void *a, const void *b)
{
    const struct zipfile_entry *const *first = a;
    const struct zipfile_entry *const *second = b;
    return strcmp((*first)->name, (*second)->name);
}

static bool index_names(struct zipfile *zip, struct err *err)
{
    size_t count = zip->entries.count;
    zip->by_name = mem_alloc(count, sizeof *zip->by_name);
    for (size_t i = 0; i < count; i++)
        zip->by_name[i] = &zip->entries.items[i];
    mem_sort(zip->by_name, count, sizeof *zip->by_name, compare_entry_names);
    for (size_t i = 1; i < count; i++) {
        if (str_equal(zip->by_name[i - 1]->name, zip->by_name[i]->name))
            return err_set(err, "%s: %s: duplicate entry; make the zip again with one of each name",
                           zip->storage->name, zip->by_name[i]->name);
    }
    return true;
}

bool zipfile_open_storage(struct zipfile *zip, const struct storage *storage, struct err *err)
{
    zip->storage = storage;
    struct directory_location location = {0};
    if (!locate_directory(zip, &location, err))
        return false;
    zip->directory_offset = location.offset;

    SCOPED_BUFFER bytes = {0};
    if (!storage_read(storage, location.offset, buffer_resize(&bytes, location.size), location.size,
                      err))
        return false;
    struct reader directory = reader_of(buffer_span(&bytes));
    for (uint64_t i = 0; i < location.count; i++) {
        if (!parse_entry(zip, &directory))
            return err_set(err, "%s: the zip's directory is damaged at entry %" PRIu64 ADVICE,
                           storage->name, i + 1);
    }
    if (read_le32(&directory) == ZIP_CENTRAL_MAGIC)
        return err_set(err, "%s: the zip holds more entries than its end record says" ADVICE,
                       storage->name);
    return check_sizes(zip, err) && index_names(zip, err);
}

bool zipfile_open(struct zipfile *zip, const char *path, struct err *err)
{
    return storage_open(&zip->owned_storage, path, err) &&
           zipfile_open_storage(zip, &zip->owned_storage, err);
}

bool zipfile_open_span(struct zipfile *zip, const char *name, struct span bytes, struct err *err)
{
    zip->owned_storage = storage_view(name, bytes);
    return zipfile_open_storage(zip, &zip->owned_storage, err);
}

void zipfile_close(struct zipfile *zip)
{
    for (size_t i = 0; i < zip->entries.count; i++)
        free(zip->entries.items[i].name);
    free(zip->entries.items);
    free(zip->by_name);
    storage_close(&zip->owned_storage);
    *zip = (struct zipfile){0};
}

const struct zipfile_entry *zipfile_find(const struct zipfile *zip, const char *name)
{
    const struct zipfile_entry wanted = {.name = (char *)name};
    const struct zipfile_entry *key = &wanted;
    const struct zipfile_entry **found =
        bsearch(&key, zip->by_name, zip->entries.count, sizeof key, compare_entry_names);
    return found ? *found : NULL;
}
