/* What the bsdiff and imgdiff commands share. */
#ifndef OTAFORGE_CLI_DIFF_FILES_H
#define OTAFORGE_CLI_DIFF_FILES_H

#include "cli/command.h"
#include "diff/diff.h"

/* The call's arguments are the source, the target and the patch to write. */
bool diff_files(struct call *call, struct diff_options options, struct err *err);

#endif
