/* Walks a zip's records the way recovery does. */
#include <limits.h>

#include "archive/zipfile.h"
#include "base/reader.h"
#include "base/str.h"
#include "device/traits.h"
#include "device/update_zip.h"

#define LOCAL_HEADER_MAGIC 0x04034b50U
#define CENTRAL_HEADER_MAGIC 0x02014b50U
#define END_RECORD_MAGIC 0x06054b50U
#define LOCAL_HEADER_SIZE 30
#define CENTRAL_HEADER_SIZE 46
#define END_RECORD_SIZE 22
#define COMMENT_LIMIT 0xffff
#define SEE_ZIP64 0xffffffffU
#define SIZES_FOLLOW_DATA 0x08 /* a flag of an entry */

enum {
    MADE_BY_FAT = 0,
    MADE_BY_UNIX = 3
};

enum {
    METHOD_STORED = 0,
    METHOD_DEFLATED = 8
};

struct end_record {
    uint64_t offset;
    uint32_t entry_count;
    uint32_t directory_offset;
    uint32_t comment_size;
    bool is_zip64;
};

static bool find_end_record(const struct storage *storage, struct end_record *end, struct err *err)
{
    SCOPED_BUFFER tail = {0};
    size_t size = MIN(storage->size, END_RECORD_SIZE + COMMENT_LIMIT);
    uint64_t start = storage->size - size;
    if (!storage_read(storage, start, buffer_resize(&tail, size), size, err))
        return false;
    for (size_t back = END_RECORD_SIZE; back <= size; back++) {
        const uint8_t *record = tail.data + size - back;
        if (get_le32(record) != END_RECORD_MAGIC)
            continue;
        end->offset = storage->size - back;
        end->entry_count = get_le16(record + 8);
        end->directory_offset = get_le32(record + 16);
        end->comment_size = get_le16(record + 20);
        struct span before = span_from(span_of(tail.data, size - back), MAX(size - back, 20) - 20);
        end->is_zip64 = span_starts_with(before, span_of_text("PK\6\7")) &&
                        (end->entry_count == 0xffff || end->directory_offset == SEE_ZIP64);
        return true;
    }
    return err_set(err, "it is no zip, or it is cut short: it has no end record");
}

/* libzip would load whatever directory a zip64 record claims. A damaged record is left to it. */
static bool check_zip64_claims(const struct storage *storage, const struct end_record *end,
                               struct err *err)
{
    uint8_t locator[ZIP64_LOCATOR_SIZE];
    uint8_t record[ZIP64_END_SIZE];
    if (!storage_read(storage, end->offset - sizeof locator, locator, sizeof locator, err) ||
        get_le32(locator) != ZIP64_LOCATOR_MAGIC ||
        !storage_read(storage, get_le64(locator + 8), record, sizeof record, err) ||
        get_le32(record) != ZIP64_END_MAGIC)
        return true;
    if (get_le64(record + 32) > ZIPFILE_ENTRY_LIMIT ||
        get_le64(record + 40) > ZIPFILE_DIRECTORY_LIMIT)
        return err_set(err, "it is over the limit of %u entries or 128 MiB of directory",
                       ZIPFILE_ENTRY_LIMIT);
    return true;
}

/* Recovery checks only the form: a lead byte, and as many more as that announces. */
static bool looks_like_utf8(struct span name)
{
    unsigned awaited = 0;
    for (size_t i = 0; i < name.size; i++) {
        unsigned leading_ones = 0;
        while (leading_ones < 8 && (name.data[i] & (0x80U >> leading_ones)))
            leading_ones++;
        bool continues = leading_ones == 1;
        if (continues != (awaited > 0) || leading_ones > 6)
            return false;
        if (continues)
            awaited--;
        else if (leading_ones > 0)
            awaited = leading_ones - 1;
    }
    return awaited == 0;
}

static bool check_name(struct span name, const struct release *release, struct err *err)
{
    if (name.size >= PATH_MAX)
        return err_set(err, "its name is too long");
    for (size_t i = 0; i < name.size; i++) {
        uint8_t byte = name.data[i];
        bool is_plain = byte >= ' ' && byte < 0x7f;
        if (byte == 0 || (!is_plain && has_trait(release, TRAIT_MINZIP)))
            return err_set(err, "its name has the byte 0x%02x; recovery takes only printable ASCII",
                           byte);
    }
    if (has_trait(release, TRAIT_LIBZIPARCHIVE) && !looks_like_utf8(name))
        return err_set(err, "its name is not UTF-8, so recovery cannot open the zip");
    return true;
}

/* Each header has the CRC, the packed size and the size in a row. */
static bool sizes_agree(const uint8_t *local, const uint8_t *central, const struct release *release)
{
    bool is_zip64 = get_le32(local + 18) == SEE_ZIP64 || get_le32(local + 22) == SEE_ZIP64;
    return (get_le16(local + 6) & SIZES_FOLLOW_DATA) ||
           (is_zip64 && !has_trait(release, TRAIT_NO_ZIP64)) ||
           memcmp(local + 14, central + 16, 12) == 0;
}

static bool check_headers_agree(const struct storage *storage, const uint8_t *local,
                                const uint8_t *central, const struct release *release,
                                struct err *err)
{
    struct span name = span_of(central + CENTRAL_HEADER_SIZE, get_le16(central + 28));
    SCOPED_BUFFER local_name = {0};
    size_t length = get_le16(local + 26);
    if (!storage_read(storage, (uint64_t)get_le32(central + 42) + LOCAL_HEADER_SIZE,
                      buffer_resize(&local_name, length), length, err))
        return false;
    if (!span_equal(buffer_span(&local_name), name) || !sizes_agree(local, central, release))
        return err_set(err, "its local header differs from the directory, so the updater cannot "
                            "find it");
    return true;
}

static bool check_data(const struct storage *storage, const uint8_t *central,
                       const struct release *release, struct err *err)
{
    uint32_t offset = get_le32(central + 42);
    uint8_t header[LOCAL_HEADER_SIZE];
    if (!storage_read(storage, offset, header, sizeof header, err) ||
        get_le32(header) != LOCAL_HEADER_MAGIC)
        return err_set(err, "its local header is not where the directory says");
    uint64_t data =
        (uint64_t)offset + sizeof header + get_le16(header + 26) + get_le16(header + 28);
    if (data + get_le32(central + 20) > storage->size)
        return err_set(err, "its data runs past the end");
    return !has_trait(release, TRAIT_LIBZIPARCHIVE) ||
           check_headers_agree(storage, header, central, release, err);
}

static bool check_entry(const struct storage *storage, const uint8_t *header,
                        const struct release *release, struct err *err)
{
    uint8_t made_by = header[5];
    uint16_t method = get_le16(header + 10);
    uint32_t packed_size = get_le32(header + 20);
    uint32_t offset = get_le32(header + 42);
    if (has_trait(release, TRAIT_MINZIP) && made_by != MADE_BY_FAT && made_by != MADE_BY_UNIX)
        return err_set(err, "it is \"made by\" system %u; recovery takes only FAT and Unix",
                       made_by);
    if (get_le16(header + 8) & 1)
        return err_set(err, "it is encrypted");
    if (method != METHOD_STORED && method != METHOD_DEFLATED)
        return err_set(err, "it is packed by method %u; recovery only inflates", method);
    if (packed_size == SEE_ZIP64 || get_le32(header + 24) == SEE_ZIP64 || offset == SEE_ZIP64)
        return !has_trait(release, TRAIT_NO_ZIP64) ||
               err_set(err, "it needs zip64, which this recovery cannot read");
    return check_data(storage, header, release, err);
}

static bool check_directory(const struct storage *storage, const struct end_record *end,
                            const struct release *release, struct err *err)
{
    if (end->directory_offset > end->offset ||
        end->offset - end->directory_offset > ZIPFILE_DIRECTORY_LIMIT)
        return err_set(err, "its directory is not where the end record says");
    SCOPED_BUFFER directory = {0};
    size_t size = end->offset - end->directory_offset;
    if (!storage_read(storage, end->directory_offset, buffer_resize(&directory, size), size, err))
        return false;
    struct reader reader = reader_of(buffer_span(&directory));
    for (uint32_t i = 0; i < end->entry_count; i++) {
        const uint8_t *header = read_bytes(&reader, CENTRAL_HEADER_SIZE).data;
        if (reader.bad || get_le32(header) != CENTRAL_HEADER_MAGIC)
            return err_set(err, "its directory is damaged at entry %u", i + 1);
        struct span name = read_bytes(&reader, get_le16(header + 28));
        read_bytes(&reader, (uint64_t)get_le16(header + 30) + get_le16(header + 32));
        if (reader.bad)
            return err_set(err, "its directory is damaged at entry %u", i + 1);
        if (!check_name(name, release, err) || !check_entry(storage, header, release, err))
            return err_wrap(err, "the entry %.*s", (int)MIN(name.size, 200), name.data);
    }
    if (reader.rest.size >= 4 && get_le32(reader.rest.data) == CENTRAL_HEADER_MAGIC)
        return err_set(err, "it has more entries than its end record counts");
    return true;
}

bool update_zip_check_layout(const struct storage *storage, const struct release *release,
                             struct err *err)
{
    struct end_record end = {0};
    uint8_t first[4];
    if (!find_end_record(storage, &end, err) || !storage_read(storage, 0, first, sizeof first, err))
        return false;
    if (!check_zip64_claims(storage, &end, err))
        return false;
    if (end.entry_count == 0)
        return err_set(err, "it has no entries");
    if (get_le32(first) != LOCAL_HEADER_MAGIC)
        return err_set(err, "it has bytes before its first entry, which recovery refuses");
    if (has_trait(release, TRAIT_ZIP_OF_2_GIB_AT_MOST) && storage->size >= 2 * GIB)
        return err_set(err, "it is over 2 GiB, which a 32-bit recovery cannot open");
    if (has_trait(release, TRAIT_LIBZIPARCHIVE) &&
        end.offset + END_RECORD_SIZE + end.comment_size != storage->size)
        return err_set(err, "it has bytes after its comment, which recovery refuses");
    if (has_trait(release, TRAIT_NO_ZIP64) && storage->size >= 4 * GIB)
        return err_set(err, "it is over 4 GiB, which this recovery cannot open");
    if (end.is_zip64)
        return !has_trait(release, TRAIT_NO_ZIP64) ||
               err_set(err, "it needs zip64, which this recovery cannot read");
    return check_directory(storage, &end, release, err);
}
