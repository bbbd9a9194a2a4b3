/* Writes JSON that is valid whatever bytes the strings hold. */
#ifndef OTAFORGE_BASE_JSON_H
#define OTAFORGE_BASE_JSON_H

#include "base/str.h"

/* Set `out` and zero the rest. The text is indented, and ends with a newline. */
struct json {
    struct buffer *out;
    unsigned depth;
    bool follows_value;
};

/* `key` names the value inside an object; it is NULL in an array and at the top. */
void json_open_object(struct json *json, const char *key);
void json_close_object(struct json *json);
void json_open_array(struct json *json, const char *key);
void json_close_array(struct json *json);

/* NULL gives null. A byte that is not part of valid UTF-8 becomes U+FFFD. */
void json_add_string(struct json *json, const char *key, const char *value);
void json_add_strings(struct json *json, const char *key, const struct strings *values);
void json_add_number(struct json *json, const char *key, uint64_t value);
void json_add_bool(struct json *json, const char *key, bool value);

#endif
