/* Each chunk is a sparse image of the whole partition, which skips the blocks of the others. */
#include "import/sparse_chunks.h"

#include <inttypes.h>

#include "assemble/fs_images.h"
#include "image/sparse.h"

bool sparse_chunk_add(struct virtual_file *joined, struct virtual_file *raw,
                      const struct content *chunk, struct err *err)
{
    bool is_sparse = false;
    if (!sparse_open(raw, chunk, &is_sparse, err))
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
            return err_set(err,
                           "two chunks of %s hold block %" PRIu64 ", so they are not of one image",
                           name, offset / IMAGE_BLOCK_SIZE);
    }
    return true;
}

bool sparse_chunks_finish(struct virtual_file *joined, const char *name,
                          struct virtual_file *sparse, struct err *err)
{
    virtual_file_sort(joined);
    /* A file system has its superblock in the first block, and super its geometry in the second. */
    uint64_t start = str_starts_with(name, "super") ? IMAGE_BLOCK_SIZE : 0;
    if (joined->pieces.count == 0 || joined->pieces.items[0].offset > start)
        return err_set(err, "no chunk of %s holds its start, so the first is missing", name);
    if (!check_no_overlap(joined, name, err))
        return false;
    sparse_encode(sparse, joined, IMAGE_BLOCK_SIZE, true);
    return true;
}
