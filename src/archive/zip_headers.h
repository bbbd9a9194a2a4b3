/* The headers that zipwriter.c puts around entries. */
#ifndef OTAFORGE_ARCHIVE_ZIP_HEADERS_H
#define OTAFORGE_ARCHIVE_ZIP_HEADERS_H

#include "archive/zipwriter.h"

/* Its length does not depend on the CRC or packed size, so it can be filled in afterwards. */
void zip_add_local_header(struct buffer *out, const struct zip_record *record, uint16_t alignment);
/* Adds the central directory, to start at `offset`, and the end. Returns whether it is zip64. */
bool zip_add_directory(struct buffer *out, const struct zip_record *records, size_t count,
                       uint64_t offset);

#endif
