/* What the shim may ask of otaforge while a hook runs. */
#ifndef OTAFORGE_OTA_EXTENSIONS_REQUESTS_H
#define OTAFORGE_OTA_EXTENSIONS_REQUESTS_H

#include "ota/extensions/locate.h"
#include "ota/extensions/shim.h"

struct request {
    struct ota_job *job;
    const struct releasetools *releasetools;
    bool boot_is_written;       /* the script has its steps for the boot partition */
    struct strings *paths_read; /* of the new build */
    const struct span *args;
    struct buffer reply;
};

struct request_kind {
    const char *name;
    size_t text_count; /* arguments that hold no NUL, which come first */
    size_t binary_count;
    bool (*answer)(struct request *request, struct err *err);
};

static inline const char *request_text(const struct request *request, size_t index)
{
    return (const char *)request->args[index].data;
}

/* Each list ends with a NULL name. */
extern const struct request_kind READING_REQUESTS[];
extern const struct request_kind WRITING_REQUESTS[];

#endif
