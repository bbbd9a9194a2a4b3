/* The files in which vendors ship firmware, and what a user can do with each. */
#ifndef OTAFORGE_IMAGE_CONTAINER_FORMATS_H
#define OTAFORGE_IMAGE_CONTAINER_FORMATS_H

#include "base/bytes.h"

/* The first bytes of a file that hold every magic. */
#define CONTAINER_START_SIZE 4100

enum container_kind {
    CONTAINER_VENDOR,     /* needs the vendor's tool, or one made for that format */
    CONTAINER_ARCHIVE,    /* a general archive */
    CONTAINER_COMPRESSED, /* a stream, which may also be a ramdisk or a kernel */
    CONTAINER_IMAGE,      /* `import` reads it in a folder or zip */
};

struct container_format {
    enum container_kind kind;
    const char *description; /* "Rockchip firmware (RKFW)" */
    const char *remedy;
    const char *name_pattern; /* or NULL; it counts only for a file that has no known magic */
    struct span magic;        /* may be empty */
    size_t magic_offset;
};

/* By the file's first bytes, or else by the last part of its path. NULL if it is none of them. */
const struct container_format *container_format_of(const char *path, struct span start);

#endif
