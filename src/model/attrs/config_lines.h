/* filesystem_config text: "path uid gid mode [selabel=L] [capabilities=0xH]" for each path. */
#ifndef OTAFORGE_MODEL_ATTRS_CONFIG_LINES_H
#define OTAFORGE_MODEL_ATTRS_CONFIG_LINES_H

#include "tree/tree.h"

struct config_line {
    char *path; /* as on the device, less the leading slash; "" for a root */
    struct attrs attrs;
    unsigned number;
};

/* Sorted by path. Empty when zeroed. */
struct config_lines {
    struct config_line *items;
    size_t count;
    size_t capacity;
};

#define SCOPED_CONFIG_LINES SCOPED(config_lines_free) struct config_lines

void config_lines_free(struct config_lines *lines);
/*
 * Takes any form that text_decode takes. Paths may hold blanks, and other words may follow the
 * mode. The error gives the line.
 */
bool config_lines_parse(struct config_lines *lines, struct span raw, struct err *err);
/* The first line for a path, or NULL. */
const struct attrs *config_lines_find(const struct config_lines *lines, const char *path);
/* The last one, as Android takes it from a list that is given with -C. */
const struct attrs *config_lines_find_last(const struct config_lines *lines, const char *path);

/* Appends one line. The label is written if there is one. */
void config_line_format(struct buffer *text, const char *path, const struct attrs *attrs,
                        bool with_capabilities);

#endif
