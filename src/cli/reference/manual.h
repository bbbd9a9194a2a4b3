/* The manual's content and order, apart from its markup. */
#ifndef OTAFORGE_CLI_REFERENCE_MANUAL_H
#define OTAFORGE_CLI_REFERENCE_MANUAL_H

#include "base/bytes.h"

/* Each takes plain text, and escapes it. */
struct markup {
    void (*section)(struct buffer *out, const char *title);
    void (*subsection)(struct buffer *out, const char *title);
    void (*paragraph)(struct buffer *out, const char *text);
    void (*code)(struct buffer *out, const char *text);
    void (*start_list)(struct buffer *out, const char *term_heading, const char *text_heading);
    void (*item)(struct buffer *out, const char *term, const char *text);
};

void manual_write(const struct markup *markup, struct buffer *out);

#endif
