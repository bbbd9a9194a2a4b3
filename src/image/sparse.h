/* Android's sparse image format, which fastboot takes. */
#ifndef OTAFORGE_IMAGE_SPARSE_H
#define OTAFORGE_IMAGE_SPARSE_H

#include "image/virtual_file.h"

#define SPARSE_SIZE_LIMIT (1024 * GIB)
#define SPARSE_CHUNK_LIMIT 4000000U

/* Whether a file that starts with these bytes is a sparse image. Four are enough. */
bool sparse_has_magic(struct span start);

/*
 * From the first bytes of a sparse or raw file of `stored_size`: the size of the image that it
 * holds, and some of that image's first bytes, which may be none.
 */
struct span sparse_preview(struct span start, uint64_t stored_size, uint64_t *raw_size);

/*
 * Makes an empty `raw` the image that `stored` holds, be that sparse or raw. `raw` borrows what
 * `stored` refers to. `was_sparse` may be NULL.
 */
bool sparse_open(struct virtual_file *raw, const struct content *stored, bool *was_sparse,
                 struct err *err);

/*
 * Makes an empty `sparse` the sparse form of `raw`, which it borrows and which must not move.
 * Its size must be whole blocks. Without `use_fill`, fills are written out, for bootloaders that
 * know no fill chunks.
 */
void sparse_encode(struct virtual_file *sparse, const struct virtual_file *raw, uint32_t block_size,
                   bool use_fill);

#endif
