/* A node's label and capabilities as the extended attributes that Linux keeps them in. */
#ifndef OTAFORGE_IMAGE_FS_XATTR_H
#define OTAFORGE_IMAGE_FS_XATTR_H

#include "tree/tree.h"

#define XATTR_PREFIX "security."
#define XATTR_LABEL "selinux"
#define XATTR_CAPABILITIES "capability"

struct xattr {
    const char *name; /* without XATTR_PREFIX */
    struct buffer value;
};

/* Shorter names first, as ext4 sorts them. */
struct xattrs {
    struct xattr items[2];
    size_t count;
};

#define SCOPED_XATTRS SCOPED(xattrs_free) struct xattrs

struct xattrs xattrs_of(const struct attrs *attrs);
void xattrs_free(struct xattrs *xattrs);
/* The permitted set in a value of XATTR_CAPABILITIES; 0 if it is too short to hold one. */
uint64_t xattr_read_capabilities(struct span value);

#endif
