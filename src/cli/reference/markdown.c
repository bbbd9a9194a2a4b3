/* docs/commands.md */
#include "base/str.h"
#include "cli/reference/manual.h"
#include "cli/reference/reference.h"

/* An underscore inside a word is plain text, and escaping it would spoil searches. */
static void add_escaped(struct buffer *out, const char *text)
{
    for (const char *at = text; *at; at++) {
        bool starts_emphasis = *at == '_' && (at == text || at[-1] == ' ');
        if (strchr("\\`*<|", *at) || starts_emphasis)
            buffer_add_byte(out, '\\');
        buffer_add_byte(out, (uint8_t)*at);
    }
}

static void section(struct buffer *out, const char *title)
{
    buffer_printf(out, "\n## %s\n", title);
}

static void subsection(struct buffer *out, const char *title)
{
    buffer_printf(out, "\n### %s\n", title);
}

static void code(struct buffer *out, const char *text)
{
    SCOPED_STRINGS lines = str_split(text, "\n");
    buffer_add_byte(out, '\n');
    for (size_t i = 0; i < lines.count; i++)
        buffer_printf(out, "    %s\n", str_trim(lines.items[i]));
}

static void paragraph(struct buffer *out, const char *text)
{
    /* Indented lines are laid out in columns. */
    if (strstr(text, "\n ")) {
        buffer_printf(out, "\n```\n%s\n```\n", text);
        return;
    }
    buffer_add_byte(out, '\n');
    add_escaped(out, text);
    buffer_add_byte(out, '\n');
}

static void start_list(struct buffer *out, const char *term_heading, const char *text_heading)
{
    buffer_printf(out, "\n| %s | %s |\n|---|---|\n", term_heading, text_heading);
}

static void item(struct buffer *out, const char *term, const char *text)
{
    buffer_add_text(out, "| `");
    for (const char *at = term; *at; at++)
        buffer_printf(out, "%s%c", *at == '|' ? "\\" : "", *at);
    buffer_add_text(out, "` | ");
    add_escaped(out, text);
    buffer_add_text(out, " |\n");
}

void reference_markdown(struct buffer *out)
{
    static const struct markup MARKDOWN = {section, subsection, paragraph, code, start_list, item};
    buffer_add_text(out, "# Command reference\n\n"
                         "`make docs` writes this page from the tables in src/cli/commands/.\n");
    manual_write(&MARKDOWN, out);
}
