/* Keeps a slip on the command line, such as `ota OLD NEW`, from destroying a file. */
#ifndef OTAFORGE_CLI_OUTPUTS_H
#define OTAFORGE_CLI_OUTPUTS_H

#include "cli/command.h"

/* Fails if an output that the call names exists, and is not of the kind that would replace it. */
bool check_outputs_replaceable(const struct call *call, struct err *err);

#endif
