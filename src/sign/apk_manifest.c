#include "sign/apk_manifest.h"

#include "base/reader.h"
#include "base/str.h"
#include "base/text.h"

#define MANIFEST_SIZE_LIMIT (16 * MIB)
#define CHUNK_HEADER_SIZE 8U
#define ATTRIBUTE_SIZE 20U
#define POOL_IS_UTF8 0x100U
/* Longer than any name that is looked at. It bounds the work for each element. */
#define STRING_LIMIT 1024U

enum chunk_type {
    CHUNK_STRING_POOL = 0x0001,
    CHUNK_DOCUMENT = 0x0003,
    CHUNK_ELEMENT_START = 0x0102,
    CHUNK_ELEMENT_END = 0x0103,
    CHUNK_RESOURCE_IDS = 0x0180,
};

enum value_type {
    VALUE_STRING = 0x03,
    VALUE_DECIMAL = 0x10,
    VALUE_HEX = 0x11,
};

/* Android knows its own attributes by these numbers; shrinkers blank out their names. */
enum resource_id {
    ID_SHARED_USER_ID = 0x0101000B,
    ID_MIN_SDK_VERSION = 0x0101020C,
    ID_VERSION_CODE = 0x0101021B,
    ID_TARGET_SDK_VERSION = 0x01010270,
};

struct chunk {
    uint16_t type;
    struct span whole;
    struct span header; /* after the fields that all chunks have */
    struct span body;
};

struct document {
    struct span string_offsets;
    struct span strings;
    bool strings_are_utf8;
    struct span resource_ids; /* for the first strings of the pool */
};

struct attribute {
    uint32_t name;
    uint8_t type;
    uint32_t data;
};

void apk_manifest_free(struct apk_manifest *manifest)
{
    free(manifest->package);
    free(manifest->shared_user_id);
    *manifest = (struct apk_manifest){0};
}

static struct chunk read_chunk(struct reader *reader)
{
    struct reader ahead = *reader;
    struct chunk chunk = {.type = read_le16(&ahead)};
    uint16_t header_size = read_le16(&ahead);
    uint32_t size = read_le32(&ahead);
    if (ahead.bad || header_size < CHUNK_HEADER_SIZE || header_size > size) {
        reader->bad = true;
        return (struct chunk){0};
    }
    chunk.whole = read_bytes(reader, size);
    chunk.header = span_slice(chunk.whole, CHUNK_HEADER_SIZE, header_size - CHUNK_HEADER_SIZE);
    chunk.body = span_from(chunk.whole, header_size);
    return chunk;
}

static void read_string_pool(struct document *document, const struct chunk *chunk)
{
    struct reader header = reader_of(chunk->header);
    uint32_t count = read_le32(&header);
    read_le32(&header); /* styles */
    document->strings_are_utf8 = read_le32(&header) & POOL_IS_UTF8;
    document->strings = span_from(chunk->whole, read_le32(&header));
    document->string_offsets = span_slice(chunk->body, 0, (size_t)count * sizeof(uint32_t));
}

static bool look_up(struct span table, uint32_t index, uint32_t *value)
{
    if (index >= table.size / sizeof *value)
        return false;
    *value = get_le32(table.data + index * sizeof *value);
    return true;
}

/* A length's top bit says that a second unit follows. */
static size_t read_utf8_length(struct reader *reader)
{
    uint8_t first = read_byte(reader);
    return first & 0x80 ? (size_t)(first & 0x7F) << 8 | read_byte(reader) : first;
}

static char *utf16_string(struct reader *reader)
{
    uint16_t length = read_le16(reader);
    struct span units = read_bytes(reader, 2 * (uint64_t)length);
    if (reader->bad || length > STRING_LIMIT)
        return NULL;
    SCOPED_BUFFER marked = {0};
    buffer_add_le16(&marked, 0xFEFF);
    buffer_add(&marked, units);
    SCOPED_BUFFER text = {0};
    struct err ignored;
    if (!text_decode(buffer_span(&marked), &text, &ignored))
        return NULL;
    return str_of_span(span_of(text.data, strcspn(buffer_text(&text), "\n")));
}

/* NULL if the pool has no such string. Free the result. */
static char *string_at(const struct document *document, uint32_t index)
{
    uint32_t offset = 0;
    if (!look_up(document->string_offsets, index, &offset))
        return NULL;
    struct reader reader = reader_of(span_from(document->strings, offset));
    if (!document->strings_are_utf8)
        return utf16_string(&reader);
    read_utf8_length(&reader); /* in characters; the next is in bytes */
    size_t size = read_utf8_length(&reader);
    struct span bytes = read_bytes(&reader, size);
    return reader.bad || size > STRING_LIMIT ? NULL : str_of_span(bytes);
}

static bool string_is(const struct document *document, uint32_t index, const char *expected)
{
    SCOPED_FREE char *text = string_at(document, index);
    return str_equal(text, expected);
}

static void take_string(const struct document *document, struct attribute attribute, char **field)
{
    if (attribute.type == VALUE_STRING && !*field)
        *field = string_at(document, attribute.data);
}

static void take_number(struct attribute attribute, uint32_t *field)
{
    if (attribute.type == VALUE_DECIMAL || attribute.type == VALUE_HEX)
        *field = attribute.data;
}

static void take_sdk(struct attribute attribute, uint32_t *field)
{
    if (attribute.type == VALUE_STRING)
        *field = SDK_IN_DEVELOPMENT;
    take_number(attribute, field);
}

static void take_attribute(const struct document *document, struct attribute attribute,
                           bool is_root, struct apk_manifest *manifest)
{
    uint32_t id = 0;
    look_up(document->resource_ids, attribute.name, &id);
    if (is_root && id == ID_SHARED_USER_ID)
        take_string(document, attribute, &manifest->shared_user_id);
    else if (is_root && id == ID_VERSION_CODE)
        take_number(attribute, &manifest->version_code);
    else if (is_root && id == 0 && string_is(document, attribute.name, "package"))
        take_string(document, attribute, &manifest->package);
    else if (!is_root && id == ID_MIN_SDK_VERSION)
        take_sdk(attribute, &manifest->min_sdk);
    else if (!is_root && id == ID_TARGET_SDK_VERSION)
        take_sdk(attribute, &manifest->target_sdk);
}

/* Takes what <manifest> and the <uses-sdk> directly in it say. */
static bool read_element(const struct document *document, struct span body, size_t depth,
                         struct apk_manifest *manifest)
{
    struct reader reader = reader_of(body);
    read_le32(&reader); /* namespace */
    uint32_t name = read_le32(&reader);
    uint16_t first_attribute = read_le16(&reader);
    uint16_t attribute_size = read_le16(&reader);
    uint16_t attribute_count = read_le16(&reader);
    if (reader.bad || (attribute_count > 0 && attribute_size < ATTRIBUTE_SIZE))
        return false;
    if (depth > 1 || !string_is(document, name, depth == 0 ? "manifest" : "uses-sdk"))
        return true;

    struct reader list = reader_of(span_from(body, first_attribute));
    for (unsigned i = 0; i < attribute_count; i++) {
        struct span fields = read_bytes(&list, attribute_size);
        if (list.bad)
            return false;
        /* Its namespace, name and raw text, then its value's size, a zero, type and data. */
        struct attribute attribute = {get_le32(fields.data + 4), fields.data[15],
                                      get_le32(fields.data + 16)};
        take_attribute(document, attribute, depth == 0, manifest);
    }
    return true;
}

bool apk_manifest_parse(struct apk_manifest *manifest, struct span xml, struct err *err)
{
    struct reader reader = reader_of(xml);
    struct chunk top = read_chunk(&reader);
    if (reader.bad || top.type != CHUNK_DOCUMENT)
        return err_set(err, "not Android's binary XML");

    struct document document = {0};
    size_t depth = 0;
    for (reader = reader_of(top.body); reader.rest.size > 0;) {
        struct chunk chunk = read_chunk(&reader);
        if (reader.bad)
            return err_set(err, "a chunk of the binary XML is cut short");
        if (chunk.type == CHUNK_STRING_POOL)
            read_string_pool(&document, &chunk);
        else if (chunk.type == CHUNK_RESOURCE_IDS)
            document.resource_ids = chunk.body;
        else if (chunk.type == CHUNK_ELEMENT_END && depth > 0)
            depth--;
        else if (chunk.type == CHUNK_ELEMENT_START &&
                 !read_element(&document, chunk.body, depth++, manifest))
            return err_set(err, "an element of the binary XML is cut short");
    }
    manifest->min_sdk = MAX(manifest->min_sdk, 1);
    if (manifest->target_sdk == 0)
        manifest->target_sdk = manifest->min_sdk;
    return manifest->package || err_set(err, "it names no package");
}

bool apk_manifest_read(struct apk_manifest *manifest, const struct zipfile *apk, struct err *err)
{
    const struct zipfile_entry *entry = zipfile_find(apk, APK_MANIFEST);
    if (!entry)
        return err_set(err, "%s: it has no " APK_MANIFEST, apk->storage->name);
    if (entry->size > MANIFEST_SIZE_LIMIT)
        return err_set(err, "%s: " APK_MANIFEST ": over the limit of 16 MiB", apk->storage->name);
    SCOPED_BUFFER xml = {0};
    if (!zipfile_read(entry, &xml, err))
        return false;
    return apk_manifest_parse(manifest, buffer_span(&xml), err) ||
           err_wrap(err, "%s: " APK_MANIFEST, apk->storage->name);
}
