/* Applies each patch once, however often the package is installed. */
#ifndef OTAFORGE_DEVICE_UPDATER_PATCH_CACHE_H
#define OTAFORGE_DEVICE_UPDATER_PATCH_CACHE_H

#include "device/simulation.h"

struct patch_job {
    struct blob *source;
    struct blob *patch;
    struct blob *bonus;   /* may be NULL */
    uint64_t target_size; /* what the script says; the patch decides */
};

/* NULL if the patch cannot be applied. */
struct blob *patch_cache_apply(struct simulation *simulation, const struct patch_job *job,
                               struct err *err);
/* Applies, on the pool, the script's patches whose sources are among the blobs hashed so far. */
void patch_cache_prepare(struct simulation *simulation);

#endif
