#include "verify/vm/disk.h"

#include <string.h>

#define COPY_SIZE MIB

static size_t block_count(uint64_t size)
{
    return round_up(size, DISK_BLOCK_SIZE) / DISK_BLOCK_SIZE;
}

bool disk_open(struct disk *disk, uint64_t size, struct err *err)
{
    disk->blocks = mem_alloc(block_count(size), 1);
    return storage_open_unnamed(&disk->file, NULL, "the virtual machine's disk", err) &&
           storage_resize(&disk->file, size, err);
}

void disk_close(struct disk *disk)
{
    storage_close(&disk->file);
    free(disk->blocks);
    *disk = (struct disk){0};
}

static void mark(struct disk *disk, uint64_t offset, uint64_t size, enum disk_block state)
{
    size_t first = offset / DISK_BLOCK_SIZE;
    if (size > 0)
        memset(disk->blocks + first, state, block_count(offset + size) - first);
}

bool disk_lay_out(struct disk *disk, uint64_t offset, struct span bytes, struct err *err)
{
    if (offset + bytes.size > disk->file.size)
        return err_set(err, "%s is too small for its partitions", disk->file.name);
    mark(disk, offset, bytes.size, DISK_LAID_OUT);
    return span_holds_only(bytes, 0) || storage_write(&disk->file, offset, bytes, err);
}

bool disk_sink(void *context, struct span piece, struct err *err)
{
    struct disk_cursor *cursor = context;
    cursor->offset += piece.size;
    return disk_lay_out(cursor->disk, cursor->offset - piece.size, piece, err);
}

bool disk_block_has_data(const struct disk *disk, uint64_t offset)
{
    uint8_t state = disk->blocks[offset / DISK_BLOCK_SIZE];
    return state == DISK_LAID_OUT || state == DISK_WRITTEN;
}

bool disk_was_changed(const struct disk *disk, uint64_t offset, uint64_t size)
{
    for (size_t i = offset / DISK_BLOCK_SIZE; i < block_count(offset + size); i++) {
        if (disk->blocks[i] == DISK_WRITTEN || disk->blocks[i] == DISK_ERASED)
            return true;
    }
    return false;
}

/* Where the run of blocks ends that are like the one at `offset` in having data or not. */
static uint64_t end_of_run(const struct disk *disk, uint64_t offset, uint64_t limit)
{
    bool has_data = disk_block_has_data(disk, offset);
    uint64_t end = round_up(offset + 1, DISK_BLOCK_SIZE);
    while (end < limit && disk_block_has_data(disk, end) == has_data)
        end += DISK_BLOCK_SIZE;
    return MIN(end, limit);
}

bool disk_copy(struct disk *copy, const struct disk *disk, struct err *err)
{
    uint64_t size = disk->file.size;
    if (!disk_open(copy, size, err))
        return false;
    for (uint64_t at = 0, end; at < size; at = end) {
        struct disk_cursor cursor = {copy, at};
        end = end_of_run(disk, at, size);
        if (disk_block_has_data(disk, at) &&
            !storage_stream(&disk->file, at, end - at, disk_sink, &cursor, err))
            return false;
    }
    memcpy(copy->blocks, disk->blocks, block_count(size));
    return true;
}

void disk_note_write(struct disk *disk, const struct disk_write *write)
{
    mark(disk, write->offset, write->size, write->is_erase ? DISK_ERASED : DISK_WRITTEN);
}

/* Erased blocks read as zeros. Blank ones do already, and must stay holes. */
static bool erase(struct disk *disk, const struct disk_write *write, struct err *err)
{
    SCOPED_BUFFER zeros = {0};
    buffer_add_zeros(&zeros, COPY_SIZE);
    uint64_t limit = write->offset + write->size;
    for (uint64_t at = write->offset, end; at < limit; at = end) {
        end = end_of_run(disk, at, MIN(limit, at + COPY_SIZE));
        if (disk_block_has_data(disk, at) &&
            !storage_write(&disk->file, at, span_of(zeros.data, end - at), err))
            return false;
    }
    return true;
}

static bool overwrite(struct disk *disk, const struct disk_write *write, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    return content_load_start(&write->data, write->size, &bytes, err) &&
           storage_write(&disk->file, write->offset, buffer_span(&bytes), err);
}

bool disk_repeat_write(struct disk *disk, const struct disk_write *write, struct err *err)
{
    if (write->is_erase ? !erase(disk, write, err) : !overwrite(disk, write, err))
        return false;
    disk_note_write(disk, write);
    return true;
}
