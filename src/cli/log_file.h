/* --logfile: a copy of all that a command reports, whatever -q and -v let through. */
#ifndef OTAFORGE_CLI_LOG_FILE_H
#define OTAFORGE_CLI_LOG_FILE_H

#include "cli/command.h"

/*
 * Calls `run`, and then writes the log to `path`. After a failure the log ends with the error, and
 * is written only if it lies outside the input directories.
 */
bool run_with_log_file(struct call *call, const char *path,
                       bool (*run)(struct call *call, struct err *err), struct err *err);

#endif
