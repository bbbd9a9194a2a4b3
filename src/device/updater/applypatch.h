/*
 * applypatch, which is both the updater's way to patch and a program on /system. A name is a path,
 * or a partition: "EMMC:device:size:sha1[:size:sha1]...", or the same with "MTD".
 */
#ifndef OTAFORGE_DEVICE_UPDATER_APPLYPATCH_H
#define OTAFORGE_DEVICE_UPDATER_APPLYPATCH_H

#include "device/device.h"
#include "device/fault.h"
#include "device/simulation.h"

#define SAVED_SOURCE_PATH "/cache/saved.file"

/* Each call that is false says why in `failure`. */
struct applypatch {
    struct simulation *simulation;
    struct device *device;
    struct fault *failure;
};

/* A source that is acceptable, and the patch for it. A check needs no patch. */
struct source_choice {
    const char *sha1;
    struct blob *patch;
};

struct patch_request {
    const char *source;
    const char *target;
    const char *target_sha1;
    uint64_t target_size;
    const struct source_choice *choices;
    size_t choice_count;
    struct blob *bonus;   /* may be NULL */
    bool is_from_updater; /* and not from the program on /system */
};

/* One image in one partition: "EMMC:device:size:sha1", as Android 10 and later spell it. */
struct partition_spec {
    const char *sha1; /* points into the name */
    uint64_t size;
};

bool applypatch_parse_spec(const char *name, struct partition_spec *spec);

/* Whether it names a partition such as the radio's, whose bytes neither a build nor the script
 * gave. */
bool applypatch_names_unknown_firmware(const struct applypatch *tool, const char *name);
/* NULL if it cannot be read, or if a partition holds none of the images that its name lists. */
struct blob *applypatch_load(const struct applypatch *tool, const char *name);
/* With no choices, it is enough that the name can be loaded. */
bool applypatch_check(const struct applypatch *tool, const char *name,
                      const struct source_choice *choices, size_t count);
bool applypatch_apply(const struct applypatch *tool, const struct patch_request *request);
/* Writes a whole image from a file. */
bool applypatch_flash(const struct applypatch *tool, const struct patch_request *request);
/* Deletes files in /cache, if it must, until `size` bytes are free there. */
bool applypatch_make_room(const struct applypatch *tool, uint64_t size);

#endif
