#include "ota/metadata_proto.h"

#include "base/str.h"

enum wire_type {
    WIRE_NUMBER = 0,
    WIRE_BYTES = 2,
};

enum metadata_field {
    METADATA_TYPE = 1,
    METADATA_WIPE = 2,
    METADATA_DOWNGRADE = 3,
    METADATA_PROPERTY_FILES = 4,
    METADATA_PRECONDITION = 5,
    METADATA_POSTCONDITION = 6,
    METADATA_RETROFIT = 7,
    METADATA_REQUIRED_CACHE = 8,
    METADATA_SPL_DOWNGRADE = 9,
};

enum state_field {
    STATE_DEVICE = 1,
    STATE_BUILD = 2,
    STATE_BUILD_INCREMENTAL = 3,
    STATE_TIMESTAMP = 4,
    STATE_SDK_LEVEL = 5,
    STATE_SECURITY_PATCH_LEVEL = 6,
};

enum map_field {
    MAP_KEY = 1,
    MAP_VALUE = 2,
};

#define TYPE_BLOCK 2

static void add_varint(struct buffer *message, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        buffer_add_byte(message, (uint8_t)(value | 0x80));
    buffer_add_byte(message, (uint8_t)value);
}

/* Zero and the empty string are spelled by leaving the field out. */
static void add_number(struct buffer *message, unsigned field, uint64_t value)
{
    if (value == 0)
        return;
    add_varint(message, field << 3 | WIRE_NUMBER);
    add_varint(message, value);
}

static void add_bytes(struct buffer *message, unsigned field, struct span bytes)
{
    add_varint(message, field << 3 | WIRE_BYTES);
    add_varint(message, bytes.size);
    buffer_add(message, bytes);
}

static void add_text(struct buffer *message, unsigned field, const char *text)
{
    if (text)
        add_bytes(message, field, span_of_text(text));
}

static void add_decimal(struct buffer *message, unsigned field, const char *text)
{
    uint64_t value = 0;
    if (text && str_to_number(text, 10, &value))
        add_number(message, field, value);
}

static void add_alternatives(struct buffer *message, unsigned field, const char *text)
{
    SCOPED_STRINGS values = str_split(text ? text : "", "|");
    for (size_t i = 0; i < values.count; i++)
        add_text(message, field, values.items[i]);
}

static void add_property_files(struct buffer *message, const struct props *metadata)
{
    const char *key = "ota-property-files";
    if (!props_get(metadata, key))
        return;
    SCOPED_BUFFER pair = {0};
    add_text(&pair, MAP_KEY, key);
    add_text(&pair, MAP_VALUE, props_get(metadata, key));
    add_bytes(message, METADATA_PROPERTY_FILES, buffer_span(&pair));
}

void metadata_encode_proto(const struct props *metadata, const char *post_devices,
                           struct buffer *message)
{
    SCOPED_BUFFER before = {0};
    add_alternatives(&before, STATE_DEVICE, props_get(metadata, "pre-device"));
    add_alternatives(&before, STATE_BUILD, props_get(metadata, "pre-build"));
    add_text(&before, STATE_BUILD_INCREMENTAL, props_get(metadata, "pre-build-incremental"));

    SCOPED_BUFFER after = {0};
    add_alternatives(&after, STATE_DEVICE, post_devices);
    add_alternatives(&after, STATE_BUILD, props_get(metadata, "post-build"));
    add_text(&after, STATE_BUILD_INCREMENTAL, props_get(metadata, "post-build-incremental"));
    add_decimal(&after, STATE_TIMESTAMP, props_get(metadata, "post-timestamp"));
    add_text(&after, STATE_SDK_LEVEL, props_get(metadata, "post-sdk-level"));
    add_text(&after, STATE_SECURITY_PATCH_LEVEL, props_get(metadata, "post-security-patch-level"));

    add_number(message, METADATA_TYPE, TYPE_BLOCK);
    add_number(message, METADATA_WIPE, props_is_true(metadata, "ota-wipe"));
    add_number(message, METADATA_DOWNGRADE, props_is_true(metadata, "ota-downgrade"));
    add_property_files(message, metadata);
    add_bytes(message, METADATA_PRECONDITION, buffer_span(&before));
    add_bytes(message, METADATA_POSTCONDITION, buffer_span(&after));
    add_number(message, METADATA_RETROFIT,
               props_is_true(metadata, "ota-retrofit-dynamic-partitions"));
    add_decimal(message, METADATA_REQUIRED_CACHE, props_get(metadata, "ota-required-cache"));
    add_number(message, METADATA_SPL_DOWNGRADE, props_is_true(metadata, "spl-downgrade"));
}
