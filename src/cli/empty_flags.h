/* Flags that name a text file, and what follows if that file is empty. */
#ifndef OTAFORGE_CLI_EMPTY_FLAGS_H
#define OTAFORGE_CLI_EMPTY_FLAGS_H

#include "cli/command.h"

void warn_of_empty_flag_files(const struct call *call);

#endif
