/* A product file: assignments to make variables, with none of make's conditions or functions. */
#ifndef OTAFORGE_STAGE_PRODUCT_FILE_H
#define OTAFORGE_STAGE_PRODUCT_FILE_H

#include "base/str.h"

struct variable {
    char *name;
    char *value;
    bool is_fixed;   /* by the command line, so that the file cannot change it */
    bool is_default; /* so that ?= replaces it */
    bool was_read;
};

/* Empty when zeroed. */
struct product_file {
    LIST(struct variable) variables;
    uint64_t expanded_size;
};

#define SCOPED_PRODUCT_FILE SCOPED(product_file_free) struct product_file

void product_file_free(struct product_file *file);
/* Takes "NAME=VALUE". Call it before parsing. */
bool product_file_override(struct product_file *file, const char *pair, struct err *err);
/* Takes any form of text that text_decode does. The error gives the line. */
bool product_file_parse(struct product_file *file, struct span raw, struct err *err);

/* Gives a value to a variable that is unset or empty. */
void variable_set_default(struct product_file *file, const char *name, const char *value);
/* Makes `alias` another name for `name`. If they differ, the command line wins, and then `name`. */
void variable_take_alias(struct product_file *file, const char *name, const char *alias);

/* The value, or `fallback` if it is unset or empty. */
const char *variable_or(struct product_file *file, const char *name, const char *fallback);
struct strings variable_words(struct product_file *file, const char *name);
bool variable_is_true(struct product_file *file, const char *name);
/* The names that were set, but that nothing has read. */
struct strings variables_unread(const struct product_file *file);

#endif
