#include "base/reader.h"

struct reader reader_of(struct span bytes)
{
    return (struct reader){.rest = bytes};
}

struct span read_bytes(struct reader *reader, uint64_t size)
{
    if (reader->bad || size > reader->rest.size) {
        reader->bad = true;
        return span_of_text("");
    }
    struct span bytes = span_slice(reader->rest, 0, size);
    reader->rest = span_from(reader->rest, size);
    return bytes;
}

uint8_t read_byte(struct reader *reader)
{
    struct span bytes = read_bytes(reader, 1);
    return reader->bad ? 0 : bytes.data[0];
}

uint16_t read_le16(struct reader *reader)
{
    struct span bytes = read_bytes(reader, 2);
    return reader->bad ? 0 : get_le16(bytes.data);
}

uint32_t read_le32(struct reader *reader)
{
    struct span bytes = read_bytes(reader, 4);
    return reader->bad ? 0 : get_le32(bytes.data);
}

uint64_t read_le64(struct reader *reader)
{
    struct span bytes = read_bytes(reader, 8);
    return reader->bad ? 0 : get_le64(bytes.data);
}
