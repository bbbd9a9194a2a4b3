#include "image/fs/xattr.h"

#include <string.h>

#include "base/reader.h"

#define CAPABILITIES_REVISION_2 0x02000000U
#define CAPABILITIES_EFFECTIVE 1U

struct xattrs xattrs_of(const struct attrs *attrs)
{
    struct xattrs xattrs = {0};
    if (attrs->label) {
        struct xattr *label = &xattrs.items[xattrs.count++];
        label->name = XATTR_LABEL;
        buffer_add(&label->value, span_of(attrs->label, strlen(attrs->label) + 1));
    }
    if (attrs->capabilities) {
        struct xattr *capabilities = &xattrs.items[xattrs.count++];
        capabilities->name = XATTR_CAPABILITIES;
        buffer_add_le32(&capabilities->value, CAPABILITIES_REVISION_2 | CAPABILITIES_EFFECTIVE);
        /* Each half of the permitted set is followed by that half of the inheritable set. */
        buffer_add_le64(&capabilities->value, attrs->capabilities & UINT32_MAX);
        buffer_add_le64(&capabilities->value, attrs->capabilities >> 32);
    }
    return xattrs;
}

void xattrs_free(struct xattrs *xattrs)
{
    for (size_t i = 0; i < xattrs->count; i++)
        buffer_free(&xattrs->items[i].value);
    xattrs->count = 0;
}

uint64_t xattr_read_capabilities(struct span value)
{
    struct reader reader = reader_of(span_from(value, 4));
    uint64_t low = read_le32(&reader);
    read_le32(&reader);
    return low | (uint64_t)read_le32(&reader) << 32;
}
