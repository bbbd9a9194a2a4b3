/* The guest's flash: a sparse file, and what has happened to each of its blocks. */
#ifndef OTAFORGE_VERIFY_VM_DISK_H
#define OTAFORGE_VERIFY_VM_DISK_H

#include "archive/content.h"

#define DISK_BLOCK_SIZE 4096U

enum disk_block {
    DISK_BLANK,
    DISK_LAID_OUT, /* by the host */
    DISK_WRITTEN,  /* these two by the guest */
    DISK_ERASED,
};

/* Closed when zeroed. */
struct disk {
    struct storage file;
    uint8_t *blocks; /* each an enum disk_block */
};

#define SCOPED_DISK SCOPED(disk_close) struct disk

/* One request of the guest's to its flash. */
struct disk_write {
    uint64_t offset;
    uint64_t size;
    bool is_erase;
    struct content data; /* borrowed; empty for an erase */
};

/* These two open a disk. Close it even after a failure. */
bool disk_open(struct disk *disk, uint64_t size, struct err *err);
bool disk_copy(struct disk *copy, const struct disk *disk, struct err *err);
void disk_close(struct disk *disk);

/* For a range that is still blank. */
bool disk_lay_out(struct disk *disk, uint64_t offset, struct span bytes, struct err *err);
/* Notes a write that qemu has made to the file. */
void disk_note_write(struct disk *disk, const struct disk_write *write);
/* Makes a write that qemu made to another file. */
bool disk_repeat_write(struct disk *disk, const struct disk_write *write, struct err *err);

bool disk_block_has_data(const struct disk *disk, uint64_t offset);
/* Whether the guest wrote or erased any of the range. */
bool disk_was_changed(const struct disk *disk, uint64_t offset, uint64_t size);

/* For disk_sink, which lays out a stream from `offset` on. */
struct disk_cursor {
    struct disk *disk;
    uint64_t offset;
};

bool disk_sink(void *cursor, struct span piece, struct err *err);

#endif
