/* Each chunk is a sparse image of the whole partition, which skips the blocks of the others. */
#include "import/sparse_chunks.h"

#include <inttypes.h>

#include "image/sparse.h"

#define MARK ".img_sparsechunk"
#define CHUNK_COUNT_LIMIT 256

/* Older firmware has no dot before the number. */
static bool read_number(const char *file_name, uint64_t *number)
{
    const char *mark = strstr(file_name, MARK);
    const char *digits = mark ? mark + strlen(MARK) : "";
    return str_to_number(digits + (*digits == '.'), 10, number);
}

char *sparse_chunk_partition(const char *file_name)
{
    uint64_t number = 0;
    if (strchr(file_name, '/') || !read_number(file_name, &number))
        return NULL;
    return str_of_span(span_of(file_name, (size_t)(strstr(file_name, MARK) - file_name)));
}

/* Puts each chunk at its number. */
static bool list_chunks(const struct rom *rom, const char *name, const struct node **chunks,
                        size_t *end, struct err *err)
{
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        SCOPED_FREE char *partition = sparse_chunk_partition(node->path);
        uint64_t number = 0;
        if (node->kind != NODE_FILE || !str_equal(partition, name) ||
            !read_number(node->path, &number))
            continue;
        if (number >= CHUNK_COUNT_LIMIT)
            return err_set(err, "%s: an image may have %d chunks", node->path, CHUNK_COUNT_LIMIT);
        if (chunks[number])
            return err_set(err, "%s and %s have one number", chunks[number]->path, node->path);
        chunks[number] = node;
        *end = MAX(*end, number + 1);
    }
    return true;
}

static bool add_chunk(struct rom *rom, const struct node *chunk, struct virtual_file *joined,
                      struct err *err)
{
    struct virtual_file *raw = rom_new_file(rom);
    bool is_sparse = false;
    if (!sparse_open(raw, &chunk->content, &is_sparse, err))
        return false;
    if (!is_sparse || raw->size % IMAGE_BLOCK_SIZE != 0)
        return err_set(err, "not a sparse image of 4 KiB blocks");
    if (joined->pieces.count + raw->pieces.count > SPARSE_CHUNK_LIMIT)
        return err_set(err, "the image has more than the limit of %u chunks", SPARSE_CHUNK_LIMIT);
    for (size_t i = 0; i < raw->pieces.count; i++) {
        struct file_piece piece = raw->pieces.items[i];
        piece.source = content_borrow(&piece.source);
        virtual_file_add(joined, piece);
    }
    joined->size = MAX(joined->size, raw->size);
    return true;
}

static bool check_no_overlap(const struct virtual_file *joined, const char *name, struct err *err)
{
    for (size_t i = 1; i < joined->pieces.count; i++) {
        const struct file_piece *before = &joined->pieces.items[i - 1];
        uint64_t offset = joined->pieces.items[i].offset;
        if (offset < before->offset + before->size)
            return err_set(
                err, "two chunks of %s.img hold block %" PRIu64 ", so they are not of one image",
                name, offset / IMAGE_BLOCK_SIZE);
    }
    return true;
}

static bool join(struct rom *rom, const char *name, struct virtual_file *joined, struct err *err)
{
    const struct node *chunks[CHUNK_COUNT_LIMIT] = {0};
    size_t end = 0;
    if (!list_chunks(rom, name, chunks, &end, err))
        return false;
    /* The numbers start at 0 or at 1. */
    for (size_t i = chunks[0] ? 0 : 1; i < end; i++) {
        if (!chunks[i])
            return err_set(err, "%s" MARK ".%zu is missing", name, i);
        if (!add_chunk(rom, chunks[i], joined, err))
            return err_wrap(err, "%s", chunks[i]->path);
    }
    virtual_file_sort(joined);
    /* Every file system has its superblock in the first block. */
    if (joined->pieces.count == 0 || joined->pieces.items[0].offset > 0)
        return err_set(err, "no chunk of %s.img holds its start, so the first is missing", name);
    return check_no_overlap(joined, name, err);
}

bool rom_read_sparse_chunks(struct rom *rom, const char *name, struct err *err)
{
    struct virtual_file *joined = rom_new_file(rom);
    if (!join(rom, name, joined, err))
        return err_wrap(err, "%s", rom->build->origin);
    struct virtual_file *sparse = rom_new_file(rom);
    sparse_encode(sparse, joined, IMAGE_BLOCK_SIZE, true);
    const struct content stored = virtual_file_content(sparse);
    return rom_read_stored_partition(rom, name, &stored, err);
}
