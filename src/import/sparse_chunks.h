/* An image that comes as several sparse files: system.img_sparsechunk.0, .1 and so on. */
#ifndef OTAFORGE_IMPORT_SPARSE_CHUNKS_H
#define OTAFORGE_IMPORT_SPARSE_CHUNKS_H

#include "import/rom.h"

/* "system.img_sparsechunk.3" gives "system"; any other kind of name, NULL. Free the result. */
char *sparse_chunk_partition(const char *file_name);
/* Joins the partition's chunks among the loose files, and reads them as its one sparse image. */
bool rom_read_sparse_chunks(struct rom *rom, const char *name, struct err *err);

#endif
