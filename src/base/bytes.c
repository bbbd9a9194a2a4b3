#include "base/bytes.h"

#include <stdio.h>
#include <string.h>

struct span span_of(const void *data, size_t size)
{
    return (struct span){data, size};
}

struct span span_of_text(const char *text)
{
    return span_of(text, strlen(text));
}

struct span span_slice(struct span span, size_t offset, size_t size)
{
    if (span.size == 0)
        return span;
    offset = MIN(offset, span.size);
    return span_of(span.data + offset, MIN(size, span.size - offset));
}

struct span span_from(struct span span, size_t offset)
{
    return span_slice(span, offset, SIZE_MAX);
}

bool span_equal(struct span a, struct span b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

bool span_starts_with(struct span span, struct span prefix)
{
    return span_equal(span_slice(span, 0, prefix.size), prefix);
}

bool span_holds_only(struct span span, uint8_t value)
{
    return span.size == 0 ||
           (span.data[0] == value && memcmp(span.data, span.data + 1, span.size - 1) == 0);
}

bool span_contains(struct span span, struct span needle)
{
    if (needle.size == 0)
        return true;
    return span.size > 0 && memmem(span.data, span.size, needle.data, needle.size) != NULL;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

struct buffer buffer_take(struct buffer *buffer)
{
    struct buffer taken = *buffer;
    *buffer = (struct buffer){0};
    return taken;
}

struct span buffer_span(const struct buffer *buffer)
{
    return span_of(buffer_text(buffer), buffer->size);
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->data ? (const char *)buffer->data : "";
}

char *buffer_take_text(struct buffer *buffer)
{
    buffer_resize(buffer, buffer->size);
    return (char *)buffer_take(buffer).data;
}

uint8_t *buffer_resize(struct buffer *buffer, size_t size)
{
    if (!buffer->data || size >= buffer->capacity) {
        if (size == SIZE_MAX)
            mem_checked(NULL);
        buffer->capacity = MAX(size + 1, buffer->capacity + buffer->capacity / 2);
        buffer->data = mem_resize(buffer->data, buffer->capacity, 1);
    }
    buffer->size = size;
    buffer->data[size] = 0;
    return buffer->data;
}

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
    size_t start = buffer->size;
    size_t total = size > SIZE_MAX - start ? SIZE_MAX : start + size;
    return buffer_resize(buffer, total) + start;
}

void buffer_add(struct buffer *buffer, struct span bytes)
{
    if (bytes.size > 0)
        memcpy(buffer_extend(buffer, bytes.size), bytes.data, bytes.size);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, span_of_text(text));
}

void buffer_add_byte(struct buffer *buffer, uint8_t byte)
{
    *buffer_extend(buffer, 1) = byte;
}

void buffer_add_zeros(struct buffer *buffer, size_t count)
{
    memset(buffer_extend(buffer, count), 0, count);
}

void buffer_add_le16(struct buffer *buffer, uint16_t value)
{
    put_le16(buffer_extend(buffer, 2), value);
}

void buffer_add_le32(struct buffer *buffer, uint32_t value)
{
    put_le32(buffer_extend(buffer, 4), value);
}

void buffer_add_le64(struct buffer *buffer, uint64_t value)
{
    put_le64(buffer_extend(buffer, 8), value);
}

void buffer_pad(struct buffer *buffer, size_t unit)
{
    buffer_add_zeros(buffer, round_up(buffer->size, unit) - buffer->size);
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
    SCOPED_FREE char *text = NULL;
    int size = vasprintf(&text, format, arguments);
    if (size < 0)
        mem_checked(NULL);
    buffer_add(buffer, span_of(text, (size_t)size));
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}
