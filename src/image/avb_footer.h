/* The footer that Android Verified Boot puts in the last 64 bytes of a partition's image. */
#ifndef OTAFORGE_IMAGE_AVB_FOOTER_H
#define OTAFORGE_IMAGE_AVB_FOOTER_H

#include "archive/content.h"

struct avb_footer {
    bool is_present;
    /* Of what precedes the hash tree and the vbmeta. Without a footer, the whole image. */
    uint64_t data_size;
};

struct avb_footer avb_footer_of(struct span image);
/* For a raw image that content_read can read; see sparse_open for any other. */
bool avb_footer_read(const struct content *raw, struct avb_footer *footer, struct err *err);

#endif
