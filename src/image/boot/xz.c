#include "image/boot/xz.h"

#include <inttypes.h>
#include <lzma.h>

#define PIECE_SIZE (256 * KIB)
#define XZ_DICTIONARY_SIZE (32 * MIB)
/* Twice the dictionary of `xz -9`. */
#define DECODER_MEMORY_LIMIT (128 * MIB)

bool xz_has_magic(struct span bytes)
{
    return span_starts_with(bytes, span_of_text("\xfd\x37zXZ"));
}

bool lzma_has_header(struct span bytes)
{
    /* lc=3, lp=0 and pb=2, then the low half of the dictionary's size. */
    return span_starts_with(bytes, span_of("\x5d\0\0", 3));
}

static lzma_ret code_piece(lzma_stream *stream, struct buffer *out)
{
    stream->next_out = buffer_extend(out, PIECE_SIZE);
    stream->avail_out = PIECE_SIZE;
    lzma_ret status = lzma_code(stream, LZMA_FINISH);
    buffer_resize(out, out->size - stream->avail_out);
    return status;
}

/* `status` is that of starting the encoder. With fixed options, only memory can be lacking. */
static void encode(lzma_stream *stream, lzma_ret status, struct span plain, struct buffer *packed)
{
    stream->next_in = plain.data;
    stream->avail_in = plain.size;
    buffer_resize(packed, 0);
    while (status == LZMA_OK)
        status = code_piece(stream, packed);
    if (status != LZMA_STREAM_END)
        mem_checked(NULL);
}

void xz_pack(struct span plain, struct buffer *packed)
{
    lzma_options_lzma options;
    lzma_lzma_preset(&options, LZMA_PRESET_DEFAULT);
    options.dict_size = XZ_DICTIONARY_SIZE;
    const lzma_filter filters[] = {{LZMA_FILTER_LZMA2, &options}, {LZMA_VLI_UNKNOWN, NULL}};
    SCOPED(lzma_end) lzma_stream stream = LZMA_STREAM_INIT;
    encode(&stream, lzma_stream_encoder(&stream, filters, LZMA_CHECK_CRC32), plain, packed);
}

void lzma_pack(struct span plain, struct buffer *packed)
{
    lzma_options_lzma options;
    lzma_lzma_preset(&options, LZMA_PRESET_DEFAULT);
    SCOPED(lzma_end) lzma_stream stream = LZMA_STREAM_INIT;
    encode(&stream, lzma_alone_encoder(&stream, &options), plain, packed);
}

/* Moves `rest` past the stream that it starts with. */
static bool unpack_stream(struct span *rest, uint64_t limit, struct buffer *plain, struct err *err)
{
    bool is_xz = xz_has_magic(*rest);
    const char *format = is_xz ? "XZ" : "LZMA";
    SCOPED(lzma_end) lzma_stream stream = LZMA_STREAM_INIT;
    lzma_ret status = is_xz ? lzma_stream_decoder(&stream, DECODER_MEMORY_LIMIT, 0)
                            : lzma_alone_decoder(&stream, DECODER_MEMORY_LIMIT);
    stream.next_in = rest->data;
    stream.avail_in = rest->size;
    while (status == LZMA_OK && plain->size <= limit)
        status = code_piece(&stream, plain);
    *rest = span_of(stream.next_in, stream.avail_in);

    if (plain->size > limit)
        return err_set(err, "it unpacks to more than %" PRIu64 " bytes", limit);
    if (status == LZMA_MEMLIMIT_ERROR)
        return err_set(err, "the %s data has a dictionary over the limit of 128 MiB", format);
    if (status == LZMA_BUF_ERROR)
        return err_set(err, "the %s data is cut short", format);
    return status == LZMA_STREAM_END || err_set(err, "the %s data is damaged", format);
}

bool xz_unpack(struct span packed, uint64_t limit, struct buffer *plain, struct err *err)
{
    buffer_resize(plain, 0);
    do {
        if (!unpack_stream(&packed, limit, plain, err))
            return false;
    } while (xz_has_magic(packed));
    return true;
}
