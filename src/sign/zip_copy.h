/* Copying a zip's entries with their packed bytes, and aligning the stored ones on the way. */
#ifndef OTAFORGE_SIGN_ZIP_COPY_H
#define OTAFORGE_SIGN_ZIP_COPY_H

#include "archive/zipwriter.h"

#define APK_ALIGNMENT 4
#define APK_PAGE_SIZE 4096

/* Where the data of stored entries starts. Zeroed, it asks for nothing. */
struct zip_alignment {
    uint16_t all;
    uint16_t libraries; /* of *.so, which Android maps straight from the APK; 0 is as `all` */
};

struct zip_copy {
    struct zip_alignment alignment;
    bool (*leaves_out)(const char *name); /* may be NULL */
};

/* What the entry's data offset must be a multiple of; 0 if any will do. */
uint16_t zip_alignment_of(const struct zipfile_entry *entry, struct zip_alignment alignment);
/* Adds the entries to `writer` in the order that they have. */
bool zip_copy_entries(const struct zipfile *zip, const struct zip_copy *copy,
                      struct zipwriter *writer, struct err *err);

#endif
