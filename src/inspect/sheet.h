/* Named facts, written once and shown either as lines for people or as JSON. */
#ifndef OTAFORGE_INSPECT_SHEET_H
#define OTAFORGE_INSPECT_SHEET_H

#include "base/json.h"
#include "model/props.h"

/* Set the first three fields, and zero the rest. */
struct sheet {
    struct buffer *out;
    bool is_json;
    size_t row_limit; /* of a table for people; JSON has every row */
    struct json json;
    unsigned depth;
    bool starts_item;
};

void sheet_begin(struct sheet *sheet);
void sheet_end(struct sheet *sheet);

/* `key` is NULL for an item of a list. */
void sheet_open_group(struct sheet *sheet, const char *key);
void sheet_close_group(struct sheet *sheet);
void sheet_open_list(struct sheet *sheet, const char *key);
void sheet_close_list(struct sheet *sheet);

/* NULL is null in JSON. People are shown neither that nor an empty value. */
void sheet_add_text(struct sheet *sheet, const char *key, const char *value);
void sheet_add_texts(struct sheet *sheet, const char *key, const struct strings *values);
void sheet_add_number(struct sheet *sheet, const char *key, uint64_t value);
/* A number that people are shown in hex. */
void sheet_add_address(struct sheet *sheet, const char *key, uint64_t value);
void sheet_add_flag(struct sheet *sheet, const char *key, bool value);
void sheet_add_props(struct sheet *sheet, const char *key, const struct props *props);

/* The bytes that one thing takes. */
struct share {
    char *name;
    const char *role; /* borrowed; may be NULL */
    uint64_t bytes;
};

/* Empty when zeroed. */
struct shares {
    LIST(struct share) rows;
};

#define SCOPED_SHARES SCOPED(shares_free) struct shares

void shares_free(struct shares *shares);
void shares_add(struct shares *shares, const char *name, const char *role, uint64_t bytes);
/* Sorts them, largest first, and adds them as a table. */
void sheet_add_shares(struct sheet *sheet, const char *key, struct shares *shares);

#endif
