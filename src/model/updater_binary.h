/*
 * What an updater's bytes tell about its functions. An updater registers each one by its name, so
 * the names are among its strings. But a compiler may turn a short name into instructions, a linker
 * may store a name as the end of a longer string, and a library may hold the same word.
 */
#ifndef OTAFORGE_MODEL_UPDATER_BINARY_H
#define OTAFORGE_MODEL_UPDATER_BINARY_H

#include "base/bytes.h"

/* A larger file is not searched, and tells nothing. */
#define UPDATER_SIZE_LIMIT (64 * MIB)

enum presence {
    PRESENCE_UNKNOWN,
    PRESENCE_HAS,
    PRESENCE_LACKS,
};

/* Zeroed, it tells nothing. */
struct updater_binary {
    struct span bytes;      /* borrowed */
    bool has_names;         /* it is no placeholder, shell script or packed program */
    bool has_all_names;     /* else it lacks one that every updater has, and may hide others */
    bool has_messages;      /* those about wrong arguments are Android's */
    bool has_short_names;   /* as strings */
    size_t longest_inlined; /* a missing name of up to this length proves nothing */
};

struct updater_binary updater_binary_of(struct span bytes);
enum presence updater_binary_function(const struct updater_binary *binary, const char *name);
/* Whether it surely lacks that function. */
bool updater_binary_lacks(const struct updater_binary *binary, const char *name);
/* For a name that no release vouches for. It must be there, even if Android's are not all. */
enum presence updater_binary_vendor_function(const struct updater_binary *binary, const char *name);
/* For a part of a message that Android's updater prints. */
enum presence updater_binary_message(const struct updater_binary *binary, const char *text);

/* Yes or no where the bytes tell, else `fallback`. */
bool presence_or(enum presence presence, bool fallback);

#endif
