/* otaforge(1), in roff. */
#include <ctype.h>

#include "base/str.h"
#include "base/version.h"
#include "cli/reference/manual.h"
#include "cli/reference/reference.h"

/* Ends the line too. */
static void add_escaped(struct buffer *out, const char *text)
{
    for (const char *at = text; *at; at++) {
        if (*at == '.' && (at == text || at[-1] == '\n'))
            buffer_add_text(out, "\\&.");
        else if (*at == '\'')
            buffer_add_text(out, "\\(aq");
        else if (*at == '\\')
            buffer_add_text(out, "\\e");
        else if (*at == '-')
            buffer_add_text(out, "\\-");
        else
            buffer_add_byte(out, (uint8_t)*at);
    }
    buffer_add_byte(out, '\n');
}

static void section(struct buffer *out, const char *title)
{
    buffer_add_text(out, ".SH ");
    for (const char *at = title; *at; at++)
        buffer_add_byte(out, (uint8_t)toupper((unsigned char)*at));
    buffer_add_byte(out, '\n');
}

static void subsection(struct buffer *out, const char *title)
{
    buffer_add_text(out, ".SS ");
    add_escaped(out, title);
}

static void code(struct buffer *out, const char *text)
{
    buffer_add_text(out, ".PP\n.RS 2\n.nf\n");
    add_escaped(out, text);
    buffer_add_text(out, ".fi\n.RE\n");
}

static void paragraph(struct buffer *out, const char *text)
{
    buffer_add_text(out, ".PP\n");
    add_escaped(out, text);
}

static void start_list(struct buffer *out, const char *term_heading, const char *text_heading)
{
    (void)term_heading;
    (void)text_heading;
    buffer_add_text(out, ".PD\n");
}

static void item(struct buffer *out, const char *term, const char *text)
{
    buffer_add_text(out, ".TP\n.B\n");
    add_escaped(out, term);
    add_escaped(out, text);
}

void reference_man_page(struct buffer *out)
{
    static const struct markup ROFF = {section, subsection, paragraph, code, start_list, item};
    buffer_add_text(out, ".TH OTAFORGE 1 \"\" \"otaforge " OTAFORGE_VERSION "\" \"User Commands\"\n"
                         ".nh\n.ad l\n"
                         ".SH NAME\n"
                         "otaforge \\- package Android builds for non-A/B devices\n");
    manual_write(&ROFF, out);
}
