/* A part of a parsed script, and what can be told of it without running it. */
#ifndef OTAFORGE_IMPORT_SCRIPT_EXCERPT_H
#define OTAFORGE_IMPORT_SCRIPT_EXCERPT_H

#include "base/str.h"
#include "edify/parser.h"

/* Operands of one expression that follow each other, or one expression. Empty when zeroed. */
struct excerpt {
    const struct expr *parent; /* NULL for one expression */
    const struct expr *single;
    size_t first;
    size_t count;
};

struct excerpt excerpt_of(const struct expr *expr);
/* The operands from `first` to before `end`, as far as there are any. */
struct excerpt excerpt_of_operands(const struct expr *parent, size_t first, size_t end);
const struct expr *excerpt_item(struct excerpt excerpt, size_t index);
bool excerpt_contains(struct excerpt excerpt, const struct expr *expr);
unsigned excerpt_line(struct excerpt excerpt);
unsigned excerpt_last_line(const struct edify_script *script, struct excerpt excerpt);
/* As the script has it, and then on one short line for a message. Free the results. */
char *excerpt_source(const struct edify_script *script, struct excerpt excerpt);
char *excerpt_quote(const struct edify_script *script, struct excerpt excerpt);

/* The first call, at any depth, that passes the test; or NULL. */
const struct expr *excerpt_find_call(struct excerpt excerpt, bool (*test)(const struct expr *call));
/* Adds the keys that getprop is called for. */
void excerpt_list_props(struct excerpt excerpt, struct strings *keys);
/*
 * If it is nothing but `getprop(KEY) == VALUE || ...`, perhaps ending in an abort, this adds each
 * pair to the two lists.
 */
bool excerpt_list_choices(struct excerpt excerpt, struct strings *keys, struct strings *values);

/* An expression without the brackets around it. */
const struct expr *expr_unwrapped(const struct expr *expr);

/* Tests for excerpt_find_call. */
bool call_may_abort(const struct expr *call);
/* It may change the device. Programs and vendors' functions may, unless named as a question. */
bool call_has_effect(const struct expr *call);
/* It asks a vendor's function or the device's firmware, whose answer an update may change. */
bool call_asks_firmware(const struct expr *call);
/* It would not give the same answer at the top of another script. */
bool call_needs_its_place(const struct expr *call);

#endif
