/* Noticing a target-files zip that was unpacked and zipped again without its symlinks. */
#ifndef OTAFORGE_INPUT_LOST_SYMLINKS_H
#define OTAFORGE_INPUT_LOST_SYMLINKS_H

#include "model/build.h"

/*
 * Looks only at a build with no symlink at all. A link that became a text file naming its target
 * is an error, since the device would not boot. One that became a copy, or vanished, is a warning.
 */
bool check_for_lost_symlinks(const struct build *build, const struct runtime *runtime,
                             struct err *err);

#endif
