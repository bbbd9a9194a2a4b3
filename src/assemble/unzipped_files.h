/* Writing what assembling changed back into an unzipped target-files directory. */
#ifndef OTAFORGE_ASSEMBLE_UNZIPPED_FILES_H
#define OTAFORGE_ASSEMBLE_UNZIPPED_FILES_H

#include "model/build.h"

/*
 * `directory` is the one that the build was read from. Each new or changed file is written in full
 * before the first gets its name; then the files that the build no longer has are removed.
 */
bool build_update_unzipped(const struct build *build, const char *directory,
                           const struct runtime *runtime, struct err *err);

#endif
