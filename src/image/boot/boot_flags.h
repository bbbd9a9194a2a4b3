/* The settings of a boot header, spelled as mkbootimg's flags. */
#ifndef OTAFORGE_IMAGE_BOOT_BOOT_FLAGS_H
#define OTAFORGE_IMAGE_BOOT_BOOT_FLAGS_H

#include "base/str.h"
#include "image/boot/boot.h"

/* Sets what the flag `name` sets: "base", "os_version", ... Addresses are hex, with or without 0x.
 */
bool boot_settings_set(struct boot_settings *settings, const char *name, const char *value,
                       struct err *err);
/* Applies a line of flags, as in mkbootimg_args. */
bool boot_settings_apply(struct boot_settings *settings, const char *flags, struct err *err);

/* Adds a flag for each offset, and for the header version, where `to` differs from `from`. */
void boot_add_layout_flags(struct strings *flags, const struct boot_settings *from,
                           const struct boot_settings *to);
/* The same for the OS version and the patch level. */
void boot_add_version_flags(struct strings *flags, const struct boot_settings *from,
                            const struct boot_settings *to);

/* "7.1.2" and "2017-04". Free the result. */
char *boot_os_version_text(const struct boot_settings *settings);
char *boot_patch_level_text(const struct boot_settings *settings);

#endif
