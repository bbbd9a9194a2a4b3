#include "image/container/lz4_frame.h"

#include <inttypes.h>
#include <lz4frame.h>

#define PIECE_SIZE MIB

struct unpacking {
    LZ4F_dctx *decoder;
    struct storage *out;
    uint64_t limit;
    struct buffer piece;
    bool is_inside_frame;
};

static void unpacking_free(struct unpacking *unpacking)
{
    LZ4F_freeDecompressionContext(unpacking->decoder);
    buffer_free(&unpacking->piece);
}

bool lz4_frame_has_magic(struct span start)
{
    return span_starts_with(start, span_of_text("\x04\x22\x4d\x18"));
}

/* Zeros become a hole, since a raw image is mostly that. */
static bool append(struct unpacking *unpacking, struct span bytes, struct err *err)
{
    struct storage *out = unpacking->out;
    if (bytes.size > unpacking->limit - out->size)
        return err_set(err, "it unpacks to more than the limit of %" PRIu64 " bytes",
                       unpacking->limit);
    return span_holds_only(bytes, 0) ? storage_resize(out, out->size + bytes.size, err)
                                     : storage_append(out, bytes, err);
}

static bool unpack_piece(void *context, struct span packed, struct err *err)
{
    struct unpacking *unpacking = context;
    size_t made = 0;
    /* A full piece may have left more in the decoder. */
    while (packed.size > 0 || (made == PIECE_SIZE && unpacking->is_inside_frame)) {
        size_t taken = packed.size;
        made = PIECE_SIZE;
        size_t result = LZ4F_decompress(unpacking->decoder, unpacking->piece.data, &made,
                                        packed.data, &taken, NULL);
        if (LZ4F_isError(result))
            return err_set(err, "its LZ4 data is damaged (%s)", LZ4F_getErrorName(result));
        unpacking->is_inside_frame = result != 0;
        packed = span_from(packed, taken);
        if (!append(unpacking, span_of(unpacking->piece.data, made), err))
            return false;
    }
    return true;
}

bool lz4_frame_unpack(struct virtual_file *plain, const struct content *packed, uint64_t limit,
                      struct err *err)
{
    SCOPED(unpacking_free) struct unpacking unpacking = {.limit = limit, .is_inside_frame = true};
    if (LZ4F_isError(LZ4F_createDecompressionContext(&unpacking.decoder, LZ4F_VERSION)))
        return err_set(err, "liblz4 cannot start");
    buffer_resize(&unpacking.piece, PIECE_SIZE);
    if (!virtual_file_open_spool(plain, err))
        return false;
    unpacking.out = plain->spool;
    if (!content_stream(packed, unpack_piece, &unpacking, err))
        return false;
    if (unpacking.is_inside_frame)
        return err_set(err, "its LZ4 data ends too early; it may be truncated");
    virtual_file_add_spool(plain);
    return true;
}
