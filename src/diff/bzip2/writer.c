#include "diff/bzip2/writer.h"

#include <string.h>

#include "archive/deflate.h"
#include "diff/bzip2/block.h"
#include "diff/words.h"

#define LEVEL_UNIT 100000U
#define END_MAGIC_HIGH 0x177245U
#define END_MAGIC_LOW 0x385090U

/* Four equal bytes are always followed by a count of further ones. */
#define RUN_PREFIX 4U
#define LONGEST_RUN 255U

#define PIECE_SIZE 4096U
/* What a piece and the run before it can add to a block. */
#define PIECE_ROOM (PIECE_SIZE / RUN_PREFIX * (RUN_PREFIX + 1) + 32)

void bzip2_writer_free(struct bzip2_writer *writer)
{
    for (size_t i = 0; i < writer->blocks.count; i++) {
        buffer_free(&writer->blocks.items[i].bytes);
        buffer_free(&writer->blocks.items[i].packed.bytes);
    }
    free(writer->blocks.items);
}

static uint64_t mirror_each_byte(uint64_t word)
{
    word = (word & EACH_BYTE(0x55)) << 1 | (word >> 1 & EACH_BYTE(0x55));
    word = (word & EACH_BYTE(0x33)) << 2 | (word >> 2 & EACH_BYTE(0x33));
    return (word & EACH_BYTE(0x0F)) << 4 | (word >> 4 & EACH_BYTE(0x0F));
}

static uint32_t mirror(uint32_t value)
{
    return __builtin_bswap32((uint32_t)mirror_each_byte(value));
}

/* bzip2's CRC is zip's with every bit order reversed, so the fast routine for zip serves. */
static uint32_t extend_crc(uint32_t crc, struct span piece)
{
    uint64_t words[PIECE_SIZE / WORD_SIZE + 1];
    size_t last = piece.size / WORD_SIZE;
    words[last] = 0;
    memcpy(words, piece.data, piece.size);
    for (size_t i = 0; i <= last; i++)
        words[i] = mirror_each_byte(words[i]);
    return mirror(crc32_of(mirror(crc), span_of(words, piece.size)));
}

/* Writes up to RUN_PREFIX + 1 bytes, whatever it keeps of them. */
static uint8_t *put_run(uint8_t *out, uint8_t byte, size_t size)
{
    memset(out, byte, RUN_PREFIX);
    if (size < RUN_PREFIX)
        return out + size;
    out[RUN_PREFIX] = (uint8_t)(size - RUN_PREFIX);
    return out + RUN_PREFIX + 1;
}

static struct bzip2_block *last_block(const struct bzip2_writer *writer)
{
    return &writer->blocks.items[writer->blocks.count - 1];
}

static void end_run(struct bzip2_writer *writer)
{
    if (writer->run_size == 0)
        return;
    uint8_t run[RUN_PREFIX + 1];
    uint8_t *end = put_run(run, writer->run_byte, writer->run_size);
    buffer_add(&last_block(writer)->bytes, span_of(run, (size_t)(end - run)));
    writer->run_size = 0;
}

static void add_piece(struct bzip2_writer *writer, struct span piece)
{
    struct bzip2_block *block = last_block(writer);
    block->crc = extend_crc(block->crc, piece);
    uint8_t *out = buffer_extend(&block->bytes, PIECE_ROOM);
    uint8_t byte = writer->run_byte;
    size_t run = writer->run_size;
    for (size_t at = 0; at < piece.size;) {
        if (piece.data[at] != byte || run == LONGEST_RUN) {
            out = put_run(out, byte, run);
            byte = piece.data[at];
            run = 0;
        }
        size_t limit = MIN(piece.size - at - 1, LONGEST_RUN - run - 1);
        size_t size = 1 + common_prefix(piece.data + at, piece.data + at + 1, limit);
        run += size;
        at += size;
    }
    buffer_resize(&block->bytes, (size_t)(out - block->bytes.data));
    writer->run_byte = byte;
    writer->run_size = run;
}

void bzip2_add(struct bzip2_writer *writer, struct span bytes)
{
    for (size_t at = 0; at < bytes.size; at += PIECE_SIZE) {
        if (writer->blocks.count == 0 ||
            last_block(writer)->bytes.size + PIECE_ROOM > writer->block_size) {
            end_run(writer);
            LIST_PUSH(&writer->blocks, (struct bzip2_block){0});
        }
        add_piece(writer, span_slice(bytes, at, PIECE_SIZE));
    }
}

static bool pack_block(void *context, size_t index, struct err *err)
{
    (void)err;
    struct bzip2_block *block = &((struct bzip2_writer *)context)->blocks.items[index];
    bzip2_block_write(buffer_span(&block->bytes), block->crc, &block->packed);
    buffer_free(&block->bytes);
    return true;
}

/* The lowest that holds every block: a reader allocates 400 kB for each level. */
static unsigned level_of(const struct bzip2_writer *writer)
{
    size_t largest = 1;
    for (size_t i = 0; i < writer->blocks.count; i++)
        largest = MAX(largest, writer->blocks.items[i].bytes.size);
    return (unsigned)(round_up(largest, LEVEL_UNIT) / LEVEL_UNIT);
}

void bzip2_finish(struct bzip2_writer *writer, struct pool *pool, struct buffer *out)
{
    end_run(writer);
    struct bits stream = {.bytes = buffer_take(out)};
    buffer_add_text(&stream.bytes, "BZh");
    buffer_add_byte(&stream.bytes, (uint8_t)('0' + level_of(writer)));

    struct err none;
    pool_for_each(pool, writer->blocks.count, pack_block, writer, &none);
    uint32_t crc = 0;
    for (size_t i = 0; i < writer->blocks.count; i++) {
        struct bzip2_block *block = &writer->blocks.items[i];
        bits_append(&stream, &block->packed);
        buffer_free(&block->packed.bytes);
        crc = (crc << 1 | crc >> 31) ^ block->crc;
    }
    bits_put(&stream, END_MAGIC_HIGH, 24);
    bits_put(&stream, END_MAGIC_LOW, 24);
    bits_put(&stream, crc, 32);
    bits_put(&stream, 0, 7);
    bits_flush(&stream);
    *out = stream.bytes;
}
