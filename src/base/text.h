/* Text files as people save them. Every text that otaforge parses comes through here. */
#ifndef OTAFORGE_BASE_TEXT_H
#define OTAFORGE_BASE_TEXT_H

#include "base/bytes.h"

#define TEXT_SIZE_LIMIT (64 * MIB)
/* These bound what a parser can build from one text. */
#define TEXT_LINE_SIZE_LIMIT MIB
#define TEXT_LINE_COUNT_LIMIT 1000000U

/*
 * Replaces `text` with `raw` less byte-order marks, with UTF-16 turned into UTF-8, and with
 * each line, the last too, ending in one "\n". Other bytes (Latin-1, GBK) pass through.
 */
bool text_decode(struct span raw, struct buffer *text, struct err *err);
/* Reads and decodes a file. The error names it. */
bool text_read_file(const char *path, struct buffer *text, struct err *err);

/* Whether `raw` is a text of nothing but blanks and # comments, in any form. */
bool text_is_empty(struct span raw);
/* Whether `raw` is in UTF-16 or UTF-32. */
bool text_is_wide(struct span raw);

/* The length of the valid UTF-8 sequence that starts with a byte above 0x7f, or 0. */
size_t utf8_sequence_length(const uint8_t *at);
bool text_is_utf8(const char *text);
/* Whether a character of `length` bytes is a control of C0 or C1, in UTF-8 or as a single byte. */
bool is_control_character(const uint8_t *at, size_t length);
/* Adds text from a stranger's file with control characters as \xHH, so it steers no terminal. */
void buffer_add_printable(struct buffer *buffer, const char *text);
/* The same, but line ends and tabs stay. */
void buffer_add_printable_lines(struct buffer *buffer, const char *text);

/* A walk over decoded text, which it cuts up in place. */
struct lines {
    char *rest;
    unsigned number; /* of the line last returned, from 1 */
};

struct lines lines_of(struct buffer *text);
/* The next line as it stands, or NULL at the end. */
char *lines_next_raw(struct lines *lines);
/* The next line, trimmed, that is neither blank nor a # comment. */
char *lines_next(struct lines *lines);
/* Ends `line` at a "#" that follows a blank. Elsewhere it is text: some device names end in one. */
void line_cut_comment(char *line);

#endif
