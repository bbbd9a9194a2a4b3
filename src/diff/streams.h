/* Finding the deflate streams of a file: a zip's entries, or gzip members anywhere in an image. */
#ifndef OTAFORGE_DIFF_STREAMS_H
#define OTAFORGE_DIFF_STREAMS_H

#include "base/bytes.h"

/* A device holds a stream inflated twice over, so larger ones stay plain bytes. */
#define STREAM_SIZE_LIMIT (512 * MIB)

#define GZIP_MAGIC "\x1F\x8B\x08"

struct stream {
    size_t offset;
    struct span packed;
    size_t plain_size;
    uint32_t crc;
    char *name; /* a gzip member has its number for a name */
};

/* In the order of the file, and not overlapping. */
struct streams {
    LIST(struct stream) list;
};

#define SCOPED_STREAMS SCOPED(streams_free) struct streams

void streams_free(struct streams *streams);
/*
 * False if `file` is no zip. It also looks into entries that are stored zips or gzip files. The
 * sizes are the directory's word: see stream_inflate.
 */
bool streams_find_zip(struct span file, struct streams *streams);
/* For a slice of a zip, which has no directory: the entries that lie whole inside it. */
void streams_scan_zip(struct span file, struct streams *streams);
/* Only members whose header, stream and trailer all hold. */
void streams_scan_gzip(struct span file, struct streams *streams);

enum inflate_result {
    INFLATE_DONE,
    INFLATE_NEEDS_ROOM,
    INFLATE_FAILED
};

/* Replaces `plain` with up to `room` bytes from the stream that `bytes` starts with. */
enum inflate_result inflate_prefix(struct span bytes, size_t room, struct buffer *plain,
                                   size_t *packed_size);
/* Replaces `plain`. False unless the stream has exactly the stated sizes. */
bool stream_inflate(const struct stream *stream, struct buffer *plain);

#endif
