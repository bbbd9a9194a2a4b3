/* A file that comes in numbered pieces: system.new.dat.0, super.img.001, system.img.aa. */
#ifndef OTAFORGE_IMPORT_PIECES_H
#define OTAFORGE_IMPORT_PIECES_H

#include "import/rom.h"

/* "system.img_sparsechunk.3" gives "system.img"; a name of no piece, NULL. Free the result. */
char *whole_name_of_piece(const char *name);
/* The files of which the top of the tree has pieces. */
struct strings list_split_files(const struct tree *files);
/*
 * Replaces the pieces among the loose files with the file `whole`. Pieces that are each a sparse
 * image are merged, and others are put end to end. If the file is also there whole, nothing
 * changes, and `count` is 0.
 */
bool rom_join_pieces(struct rom *rom, const char *whole, size_t *count, struct err *err);

#endif
