/* IMGDIFF2: the records of all chunks, then the BSDIFF40 patches that they point to. */
#ifndef OTAFORGE_DIFF_IMGDIFF_FORMAT_H
#define OTAFORGE_DIFF_IMGDIFF_FORMAT_H

#include "diff/device_zlib.h"

#define IMGDIFF_MAGIC "IMGDIFF2"
/* A device appends the bonus file to the inflated source of this chunk, and of no other. */
#define BONUS_CHUNK_INDEX 1U

enum chunk_kind {
    CHUNK_NORMAL = 0,  /* patch a range of the source */
    CHUNK_DEFLATE = 2, /* inflate a range of the source, patch it, and deflate the result */
    CHUNK_RAW = 3,     /* bytes of the target, as they are */
};

struct chunk {
    enum chunk_kind kind;
    struct span body; /* a raw chunk's bytes; else it starts with a BSDIFF40 patch */
    uint64_t source_offset;
    uint64_t source_size;
    /* The rest is for deflate chunks. */
    uint64_t plain_source_size; /* counting the bonus */
    uint64_t plain_target_size;
    struct deflate_settings settings;
};

struct chunks {
    LIST(struct chunk) list;
};

#define SCOPED_CHUNKS SCOPED(chunks_free) struct chunks

void chunks_free(struct chunks *chunks);
size_t chunk_record_size(enum chunk_kind kind);

/* The bodies point into `patch`. */
bool imgdiff_parse(struct span patch, struct chunks *chunks, struct err *err);
/* Replaces `patch`. */
void imgdiff_write(const struct chunks *chunks, struct buffer *patch);

#endif
