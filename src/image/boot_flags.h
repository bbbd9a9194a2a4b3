/* The settings of a boot header, spelled as mkbootimg's flags. */
#ifndef OTAFORGE_IMAGE_BOOT_FLAGS_H
#define OTAFORGE_IMAGE_BOOT_FLAGS_H

#include "image/boot.h"

/* Sets what the flag `name` sets: "base", "os_version", ... Addresses are hex, with or without 0x.
 */
bool boot_settings_set(struct boot_settings *settings, const char *name, const char *value,
                       struct err *err);
/* Applies a line of flags, as in mkbootimg_args. */
bool boot_settings_apply(struct boot_settings *settings, const char *flags, struct err *err);
/* The flags for each offset and version that is not the default. Free the result. */
char *boot_settings_extra_flags(const struct boot_settings *settings);

#endif
