/*
 * A large file that is described, not held: pieces of other contents and runs of one pattern, with
 * gaps between them. A gap reads as zeros, and is what a sparse image calls "don't care".
 */
#ifndef OTAFORGE_IMAGE_VIRTUAL_FILE_H
#define OTAFORGE_IMAGE_VIRTUAL_FILE_H

#include "archive/content.h"
#include "base/pool.h"

struct file_piece {
    uint64_t offset;
    uint64_t size;
    bool is_fill;
    uint8_t pattern[4];    /* of a fill; it repeats from the piece's start */
    struct content source; /* of any other piece */
    uint64_t source_offset;
};

/* Empty when zeroed. Once it is complete, any number of threads may read it. */
struct virtual_file {
    uint64_t size;
    LIST(struct file_piece) pieces; /* sorted, and none overlaps another */
    struct storage *spool;          /* a temporary file that pieces refer to, or NULL */
};

#define SCOPED_VIRTUAL_FILE SCOPED(virtual_file_free) struct virtual_file

void virtual_file_free(struct virtual_file *file);

/* These add a piece and grow `size` to hold it. Pieces added out of order need a sort after. */
void virtual_file_add(struct virtual_file *file, struct file_piece piece);
/* Borrows `source`. If that is a zip entry, virtual_file_unpack must follow. */
void virtual_file_add_range(struct virtual_file *file, uint64_t offset,
                            const struct content *source, uint64_t source_offset, uint64_t size);
/* Takes the bytes out of `bytes`. */
void virtual_file_add_buffer(struct virtual_file *file, uint64_t offset, struct buffer *bytes);
void virtual_file_add_zeros(struct virtual_file *file, uint64_t offset, uint64_t size);
/* Appends a range of `source`, which it borrows, with its gaps. `offset` is a multiple of 4. */
void virtual_file_append_part(struct virtual_file *file, const struct virtual_file *source,
                              uint64_t offset, uint64_t size);
void virtual_file_sort(struct virtual_file *file);

/* Opens the file's `spool`, which is empty at first. */
bool virtual_file_open_spool(struct virtual_file *file, struct err *err);
/* Makes the spool the whole of an otherwise empty file. */
void virtual_file_add_spool(struct virtual_file *file);
/* Unpacks the zip entries that pieces refer to into the spool, where any part can be read. */
bool virtual_file_unpack(struct virtual_file *file, struct pool *pool, struct err *err);
/* Makes an empty `file` a view of `content`. A zip entry is unpacked into the spool for that. */
bool virtual_file_of_content(struct virtual_file *file, const struct content *content,
                             struct err *err);

bool virtual_file_read(const struct virtual_file *file, uint64_t offset, uint8_t *out, size_t size,
                       struct err *err);
/* Borrows `file`, which must not move. */
struct content virtual_file_content(const struct virtual_file *file);
/* Writes it into an empty `out`. Gaps and runs of zeros become holes. */
bool virtual_file_write(const struct virtual_file *file, struct storage *out, struct err *err);

#endif
