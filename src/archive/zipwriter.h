/*
 * Writing zips. Entries are packed on the pool and written in the order given, with a fixed date,
 * so the bytes depend on nothing but the items. Zip64 is used only where a number needs it.
 */
#ifndef OTAFORGE_ARCHIVE_ZIPWRITER_H
#define OTAFORGE_ARCHIVE_ZIPWRITER_H

#include "archive/content.h"
#include "base/runtime.h"

enum zip_packing {
    /* Another zip's entry keeps its packed bytes. Other content is deflated if that shrinks it. */
    ZIP_PACK_AUTO,
    ZIP_PACK_STORE,
};

struct zip_item {
    const char *name; /* a directory's ends in "/" */
    struct content content;
    uint32_t unix_mode; /* type and permission bits; 0 is a plain file with 0644 */
    enum zip_packing packing;
    uint16_t alignment; /* of the data if it ends up stored; 0 for none */
};

/* An entry that has been written. */
struct zip_record {
    char *name;
    uint64_t size;
    uint64_t packed_size;
    uint64_t header_offset;
    uint64_t data_offset;
    uint32_t crc;
    uint32_t unix_mode;
    uint16_t method;
    struct digest digest; /* of the unpacked bytes, if the writer has a `hash` */
};

/* Set the first two fields, and zero the rest. The next two are optional. */
struct zipwriter {
    struct storage *out; /* appended to */
    const struct runtime *runtime;
    enum hash_kind hash;
    struct hasher file_hasher; /* follows the output, while other threads pack */
    uint64_t hashed_size;
    uint64_t expanded_size;
    LIST(struct zip_record) records;
    uint64_t directory_offset; /* known after zipwriter_finish */
    bool is_zip64;             /* likewise */
};

#define SCOPED_ZIPWRITER SCOPED(zipwriter_free) struct zipwriter

/* The items stay the caller's. Entries of other zips have their CRCs checked on the way. */
bool zipwriter_add(struct zipwriter *writer, const struct zip_item *items, size_t count,
                   struct err *err);
bool zipwriter_add_bytes(struct zipwriter *writer, const char *name, struct span bytes,
                         struct err *err);
/* Writes the directory and an end record with no comment. A name given twice is an error. */
bool zipwriter_finish(struct zipwriter *writer, struct err *err);
/* Gives `file_hasher` what it lacks of the output's first `size` bytes. */
bool zipwriter_hash_up_to(struct zipwriter *writer, uint64_t size, struct err *err);
void zipwriter_free(struct zipwriter *writer);

#endif
