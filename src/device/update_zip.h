/* The package, read through libzip so that a fault in otaforge's own zip code cannot hide. */
#ifndef OTAFORGE_DEVICE_UPDATE_ZIP_H
#define OTAFORGE_DEVICE_UPDATE_ZIP_H

#include <pthread.h>

#include "base/storage.h"
#include "model/release.h"

#define UPDATE_BINARY_ENTRY "META-INF/com/google/android/update-binary"
#define UPDATER_SCRIPT_ENTRY "META-INF/com/google/android/updater-script"
#define UPDATE_METADATA_ENTRY "META-INF/com/android/metadata"

struct update_entry {
    char *name;
    uint64_t index; /* libzip's */
    uint64_t size;
    bool is_stored;
};

/* Closed when zeroed. Any number of threads may read entries at once. */
struct update_zip {
    const struct storage *storage;
    LIST(struct update_entry) entries; /* sorted bytewise, which is the order of extraction */
    pthread_mutex_t lock;
    LIST(struct zip *) idle_handles; /* a libzip handle serves one thread at a time */
};

/* Close `zip` even after a failure. */
bool update_zip_open(struct update_zip *zip, const struct storage *storage, struct err *err);
void update_zip_close(struct update_zip *zip);

/* The index in `entries` of the first name that does not sort before `name`. */
size_t update_zip_seek(const struct update_zip *zip, const char *name);
const struct update_entry *update_zip_find(const struct update_zip *zip, const char *name);
/* Checks the size and the CRC. */
bool update_zip_stream(struct update_zip *zip, const struct update_entry *entry, sink_fn sink,
                       void *context, struct err *err);

/* Fails on what libzip forgives and this release's zip reader does not. `release` may be NULL. */
bool update_zip_check_layout(const struct storage *storage, const struct release *release,
                             struct err *err);

#endif
