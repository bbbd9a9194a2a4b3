/* Keeps a slip on the command line, such as `ota OLD NEW`, from destroying a file. */
#ifndef OTAFORGE_CLI_OUTPUTS_H
#define OTAFORGE_CLI_OUTPUTS_H

#include "cli/command.h"
#include "model/build.h"

/* Fails if an output that the call names exists, and is not of the kind that would replace it. */
bool check_outputs_replaceable(const struct call *call, struct err *err);
/* Fails if an output lies in a folder that was read into the build: it would be packaged next. */
bool check_outputs_spare_build(const struct call *call, const struct build *build, struct err *err);
/* The files that the call's flags may name, which no output with a derived name may replace. */
struct strings files_named_by_flags(const struct call *call);

#endif
