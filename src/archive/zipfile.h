/* Reading zips. Any number of threads may read entries at once. Errors name the zip and entry. */
#ifndef OTAFORGE_ARCHIVE_ZIPFILE_H
#define OTAFORGE_ARCHIVE_ZIPFILE_H

#include "archive/zip_format.h"
#include "base/storage.h"

#define ZIPFILE_ENTRY_LIMIT 500000U
#define ZIPFILE_DIRECTORY_LIMIT (128 * MIB)
#define ZIPFILE_EXPANDED_LIMIT (128 * GIB)

struct zipfile;

struct zipfile_entry {
    const struct zipfile *zip;
    char *name; /* the bytes as stored: neither decoded nor checked as a path */
    uint64_t size;
    uint64_t packed_size;
    uint64_t header_offset;
    uint32_t crc;
    uint32_t unix_mode; /* type and permission bits; 0 if the zip has none */
    uint16_t method;
    uint16_t flags;
    uint8_t host; /* "made by" */
    bool has_fixed_date;
};

/* Closed when zeroed. Entries point back at it, so it must not move once open. */
struct zipfile {
    const struct storage *storage;
    struct storage owned_storage;
    LIST(struct zipfile_entry) entries; /* in the order of the central directory */
    const struct zipfile_entry **by_name;
    uint64_t directory_offset;
    uint64_t end_offset; /* of the end record */
    bool is_zip64;
};

#define SCOPED_ZIPFILE SCOPED(zipfile_close) struct zipfile

/* Reads the directory. A name that occurs twice is an error. Close `zip` even after a failure. */
bool zipfile_open(struct zipfile *zip, const char *path, struct err *err);
bool zipfile_open_span(struct zipfile *zip, const char *name, struct span bytes, struct err *err);
/* `storage` stays the caller's, and must outlive `zip`. */
bool zipfile_open_storage(struct zipfile *zip, const struct storage *storage, struct err *err);
void zipfile_close(struct zipfile *zip);
/* Compares each entry's header with the directory. Call it before trusting the list of names. */
bool zipfile_check_headers(const struct zipfile *zip, struct err *err);

const struct zipfile_entry *zipfile_find(const struct zipfile *zip, const char *name);

/* Where the entry's packed bytes start. All of them lie before the central directory. */
bool zipfile_data_offset(const struct zipfile_entry *entry, uint64_t *offset, struct err *err);
/* Replaces `packed` with the bytes as they are in the zip, unchecked. */
bool zipfile_read_packed(const struct zipfile_entry *entry, struct buffer *packed, struct err *err);
/* These three check the size and the CRC. The first two replace `plain`. */
bool zipfile_unpack(const struct zipfile_entry *entry, struct span packed, struct buffer *plain,
                    struct err *err);
bool zipfile_read(const struct zipfile_entry *entry, struct buffer *plain, struct err *err);
bool zipfile_stream(const struct zipfile_entry *entry, sink_fn sink, void *context,
                    struct err *err);

#endif
