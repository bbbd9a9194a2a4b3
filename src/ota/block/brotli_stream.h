/* One brotli stream, packed in parts side by side. */
#ifndef OTAFORGE_OTA_BLOCK_BROTLI_STREAM_H
#define OTAFORGE_OTA_BLOCK_BROTLI_STREAM_H

#include "archive/content.h"
#include "base/runtime.h"

/* Appends the stream to `out`. `plain` must allow content_read. */
bool brotli_pack(const struct content *plain, struct storage *out, const struct runtime *runtime,
                 struct err *err);

#endif
