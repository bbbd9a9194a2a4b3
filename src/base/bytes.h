/* Borrowed bytes, owned bytes, and little-endian numbers in them. */
#ifndef OTAFORGE_BASE_BYTES_H
#define OTAFORGE_BASE_BYTES_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/err.h"
#include "base/memory.h"

/* Bytes that belong to someone else. `data` may be NULL when `size` is 0. */
struct span {
    const uint8_t *data;
    size_t size;
};

struct span span_of(const void *data, size_t size);
struct span span_of_text(const char *text);
/* The part of the range that lies inside `span`. */
struct span span_slice(struct span span, size_t offset, size_t size);
struct span span_from(struct span span, size_t offset);
bool span_equal(struct span a, struct span b);
bool span_starts_with(struct span span, struct span prefix);
bool span_contains(struct span span, struct span needle);
/* True of an empty one too. */
bool span_holds_only(struct span span, uint8_t value);

/* Growing bytes, empty when zeroed. A NUL always follows them, so text can be read in place. */
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
};

#define SCOPED_BUFFER SCOPED(buffer_free) struct buffer

void buffer_free(struct buffer *buffer);
/* Moves the bytes out and leaves `buffer` empty. */
struct buffer buffer_take(struct buffer *buffer);
struct span buffer_span(const struct buffer *buffer);
const char *buffer_text(const struct buffer *buffer);
/* Moves the bytes out as a string to free(). */
char *buffer_take_text(struct buffer *buffer);

/* Sets the size and returns the data. Bytes that it adds are not initialised. */
uint8_t *buffer_resize(struct buffer *buffer, size_t size) __attribute__((returns_nonnull));
/* Adds `size` uninitialised bytes and returns the first. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size) __attribute__((returns_nonnull));
void buffer_add(struct buffer *buffer, struct span bytes);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_byte(struct buffer *buffer, uint8_t byte);
void buffer_add_zeros(struct buffer *buffer, size_t count);
void buffer_add_le16(struct buffer *buffer, uint16_t value);
void buffer_add_le32(struct buffer *buffer, uint32_t value);
void buffer_add_le64(struct buffer *buffer, uint64_t value);
/* Adds zeros up to the next multiple of `unit`. */
void buffer_pad(struct buffer *buffer, size_t unit);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments);

static inline uint16_t get_le16(const uint8_t *at)
{
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t get_le32(const uint8_t *at)
{
    return get_le16(at) | (uint32_t)get_le16(at + 2) << 16;
}

static inline uint64_t get_le64(const uint8_t *at)
{
    return get_le32(at) | (uint64_t)get_le32(at + 4) << 32;
}

static inline void put_le16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline void put_le32(uint8_t *at, uint32_t value)
{
    put_le16(at, (uint16_t)value);
    put_le16(at + 2, (uint16_t)(value >> 16));
}

static inline void put_le64(uint8_t *at, uint64_t value)
{
    put_le32(at, (uint32_t)value);
    put_le32(at + 4, (uint32_t)(value >> 32));
}

#endif
