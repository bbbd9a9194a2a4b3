#include "image/boot/gzip.h"

#include <inttypes.h>
#define ZLIB_CONST
#include <zlib.h>

/* Asks zlib for a gzip header and trailer. It writes no name and no time. */
#define GZIP_WINDOW_BITS (16 + MAX_WBITS)
#define MEMORY_LEVEL 8
#define PIECE_SIZE (256 * KIB)

bool gzip_has_magic(struct span bytes)
{
    return span_starts_with(bytes, span_of_text("\x1f\x8b\x08"));
}

void gzip_pack(struct span plain, int level, struct buffer *packed)
{
    z_stream stream = {.next_in = plain.data, .avail_in = (uInt)plain.size};
    if (deflateInit2(&stream, level, Z_DEFLATED, GZIP_WINDOW_BITS, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        mem_checked(NULL);
    stream.avail_out = (uInt)deflateBound(&stream, plain.size);
    stream.next_out = buffer_resize(packed, stream.avail_out);
    deflate(&stream, Z_FINISH); /* with that much room it ends in one call */
    buffer_resize(packed, stream.total_out);
    deflateEnd(&stream);
}

static bool inflate_member(z_stream *stream, uint64_t limit, struct buffer *plain, struct err *err)
{
    for (;;) {
        stream->next_out = buffer_extend(plain, PIECE_SIZE);
        stream->avail_out = PIECE_SIZE;
        int status = inflate(stream, Z_NO_FLUSH);
        buffer_resize(plain, plain->size - stream->avail_out);
        if (plain->size > limit)
            return err_set(err, "it unpacks to more than %" PRIu64 " bytes", limit);
        if (status == Z_STREAM_END)
            return true;
        if (status == Z_BUF_ERROR)
            return err_set(err, "the gzip data is cut short");
        if (status != Z_OK)
            return err_set(err, "the gzip data is damaged: %s",
                           stream->msg ? stream->msg : zError(status));
    }
}

bool gzip_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err)
{
    if (!gzip_has_magic(packed))
        return err_set(err, "not gzip data");
    z_stream stream = {.next_in = packed.data, .avail_in = (uInt)packed.size};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK)
        mem_checked(NULL);
    buffer_resize(plain, 0);
    bool ok = true;
    while (ok && gzip_has_magic(span_of(stream.next_in, stream.avail_in))) {
        inflateReset(&stream);
        ok = inflate_member(&stream, limit, plain, err);
    }
    inflateEnd(&stream);
    return ok;
}
