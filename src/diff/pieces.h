/* A target cut into pieces, each with the chunk that makes it. */
#ifndef OTAFORGE_DIFF_PIECES_H
#define OTAFORGE_DIFF_PIECES_H

#include "diff/diff.h"
#include "diff/imgdiff_format.h"
#include "diff/streams.h"

/* Normal chunks are cut to this size, which bounds what a device holds of the target. */
#define NORMAL_CHUNK_LIMIT (4 * MIB)

struct piece {
    size_t offset;
    size_t size;
    /* A deflate chunk's settings have been seen to deflate the piece's content to its bytes. */
    struct chunk chunk;
    struct buffer body; /* what chunk.body points to, unless the chunk is raw */
};

/* In the target's order. */
struct pieces {
    LIST(struct piece) list;
};

#define SCOPED_PIECES SCOPED(pieces_free) struct pieces

void pieces_free(struct pieces *pieces);

/* A deflate chunk for each of the target's streams that gains by one. */
void pieces_of_streams(const struct streams *old, const struct streams *new,
                       const struct diff_options *options, struct pieces *pieces);
/* Adds normal and raw chunks for all of the target that `pieces` leaves out. */
void pieces_fill_gaps(struct span source, struct span target, const struct diff_options *options,
                      struct pieces *pieces);

#endif
