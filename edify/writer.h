/*
 * Writing edify. A format is code and its arguments are data: "%s" always becomes one quoted
 * string, so no name or property can change what a script means.
 */
#ifndef OTAFORGE_EDIFY_WRITER_H
#define OTAFORGE_EDIFY_WRITER_H

#include "base/bytes.h"

/* Empty when zeroed. */
struct edify_writer {
    struct buffer text;
};

void edify_writer_free(struct edify_writer *writer);

/*
 * Appends code. Besides %s it takes %u, %zu and PRIu64 in decimal, %o as a mode with its leading
 * 0, PRIx64 with its 0x, and %f.
 */
void edify_add(struct edify_writer *writer, const char *format, ...) PRINTF_LIKE(2);
/* These two format a message as printf does, and then quote all of it. */
void edify_print(struct edify_writer *writer, const char *format, ...) PRINTF_LIKE(2);
/* Ends the statement under way with ` || abort("MESSAGE");`. */
void edify_or_abort(struct edify_writer *writer, const char *format, ...) PRINTF_LIKE(2);

/* Appends code that someone else wrote. A string too long for old updaters is split with "+". */
void edify_add_fragment(struct edify_writer *writer, struct span fragment);
/* The same for whole statements, once they parse. The error gives line and column. */
bool edify_add_script(struct edify_writer *writer, struct span script, struct err *err);

#endif
