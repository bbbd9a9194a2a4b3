#include "image/virtual_file.h"

#include <inttypes.h>
#include <string.h>

#define COPY_SIZE MIB
/* The unit in which zeros are looked for. Smaller holes save no disk space. */
#define HOLE_SIZE (16 * KIB)

void virtual_file_free(struct virtual_file *file)
{
    for (size_t i = 0; i < file->pieces.count; i++)
        content_free(&file->pieces.items[i].source);
    free(file->pieces.items);
    if (file->spool)
        storage_close(file->spool);
    free(file->spool);
    *file = (struct virtual_file){0};
}

void virtual_file_add(struct virtual_file *file, struct file_piece piece)
{
    if (piece.size == 0) {
        content_free(&piece.source);
        return;
    }
    LIST_PUSH(&file->pieces, piece);
    file->size = MAX(file->size, piece.offset + piece.size);
}

void virtual_file_add_range(struct virtual_file *file, uint64_t offset,
                            const struct content *source, uint64_t source_offset, uint64_t size)
{
    virtual_file_add(file, (struct file_piece){.offset = offset,
                                               .size = size,
                                               .source = content_borrow(source),
                                               .source_offset = source_offset});
}

void virtual_file_add_buffer(struct virtual_file *file, uint64_t offset, struct buffer *bytes)
{
    struct content source = content_of_buffer(bytes);
    virtual_file_add(file,
                     (struct file_piece){.offset = offset, .size = source.size, .source = source});
}

void virtual_file_add_zeros(struct virtual_file *file, uint64_t offset, uint64_t size)
{
    virtual_file_add(file, (struct file_piece){.offset = offset, .size = size, .is_fill = true});
}

static int compare_pieces(const void *a, const void *b)
{
    const struct file_piece *first = a;
    const struct file_piece *second = b;
    return compare_numbers(first->offset, second->offset);
}

void virtual_file_sort(struct virtual_file *file)
{
    LIST_SORT(&file->pieces, compare_pieces);
}

bool virtual_file_open_spool(struct virtual_file *file, struct err *err)
{
    file->spool = mem_alloc(1, sizeof *file->spool);
    return storage_open_unnamed(file->spool, NULL, "a temporary image", err);
}

void virtual_file_add_spool(struct virtual_file *file)
{
    struct content all = content_of_storage(file->spool, 0, file->spool->size);
    virtual_file_add_range(file, 0, &all, 0, all.size);
}

/* `out` must already hold zeros in that range. */
static bool write_leaving_holes(struct storage *out, uint64_t offset, struct span bytes,
                                struct err *err)
{
    size_t pending = 0;
    for (size_t at = 0; at < bytes.size; at += HOLE_SIZE) {
        struct span unit = span_slice(bytes, at, HOLE_SIZE);
        if (!span_holds_only(unit, 0))
            continue;
        if (!storage_write(out, offset + pending, span_slice(bytes, pending, at - pending), err))
            return false;
        pending = at + unit.size;
    }
    return storage_write(out, offset + pending, span_from(bytes, pending), err);
}

/* A zip entry and its place in the spool. Each has its own copy of the spool's handle. */
struct unpacking {
    struct content entry;
    struct storage spool;
    uint64_t offset;
};

static bool unpacking_sink(void *context, struct span bytes, struct err *err)
{
    struct unpacking *unpacking = context;
    uint64_t offset = unpacking->offset;
    unpacking->offset += bytes.size;
    return write_leaving_holes(&unpacking->spool, offset, bytes, err);
}

static bool unpack_entry(void *context, size_t index, struct err *err)
{
    struct unpacking *unpacking = (struct unpacking *)context + index;
    return content_stream(&unpacking->entry, unpacking_sink, unpacking, err);
}

bool virtual_file_unpack(struct virtual_file *file, struct pool *pool, struct err *err)
{
    SCOPED_FREE struct unpacking *entries = mem_alloc(file->pieces.count, sizeof *entries);
    size_t count = 0;
    uint64_t spool_size = 0;
    for (size_t i = 0; i < file->pieces.count; i++) {
        struct content *source = &file->pieces.items[i].source;
        if (source->kind != CONTENT_ZIP_ENTRY)
            continue;
        if (count == 0 && !virtual_file_open_spool(file, err))
            return false;
        if (count == 0 || entries[count - 1].entry.entry != source->entry) {
            entries[count++] = (struct unpacking){*source, *file->spool, spool_size};
            spool_size += round_up(source->size, 4 * KIB);
        }
        *source = content_of_storage(file->spool, entries[count - 1].offset, source->size);
    }
    return count == 0 || (storage_resize(file->spool, spool_size, err) &&
                          pool_for_each(pool, count, unpack_entry, entries, err));
}

bool virtual_file_of_content(struct virtual_file *file, const struct content *content,
                             struct err *err)
{
    virtual_file_add_range(file, 0, content, 0, content->size);
    return virtual_file_unpack(file, NULL, err);
}

/* The index of the first piece that ends after `offset`. */
static size_t first_piece_from(const struct virtual_file *file, uint64_t offset)
{
    size_t low = 0;
    size_t high = file->pieces.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const struct file_piece *piece = &file->pieces.items[middle];
        if (piece->offset + piece->size <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void virtual_file_append_part(struct virtual_file *file, const struct virtual_file *source,
                              uint64_t offset, uint64_t size)
{
    uint64_t start = file->size;
    for (size_t i = first_piece_from(source, offset); i < source->pieces.count; i++) {
        struct file_piece piece = source->pieces.items[i];
        if (piece.offset >= offset + size)
            break;
        uint64_t from = MAX(offset, piece.offset);
        piece.size = MIN(offset + size, piece.offset + piece.size) - from;
        piece.source = content_borrow(&piece.source);
        piece.source_offset += from - piece.offset;
        piece.offset = start + (from - offset);
        virtual_file_add(file, piece);
    }
    file->size = start + size;
}

static bool is_zero_fill(const struct file_piece *piece)
{
    return piece->is_fill && get_le32(piece->pattern) == 0;
}

static bool read_piece(const struct file_piece *piece, uint64_t skip, uint8_t *out, size_t size,
                       struct err *err)
{
    if (!piece->is_fill)
        return content_read(&piece->source, piece->source_offset + skip, out, size, err);
    if (is_zero_fill(piece)) {
        memset(out, 0, size);
        return true;
    }
    for (size_t i = 0; i < size; i++)
        out[i] = piece->pattern[(skip + i) % sizeof piece->pattern];
    return true;
}

bool virtual_file_read(const struct virtual_file *file, uint64_t offset, uint8_t *out, size_t size,
                       struct err *err)
{
    if (offset > file->size || size > file->size - offset)
        return err_set(err, "the image ends too early, at %" PRIu64 " bytes", file->size);
    uint64_t end = offset + size;
    uint64_t at = offset;
    for (size_t i = first_piece_from(file, offset); i < file->pieces.count && at < end; i++) {
        const struct file_piece *piece = &file->pieces.items[i];
        if (piece->offset >= end)
            break;
        uint64_t from = MAX(at, piece->offset);
        uint64_t to = MIN(end, piece->offset + piece->size);
        memset(out + (at - offset), 0, from - at);
        if (!read_piece(piece, from - piece->offset, out + (from - offset), to - from, err))
            return false;
        at = to;
    }
    if (at < end)
        memset(out + (at - offset), 0, end - at);
    return true;
}

static bool read_at(void *file, uint64_t offset, uint8_t *out, size_t size, struct err *err)
{
    return virtual_file_read(file, offset, out, size, err);
}

struct content virtual_file_content(const struct virtual_file *file)
{
    return content_of_reader(read_at, (void *)file, file->size);
}

bool virtual_file_write(const struct virtual_file *file, struct storage *out, struct err *err)
{
    if (!storage_resize(out, file->size, err))
        return false;
    SCOPED_BUFFER bytes = {0};
    uint64_t at = 0;
    for (size_t i = 0; i < file->pieces.count; i++) {
        const struct file_piece *piece = &file->pieces.items[i];
        if (is_zero_fill(piece))
            continue;
        /* One copy may run on over many small pieces. */
        for (at = MAX(at, piece->offset); at < piece->offset + piece->size; at += bytes.size) {
            buffer_resize(&bytes, MIN(COPY_SIZE, file->size - at));
            if (!virtual_file_read(file, at, bytes.data, bytes.size, err) ||
                !write_leaving_holes(out, at, buffer_span(&bytes), err))
                return false;
        }
    }
    return true;
}
