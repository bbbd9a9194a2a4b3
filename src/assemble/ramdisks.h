/* The ramdisks of a build. `name` is "boot", "recovery" or "factory". */
#ifndef OTAFORGE_ASSEMBLE_RAMDISKS_H
#define OTAFORGE_ASSEMBLE_RAMDISKS_H

#include "model/build.h"

/*
 * Replaces `ramdisk` with ramdisk.img or ramdisk-recovery.img as it goes into the boot image: a
 * compressed cpio archive, in the board's wrapper. It is empty if the build has no such ramdisk.
 */
bool build_ramdisk(const struct build *build, const char *name, struct buffer *ramdisk,
                   struct err *err);

enum ramdisk_effort {
    RAMDISK_COMPRESSED,
    RAMDISK_STORED, /* quick, but only good for an upper bound of the size */
};

bool build_ramdisk_with_effort(const struct build *build, const char *name,
                               enum ramdisk_effort effort, struct buffer *ramdisk, struct err *err);
/*
 * On boards whose target-files keeps finished ramdisks (BOOT/ramdisk, RECOVERY/ramdisk), adds them
 * or brings them up to date. Call it after changing a RAMDISK/ folder.
 */
bool build_refresh_ramdisks(struct build *build, struct err *err);

#endif
