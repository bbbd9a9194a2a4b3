/* Deflate as a device's zlib does it, and finding the settings that made a given stream. */
#ifndef OTAFORGE_DIFF_DEVICE_ZLIB_H
#define OTAFORGE_DIFF_DEVICE_ZLIB_H

#include "base/bytes.h"

/* The arguments of deflateInit2. */
struct deflate_settings {
    int32_t level;
    int32_t method;
    int32_t window_bits;
    int32_t memory_level;
    int32_t strategy;
};

/* Replaces `packed`. False if zlib refuses the settings. */
bool device_deflate(struct span plain, const struct deflate_settings *settings,
                    struct buffer *packed);
/* Whether `packed` starts with a stream of exactly `size` bytes, which go to `plain`. */
bool device_inflate(struct span packed, uint8_t *plain, size_t size);
/* Looks for settings with which all of `plain` deflates to exactly `packed`. */
bool device_find_settings(struct span plain, struct span packed, struct deflate_settings *settings);
/* A quick look at the first blocks: false if device_find_settings is sure to fail. */
bool device_may_find_settings(struct span plain, struct span packed);
bool device_zlib_is_linked(void);

#endif
