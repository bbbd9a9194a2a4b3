/* As much of DER as PKCS#7 signatures need. */
#ifndef OTAFORGE_SIGN_DER_H
#define OTAFORGE_SIGN_DER_H

#include "base/reader.h"

enum der_tag {
    DER_INTEGER = 0x02,
    DER_OCTETS = 0x04,
    DER_NULL = 0x05,
    DER_OID = 0x06,
    DER_SEQUENCE = 0x30,
    DER_SET = 0x31,
    DER_FIELD_0 = 0xA0,
    DER_FIELD_1 = 0xA1,
};

struct der_element {
    struct span whole; /* with its tag and length */
    struct span content;
};

void der_add(struct buffer *out, enum der_tag tag, struct span content);
/* Makes the bytes from `start` to the end of `out` the content of one element. */
void der_wrap(struct buffer *out, size_t start, enum der_tag tag);

/* Tells a key or certificate in DER from one in text, which may start with "0" too. */
bool der_looks_binary(struct span bytes);

bool der_next_is(const struct reader *reader, enum der_tag tag);
/* Another tag, or a length past the end, makes the reader bad. */
struct der_element der_read(struct reader *reader, enum der_tag tag);
/* Narrows the reader to the content of the next element. */
void der_enter(struct reader *reader, enum der_tag tag);

#endif
