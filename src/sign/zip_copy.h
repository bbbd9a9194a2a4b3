/* Copying a zip's entries with their packed bytes, and aligning the stored ones on the way. */
#ifndef OTAFORGE_SIGN_ZIP_COPY_H
#define OTAFORGE_SIGN_ZIP_COPY_H

#include "archive/zipwriter.h"
#include "base/str.h"

#define APK_ALIGNMENT 4
#define APK_PAGE_SIZE 4096
/* The padding must fit in an extra field. */
#define ZIP_ALIGNMENT_LIMIT 32768

/* Where the data of stored entries starts. Zeroed, it asks for nothing. */
struct zip_alignment {
    uint16_t all;
    uint16_t libraries; /* of *.so, which Android maps straight from the APK; 0 is as `all` */
};

struct zip_copy {
    struct zip_alignment alignment;
    bool (*leaves_out)(const char *name); /* may be NULL */
};

/* Adds the names of the entries that are not so aligned, each with its offset, to `misaligned`. */
bool zip_find_misaligned(const struct zipfile *zip, struct zip_alignment alignment,
                         struct strings *misaligned, struct err *err);
/* Adds the entries to `writer` in the order that they have. */
bool zip_copy_entries(const struct zipfile *zip, const struct zip_copy *copy,
                      struct zipwriter *writer, struct err *err);

#endif
