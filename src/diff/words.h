/* Comparing bytes eight at a time. */
#ifndef OTAFORGE_DIFF_WORDS_H
#define OTAFORGE_DIFF_WORDS_H

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define WORD_SIZE 8U
#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))
/* The top bits of a word times this are a good hash of it. */
#define HASH_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

static inline uint64_t word_at(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

static inline void put_word(uint8_t *at, uint64_t word)
{
    word = htole64(word);
    memcpy(at, &word, sizeof word);
}

/* How many bytes are equal before the first that differs, up to `limit`. */
static inline size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t limit)
{
    size_t size = 0;
    for (; size + WORD_SIZE <= limit; size += WORD_SIZE) {
        uint64_t difference = word_at(a + size) ^ word_at(b + size);
        if (difference != 0)
            return size + (size_t)__builtin_ctzll(difference) / 8;
    }
    while (size < limit && a[size] == b[size])
        size++;
    return size;
}

/* A word with 1 in each byte where `word` has anything but 0. */
static inline uint64_t nonzero_bytes(uint64_t word)
{
    return (((word & EACH_BYTE(0x7F)) + EACH_BYTE(0x7F)) | word) >> 7 & EACH_BYTE(1);
}

/* The sum must be below 256. */
static inline unsigned sum_of_bytes(uint64_t word)
{
    return (unsigned)(word * EACH_BYTE(1) >> 56);
}

/* The compiler works on both at once, with the processor's vector instructions. */
typedef uint64_t word_pair __attribute__((vector_size(2 * WORD_SIZE)));
typedef int8_t word_pair_bytes __attribute__((vector_size(2 * WORD_SIZE)));

static inline word_pair word_pair_at(const uint8_t *at)
{
    return (word_pair){word_at(at), word_at(at + WORD_SIZE)};
}

/* Words with 1 in each byte where `words` has 0, or what `others` has. */
static inline word_pair bytes_zero_or_equal(word_pair words, word_pair others)
{
    word_pair_bytes bytes = (word_pair_bytes)words;
    return (word_pair)((bytes == 0) | (bytes == (word_pair_bytes)others)) & EACH_BYTE(1);
}

/* How many of the bytes differ. `size` is a multiple of WORD_SIZE, below 256. */
static inline unsigned count_unequal(const uint8_t *a, const uint8_t *b, size_t size)
{
    uint64_t counts = 0;
    for (size_t at = 0; at < size; at += WORD_SIZE)
        counts += nonzero_bytes(word_at(a + at) ^ word_at(b + at));
    return sum_of_bytes(counts);
}

#endif
