#include "archive/zipwriter.h"

#include <sys/stat.h>

#include "archive/deflate.h"
#include "archive/zip_headers.h"
#include "base/str.h"

/* Larger content is cut into pieces, so that threads share it and memory stays bounded. */
#define WHOLE_ENTRY_LIMIT (32 * MIB)
#define PIECE_SIZE (4 * MIB)
#define MEMORY_BUDGET (128 * MIB)
#define HASHED_AT_ONCE MIB

/* One task: all of an item, or a range of a large one. */
struct piece {
    const struct zip_item *item;
    uint64_t offset;
    uint64_t size;
    uint16_t method;
    struct buffer plain;  /* kept if it is stored, or has yet to be hashed */
    struct buffer packed; /* if it is deflated */
    uint32_t crc;         /* these two only if the piece is the whole item */
    struct digest digest;
};

struct packing {
    struct zipwriter *writer;
    LIST(struct piece) pieces;
    struct hasher hasher; /* of the item whose pieces are being written */
    uint64_t bytes_done;
    uint64_t bytes_total;
};

static bool is_whole(const struct piece *piece)
{
    return piece->size == piece->item->content.size;
}

static bool is_last(const struct piece *piece)
{
    return piece->offset + piece->size == piece->item->content.size;
}

/* A zip entry can only be read in order, so a large one goes straight to the output. */
static bool is_streamed(const struct piece *piece)
{
    return piece->item->content.kind == CONTENT_ZIP_ENTRY && piece->size > WHOLE_ENTRY_LIMIT;
}

static bool prepare_copy(struct packing *packing, struct piece *piece, struct err *err)
{
    const struct zipfile_entry *entry = piece->item->content.entry;
    piece->crc = entry->crc;
    piece->method = piece->item->packing == ZIP_PACK_STORE ? ZIP_STORED : entry->method;
    if (is_streamed(piece))
        return content_hash(&piece->item->content, packing->writer->hash, &piece->digest, err);

    bool ok = piece->method == ZIP_STORED
                  ? zipfile_read(entry, &piece->plain, err)
                  : zipfile_read_packed(entry, &piece->packed, err) &&
                        zipfile_unpack(entry, buffer_span(&piece->packed), &piece->plain, err);
    piece->digest = hash_of(packing->writer->hash, buffer_span(&piece->plain));
    return ok;
}

static bool prepare_fresh(struct packing *packing, struct piece *piece, struct err *err)
{
    if (!content_read(&piece->item->content, piece->offset,
                      buffer_resize(&piece->plain, piece->size), piece->size, err))
        return false;
    struct span plain = buffer_span(&piece->plain);
    if (is_whole(piece)) {
        piece->crc = crc32_of(0, plain);
        piece->digest = hash_of(packing->writer->hash, plain);
    }
    if (piece->item->packing == ZIP_PACK_STORE || plain.size == 0)
        return true;
    if (is_last(piece))
        deflate_whole(plain, &piece->packed);
    else
        deflate_open_ended(plain, &piece->packed);
    if (!is_whole(piece) || piece->packed.size < plain.size)
        piece->method = ZIP_DEFLATED;
    return true;
}

static bool prepare_piece(void *context, size_t index, struct err *err)
{
    struct packing *packing = context;
    struct piece *piece = &packing->pieces.items[index];
    bool ok = piece->item->content.kind == CONTENT_ZIP_ENTRY ? prepare_copy(packing, piece, err)
                                                             : prepare_fresh(packing, piece, err);
    if (piece->method == ZIP_STORED)
        buffer_free(&piece->packed);
    else if (is_whole(piece))
        buffer_free(&piece->plain);
    return ok;
}

static bool write_header(struct zipwriter *writer, struct zip_record *record,
                         const struct zip_item *item, struct err *err)
{
    SCOPED_BUFFER header = {0};
    zip_add_local_header(&header, record, item->alignment);
    record->data_offset = record->header_offset + header.size;
    return storage_write(writer->out, record->header_offset, buffer_span(&header), err);
}

static struct zip_record *start_record(struct zipwriter *writer, const struct piece *piece)
{
    const struct zip_item *item = piece->item;
    struct zip_record record = {
        .name = str_copy(item->name),
        .size = item->content.size,
        .packed_size = piece->method == ZIP_STORED ? item->content.size : piece->packed.size,
        .header_offset = writer->out->size,
        .crc = piece->crc,
        .unix_mode = item->unix_mode ? item->unix_mode : S_IFREG | 0644,
        .method = piece->method,
        .digest = piece->digest,
    };
    LIST_PUSH(&writer->records, record);
    return &writer->records.items[writer->records.count - 1];
}

static bool write_data(struct storage *out, const struct piece *piece, struct err *err)
{
    if (!is_streamed(piece)) {
        const struct buffer *data = piece->method == ZIP_STORED ? &piece->plain : &piece->packed;
        return storage_append(out, buffer_span(data), err);
    }
    const struct zipfile_entry *entry = piece->item->content.entry;
    if (piece->method != entry->method)
        return zipfile_stream(entry, storage_sink, out, err);
    uint64_t offset = 0;
    return zipfile_data_offset(entry, &offset, err) &&
           storage_stream(entry->zip->storage, offset, entry->packed_size, storage_sink, out, err);
}

/* Adds what the header could not know when it was first written. */
static bool complete_record(struct packing *packing, struct zip_record *record,
                            const struct piece *piece, struct err *err)
{
    if (!is_whole(piece)) {
        if (piece->offset == 0)
            packing->hasher = hasher_start(packing->writer->hash);
        hasher_add(&packing->hasher, buffer_span(&piece->plain));
        record->crc = crc32_of(record->crc, buffer_span(&piece->plain));
        if (!is_last(piece))
            return true;
        record->digest = hasher_finish(&packing->hasher);
    } else if (!is_streamed(piece)) {
        return true;
    }
    record->packed_size = packing->writer->out->size - record->data_offset;
    return write_header(packing->writer, record, piece->item, err);
}

bool zipwriter_hash_up_to(struct zipwriter *writer, uint64_t size, struct err *err)
{
    uint64_t start = writer->hashed_size;
    writer->hashed_size = size;
    return storage_stream(writer->out, start, size - start, hasher_sink, &writer->file_hasher, err);
}

/* An entry's header may change until its last piece is written. */
static bool hash_what_is_final(struct zipwriter *writer, const struct piece *piece, struct err *err)
{
    uint64_t size = writer->out->size;
    if (!writer->file_hasher.state || !is_last(piece) ||
        size - writer->hashed_size < HASHED_AT_ONCE)
        return true;
    return zipwriter_hash_up_to(writer, size, err);
}

static bool write_piece(void *context, size_t index, struct err *err)
{
    struct packing *packing = context;
    struct zipwriter *writer = packing->writer;
    struct piece *piece = &packing->pieces.items[index];
    if (piece->offset == 0 && !write_header(writer, start_record(writer, piece), piece->item, err))
        return false;
    struct zip_record *record = &writer->records.items[writer->records.count - 1];
    bool ok = write_data(writer->out, piece, err) && complete_record(packing, record, piece, err) &&
              hash_what_is_final(writer, piece, err);
    buffer_free(&piece->plain);
    buffer_free(&piece->packed);
    packing->bytes_done += piece->size;
    if (writer->out->kind == STORAGE_FILE)
        report_progress(writer->runtime, packing->bytes_done, packing->bytes_total);
    return ok;
}

static uint64_t piece_cost(void *context, size_t index)
{
    const struct packing *packing = context;
    const struct piece *piece = &packing->pieces.items[index];
    return is_streamed(piece) ? MIB : 2 * piece->size;
}

static void cut_into_pieces(struct packing *packing, const struct zip_item *item)
{
    uint64_t size = item->content.size;
    bool whole = size <= WHOLE_ENTRY_LIMIT || item->content.kind == CONTENT_ZIP_ENTRY;
    uint64_t offset = 0;
    do {
        uint64_t length = whole ? size : MIN(size - offset, PIECE_SIZE);
        LIST_PUSH(&packing->pieces, (struct piece){.item = item, .offset = offset, .size = length});
        offset += length;
    } while (offset < size);
    packing->bytes_total += size;
}

/* The reader's limits, applied before the work of packing. */
static bool check_room(struct zipwriter *writer, const struct zip_item *items, size_t count,
                       struct err *err)
{
    const char *zip = writer->out->name;
    if (writer->records.count + count > ZIPFILE_ENTRY_LIMIT)
        return err_set(err, "%s: would be over the limit of %u entries for a zip", zip,
                       ZIPFILE_ENTRY_LIMIT);
    for (size_t i = 0; i < count; i++) {
        if (strlen(items[i].name) > ZIP_MAX16)
            return err_set(err, "%s: the name %.60s... is too long for a zip", zip, items[i].name);
        if (items[i].content.size > ZIPFILE_EXPANDED_LIMIT - writer->expanded_size)
            return err_set(err, "%s: with %s, it would expand to more than the limit of 128 GiB",
                           zip, items[i].name);
        writer->expanded_size += items[i].content.size;
    }
    return true;
}

bool zipwriter_add(struct zipwriter *writer, const struct zip_item *items, size_t count,
                   struct err *err)
{
    if (!check_room(writer, items, count, err))
        return false;
    struct packing packing = {.writer = writer};
    for (size_t i = 0; i < count; i++)
        cut_into_pieces(&packing, &items[i]);
    struct pool_job job = {
        .count = packing.pieces.count,
        .context = &packing,
        .run = prepare_piece,
        .finish = write_piece,
        .cost = piece_cost,
        .budget = MEMORY_BUDGET,
    };
    bool ok = pool_run(writer->runtime->pool, &job, err);
    for (size_t i = 0; i < packing.pieces.count; i++) {
        buffer_free(&packing.pieces.items[i].plain);
        buffer_free(&packing.pieces.items[i].packed);
    }
    free(packing.pieces.items);
    hasher_free(&packing.hasher);
    return ok;
}

bool zipwriter_add_bytes(struct zipwriter *writer, const char *name, struct span bytes,
                         struct err *err)
{
    struct zip_item item = {.name = name, .content = content_of_span(bytes)};
    return zipwriter_add(writer, &item, 1, err);
}

static bool check_names_differ(const struct zipwriter *writer, struct err *err)
{
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < writer->records.count; i++)
        strings_add(&names, writer->records.items[i].name);
    strings_sort(&names);
    for (size_t i = 1; i < names.count; i++) {
        if (str_equal(names.items[i - 1], names.items[i]))
            return err_set(err, "%s: would hold %s twice", writer->out->name, names.items[i]);
    }
    return true;
}

bool zipwriter_finish(struct zipwriter *writer, struct err *err)
{
    if (!check_names_differ(writer, err))
        return false;
    SCOPED_BUFFER directory = {0};
    writer->directory_offset = writer->out->size;
    writer->is_zip64 = zip_add_directory(&directory, writer->records.items, writer->records.count,
                                         writer->directory_offset);
    if (directory.size > ZIPFILE_DIRECTORY_LIMIT)
        return err_set(err, "%s: would be over the limit of 128 MiB of directory for a zip",
                       writer->out->name);
    return storage_append(writer->out, buffer_span(&directory), err);
}

void zipwriter_free(struct zipwriter *writer)
{
    for (size_t i = 0; i < writer->records.count; i++)
        free(writer->records.items[i].name);
    free(writer->records.items);
    hasher_free(&writer->file_hasher);
    *writer = (struct zipwriter){0};
}
