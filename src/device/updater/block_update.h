/* Carries out a transfer list on a partition, or checks that it could be. */
#ifndef OTAFORGE_DEVICE_UPDATER_BLOCK_UPDATE_H
#define OTAFORGE_DEVICE_UPDATER_BLOCK_UPDATE_H

#include "device/updater/applypatch.h"
#include "device/updater/block_script.h"

struct block_request {
    const char *device_path;
    struct device_partition *partition;
    const struct block_script *script;
    struct blob *new_data; /* these two are entries of the package */
    struct blob *patch_data;
    bool only_verifies;
};

/* False, with the tool's `failure` set, if the updater would fail or hang. */
bool block_update_run(const struct applypatch *tool, const struct block_request *request);

#endif
