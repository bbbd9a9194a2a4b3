/*
 * As much of a shell as install-recovery.sh needs: quotes, variables, $(getprop NAME), "if", "!",
 * "&&", "||" and "exit". The body of a loop or a function runs once, where it stands. Every other
 * word starts a command, which the caller runs.
 */
#ifndef OTAFORGE_DEVICE_BOOT_SHELL_H
#define OTAFORGE_DEVICE_BOOT_SHELL_H

#include "base/str.h"

struct shell_host {
    void *context;
    /* Runs a command, whose words are expanded, and says whether it succeeded. */
    bool (*run)(void *context, const struct strings *words);
    /* NULL if the property is not set. */
    const char *(*getprop)(void *context, const char *key);
};

/* Runs nothing if the script has a syntax error, such as an "if" without its "fi". */
bool shell_run(const char *script, const struct shell_host *host, struct err *err);

#endif
