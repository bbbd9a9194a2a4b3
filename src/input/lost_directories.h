/* Putting back the empty directories that a zip made with "zip -D" has lost. */
#ifndef OTAFORGE_INPUT_LOST_DIRECTORIES_H
#define OTAFORGE_INPUT_LOST_DIRECTORIES_H

#include "model/build.h"

/*
 * Does nothing if `zip` has directory entries. Otherwise it adds each missing path that a
 * filesystem_config lists with the mode of a directory of that name, unless a file would have that
 * mode too. Call it once the build is interpreted.
 */
bool restore_lost_directories(struct build *build, const struct zipfile *zip, struct err *err);

#endif
