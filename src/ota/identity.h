/* What a build is called on the devices that run it, for the metadata and the script's checks. */
#ifndef OTAFORGE_OTA_IDENTITY_H
#define OTAFORGE_OTA_IDENTITY_H

#include "model/init_props.h"
#include "ota/ota.h"

/* Empty when zeroed. */
struct build_identity {
    struct props props;      /* the build's, with the values of the first OEM file */
    char *device;            /* ro.product.device, or what stands for it */
    const char *fingerprint; /* NULL in one build for several models, where init sets it */
    char *title;             /* for messages: the fingerprint, else the device and the date */
    uint64_t timestamp;
    /* The device and the fingerprint, with those that boot variables lead to. */
    struct device_identities variants;
    struct strings other_devices; /* from the settings and --override_device */
};

/* Free `identity` even after a failure. */
bool identify_build(struct build_identity *identity, const struct build *build,
                    const struct ota_options *options, const struct runtime *runtime,
                    struct err *err);
void build_identity_free(struct build_identity *identity);

#endif
