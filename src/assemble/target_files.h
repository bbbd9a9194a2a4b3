/* Writing a build as a target-files zip. */
#ifndef OTAFORGE_ASSEMBLE_TARGET_FILES_H
#define OTAFORGE_ASSEMBLE_TARGET_FILES_H

#include "model/build.h"

/* Writes the tree of an assembled build as it stands. */
bool build_write_target_files(const struct build *build, struct storage *out,
                              const struct runtime *runtime, struct err *err);

#endif
