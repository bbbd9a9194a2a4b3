/*
 * The check that nothing in a build is dropped silently: each folder, image, file of a boot folder,
 * fstab flag and setting is claimed by a partition or by the table of known names, or is reported.
 */
#ifndef OTAFORGE_INPUT_ACCOUNTING_H
#define OTAFORGE_INPUT_ACCOUNTING_H

#include "model/build.h"

/* Call it once the build is read. `given` is what --set says, which gets a warning for each key. */
bool build_account(const struct build *build, const struct props *given,
                   const struct runtime *runtime, struct err *err);
/* A part of that: what the ROM that the build was imported from does, and packages do not. */
bool warn_of_rom_differences(const struct build *build, const struct runtime *runtime,
                             struct err *err);

#endif
