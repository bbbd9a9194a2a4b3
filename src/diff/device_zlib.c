#include "diff/device_zlib.h"

#include <limits.h>
#include <zlib.h>

#include "archive/deflate.h"

#define DEFAULT_MEMORY_LEVEL 8
/* Small, so that wrong settings are dropped soon after their first block. */
#define COMPARED_AT_ONCE (4 * KIB)
/* GNU gzip and Info-ZIP agree with zlib for a block or so, and then part from it. */
#define QUICK_LOOK_SIZE (96 * KIB)

/* Commonest first. Level 0 is left out: its bytes differ between versions of zlib. */
static const struct {
    int level;
    int memory_level;
} CANDIDATES[] = {{6, 8}, {9, 8}, {1, 8}, {5, 8}, {4, 8}, {3, 8},
                  {2, 8}, {7, 8}, {8, 8}, {9, 9}, {6, 9}};

static struct deflate_settings settings_of(int level, int memory_level)
{
    return (struct deflate_settings){level, Z_DEFLATED, -MAX_WBITS, memory_level,
                                     Z_DEFAULT_STRATEGY};
}

static bool start_deflate(z_stream *stream, struct span plain,
                          const struct deflate_settings *settings)
{
    if (plain.size > UINT_MAX)
        return false;
    *stream = (z_stream){.next_in = (uint8_t *)plain.data, .avail_in = (uInt)plain.size};
    int result = deflateInit2(stream, settings->level, settings->method, settings->window_bits,
                              settings->memory_level, settings->strategy);
    if (result == Z_MEM_ERROR)
        mem_checked(NULL);
    return result == Z_OK;
}

bool device_deflate(struct span plain, const struct deflate_settings *settings,
                    struct buffer *packed)
{
    z_stream stream;
    if (!start_deflate(&stream, plain, settings))
        return false;
    size_t bound = MIN(deflateBound(&stream, plain.size), UINT_MAX);
    stream.next_out = buffer_resize(packed, bound);
    stream.avail_out = (uInt)bound;
    int result = deflate(&stream, Z_FINISH);
    buffer_resize(packed, stream.total_out);
    deflateEnd(&stream);
    return result == Z_STREAM_END;
}

bool device_inflate(struct span packed, uint8_t *plain, size_t size)
{
    if (size > UINT_MAX)
        return false;
    z_stream stream = {
        .next_in = (uint8_t *)packed.data,
        .avail_in = (uInt)MIN(packed.size, UINT_MAX),
        .next_out = plain,
        .avail_out = (uInt)size,
    };
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        mem_checked(NULL);
    int result = inflate(&stream, Z_FINISH);
    inflateEnd(&stream);
    return result == Z_STREAM_END && stream.avail_out == 0;
}

/* Compares about `limit` bytes at most. */
static bool deflates_to(struct span plain, const struct deflate_settings *settings,
                        struct span packed, size_t limit)
{
    z_stream stream;
    if (!start_deflate(&stream, plain, settings))
        return false;
    int result = Z_OK;
    bool same = true;
    while (same && result == Z_OK && stream.total_out < limit) {
        uint8_t piece[COMPARED_AT_ONCE];
        stream.next_out = piece;
        stream.avail_out = sizeof piece;
        result = deflate(&stream, Z_FINISH);
        size_t size = sizeof piece - stream.avail_out;
        same = span_starts_with(packed, span_of(piece, size));
        packed = span_from(packed, size);
    }
    deflateEnd(&stream);
    bool is_cut_short = result == Z_OK;
    return same && (is_cut_short || (result == Z_STREAM_END && packed.size == 0));
}

static bool try_candidates(struct span plain, struct span packed, size_t limit,
                           struct deflate_settings *settings)
{
    for (size_t i = 0; i < ARRAY_COUNT(CANDIDATES); i++) {
        *settings = settings_of(CANDIDATES[i].level, CANDIDATES[i].memory_level);
        if (deflates_to(plain, settings, packed, limit))
            return true;
    }
    return false;
}

bool device_find_settings(struct span plain, struct span packed, struct deflate_settings *settings)
{
    return try_candidates(plain, packed, SIZE_MAX, settings);
}

bool device_may_find_settings(struct span plain, struct span packed)
{
    struct deflate_settings settings;
    return try_candidates(plain, packed, QUICK_LOOK_SIZE, &settings);
}

/* Few letters, so that matches of every length compete, three bytes included. */
static void make_probe(uint8_t *text, size_t size)
{
    uint32_t state = 1;
    for (size_t i = 0; i < size; i++) {
        state = state * 1103515245U + 12345U;
        unsigned letters = i < size / 2 ? 16 : 3;
        text[i] = (uint8_t)('a' + (state >> 16) % letters);
    }
}

bool device_zlib_is_linked(void)
{
    static const struct {
        int level;
        uint32_t crc;
    } CLASSIC[] = {{1, 0xE8A24067U}, {6, 0xC9D5D481U}};
    uint8_t probe[2 * KIB];
    make_probe(probe, sizeof probe);
    SCOPED_BUFFER packed = {0};
    for (size_t i = 0; i < ARRAY_COUNT(CLASSIC); i++) {
        struct deflate_settings settings = settings_of(CLASSIC[i].level, DEFAULT_MEMORY_LEVEL);
        if (!device_deflate(span_of(probe, sizeof probe), &settings, &packed) ||
            crc32_of(0, buffer_span(&packed)) != CLASSIC[i].crc)
            return false;
    }
    return true;
}
