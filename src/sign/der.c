#include "sign/der.h"

#define LONG_FORM 0x80

void der_add(struct buffer *out, enum der_tag tag, struct span content)
{
    buffer_add_byte(out, tag);
    if (content.size < LONG_FORM) {
        buffer_add_byte(out, (uint8_t)content.size);
    } else {
        unsigned digits = 0;
        for (size_t rest = content.size; rest > 0; rest >>= 8)
            digits++;
        buffer_add_byte(out, (uint8_t)(LONG_FORM | digits));
        while (digits-- > 0)
            buffer_add_byte(out, (uint8_t)(content.size >> (8 * digits)));
    }
    buffer_add(out, content);
}

void der_wrap(struct buffer *out, size_t start, enum der_tag tag)
{
    SCOPED_BUFFER content = {0};
    buffer_add(&content, span_from(buffer_span(out), start));
    buffer_resize(out, start);
    der_add(out, tag, buffer_span(&content));
}

bool der_looks_binary(struct span bytes)
{
    if (bytes.size < 3 || bytes.data[0] != DER_SEQUENCE)
        return false;
    return bytes.data[1] > LONG_FORM || bytes.data[2] == DER_INTEGER;
}

bool der_next_is(const struct reader *reader, enum der_tag tag)
{
    return !reader->bad && reader->rest.size > 0 && reader->rest.data[0] == tag;
}

static uint32_t read_length(struct reader *reader)
{
    uint8_t first = read_byte(reader);
    if (first < LONG_FORM)
        return first;
    unsigned digits = first - LONG_FORM;
    uint32_t length = 0;
    /* No digits is BER's indefinite length, which DER forbids. */
    if (digits == 0 || digits > sizeof length)
        reader->bad = true;
    for (unsigned i = 0; i < digits; i++)
        length = length << 8 | read_byte(reader);
    return length;
}

struct der_element der_read(struct reader *reader, enum der_tag tag)
{
    struct span start = reader->rest;
    if (read_byte(reader) != tag)
        reader->bad = true;
    uint32_t length = read_length(reader);
    struct span content = read_bytes(reader, length);
    if (reader->bad)
        return (struct der_element){0};
    return (struct der_element){span_slice(start, 0, start.size - reader->rest.size), content};
}

void der_enter(struct reader *reader, enum der_tag tag)
{
    struct span content = der_read(reader, tag).content;
    reader->rest = content;
}
