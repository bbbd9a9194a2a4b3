#include "base/json.h"

#include <inttypes.h>

#include "base/text.h"

static void add_quoted(struct buffer *out, const char *text)
{
    buffer_add_byte(out, '"');
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        size_t length = *at < 0x80 ? 1 : utf8_sequence_length(at);
        if (length == 0)
            buffer_add_text(out, "\\ufffd");
        else if (*at == '"' || *at == '\\')
            buffer_printf(out, "\\%c", *at);
        else if (is_control_character(at, length))
            buffer_printf(out, "\\u%04x", at[length - 1]);
        else
            buffer_add(out, span_of(at, length));
        at += MAX(length, 1);
    }
    buffer_add_byte(out, '"');
}

static void start_line(const struct json *json)
{
    buffer_printf(json->out, "\n%*s", (int)json->depth * 2, "");
}

static void start_value(struct json *json, const char *key)
{
    if (json->follows_value)
        buffer_add_byte(json->out, ',');
    if (json->depth > 0)
        start_line(json);
    if (key) {
        add_quoted(json->out, key);
        buffer_add_text(json->out, ": ");
    }
    json->follows_value = true;
}

static void open_group(struct json *json, const char *key, char bracket)
{
    start_value(json, key);
    buffer_add_byte(json->out, (uint8_t)bracket);
    json->depth++;
    json->follows_value = false;
}

static void close_group(struct json *json, char bracket)
{
    json->depth--;
    if (json->follows_value)
        start_line(json);
    buffer_add_byte(json->out, (uint8_t)bracket);
    json->follows_value = true;
    if (json->depth == 0)
        buffer_add_byte(json->out, '\n');
}

void json_open_object(struct json *json, const char *key)
{
    open_group(json, key, '{');
}

void json_close_object(struct json *json)
{
    close_group(json, '}');
}

void json_open_array(struct json *json, const char *key)
{
    open_group(json, key, '[');
}

void json_close_array(struct json *json)
{
    close_group(json, ']');
}

void json_add_string(struct json *json, const char *key, const char *value)
{
    start_value(json, key);
    if (value)
        add_quoted(json->out, value);
    else
        buffer_add_text(json->out, "null");
}

void json_add_strings(struct json *json, const char *key, const struct strings *values)
{
    json_open_array(json, key);
    for (size_t i = 0; i < values->count; i++)
        json_add_string(json, NULL, values->items[i]);
    json_close_array(json);
}

void json_add_number(struct json *json, const char *key, uint64_t value)
{
    start_value(json, key);
    buffer_printf(json->out, "%" PRIu64, value);
}

void json_add_bool(struct json *json, const char *key, bool value)
{
    start_value(json, key);
    buffer_add_text(json->out, value ? "true" : "false");
}
