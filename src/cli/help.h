/* The texts of --help. */
#ifndef OTAFORGE_CLI_HELP_H
#define OTAFORGE_CLI_HELP_H

#include <stdio.h>

#include "cli/command.h"

void help_print_overview(FILE *out);
void help_print_usage(FILE *out, const struct command *command);
void help_print_command(FILE *out, const struct command *command);

#endif
