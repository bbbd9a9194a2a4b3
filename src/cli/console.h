/* Steps, warnings and progress on standard error: a bar on a terminal, plain lines elsewhere. */
#ifndef OTAFORGE_CLI_CONSOLE_H
#define OTAFORGE_CLI_CONSOLE_H

#include <pthread.h>

#include "base/runtime.h"

struct console {
    pthread_mutex_t lock;
    enum report_level most_shown;
    bool draws_bar;
    int percent_drawn; /* -1 while no bar is on the screen */
};

/* Makes `console` the listener of `runtime`. */
void console_attach(struct console *console, enum report_level most_shown, struct runtime *runtime);
/* Erases the bar, so that something else can be printed. */
void console_clear(struct console *console);
/* Prints "PREFIXmessage" as a line, with control characters made visible. */
void console_print_line(const char *prefix, const char *message);

#endif
