/* Reading a finished ROM into a build: a full OTA zip, or a folder or zip of images. */
#ifndef OTAFORGE_IMPORT_IMPORT_H
#define OTAFORGE_IMPORT_IMPORT_H

#include "model/build.h"

#define PACKAGE_SCRIPT "META-INF/com/google/android/updater-script"
#define PACKAGE_UPDATER "META-INF/com/google/android/update-binary"
#define PACKAGE_OP_LIST "dynamic_partitions_op_list"
#define PACKAGE_PAYLOAD "payload.bin"

/* What a ROM may not say. Zeroed, it adds nothing. */
struct import_options {
    const struct props *settings; /* win over what is found */
    const struct props *props;    /* of the device, for a script that asks; may be NULL */
    const char *fstab;
    const char *updater;
    const char *android_info;
    bool trusts_input; /* symlinks may lead out of a folder */
    bool is_source;    /* it is what devices already hold, so it needs no updater */
};

/* Whether it is a zip that a device installs, or such a zip unpacked, as opposed to a build. */
bool is_ota_package(const char *path);
bool zip_is_package(const struct zipfile *zip);

/* Free `build` even after a failure. */
bool build_import(struct build *build, const char *path, const struct import_options *options,
                  const struct runtime *runtime, struct err *err);

#endif
