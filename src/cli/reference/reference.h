/* Texts made from the commands' own tables, so that they cannot differ from the program. */
#ifndef OTAFORGE_CLI_REFERENCE_REFERENCE_H
#define OTAFORGE_CLI_REFERENCE_REFERENCE_H

#include "base/bytes.h"

/* Each appends to `out`. */
void reference_settings(struct buffer *out);
void reference_markdown(struct buffer *out);
void reference_man_page(struct buffer *out);
void reference_bash_completion(struct buffer *out);

#endif
