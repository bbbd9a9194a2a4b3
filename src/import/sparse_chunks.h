/* An image that comes as several sparse files: system.img_sparsechunk.0, .1 and so on. */
#ifndef OTAFORGE_IMPORT_SPARSE_CHUNKS_H
#define OTAFORGE_IMPORT_SPARSE_CHUNKS_H

#include "image/virtual_file.h"

/* Opens `chunk` as the empty `raw`, and adds its blocks to `joined`, which borrows them. */
bool sparse_chunk_add(struct virtual_file *joined, struct virtual_file *raw,
                      const struct content *chunk, struct err *err);
/* Checks that the chunks are of one image, called `name`, and makes `sparse` that image. */
bool sparse_chunks_finish(struct virtual_file *joined, const char *name,
                          struct virtual_file *sparse, struct err *err);

#endif
