/*
 * Up to Android 4.3 the area is a list of records of one size. From 4.4 on it is a tree with a node
 * for each part of a dotted name. The children of a node form a binary search tree.
 */
#include "verify/vm/property_area.h"

#include "base/str.h"
#include "device/traits.h"
#include "verify/vm/arm_program.h"

#define AREA_MAGIC 0x504f5250U
#define LIST_VERSION 0x45434f76U
#define TREE_VERSION 0xfc6ed0abU
#define AREA_SIZE (128 * KIB)
#define LIST_HEADER_SIZE 32
#define TREE_HEADER_SIZE 128
#define NAME_ROOM 32
#define VALUE_ROOM 92
/* From Android 9, a longer value lies behind its record, which holds this much and an offset. */
#define LONG_VALUE_START_ROOM 56
#define LONG_VALUE_FLAG (1U << 16)

/* Where a node has its fields. All but the first and the last are offsets, with 0 for none. */
enum {
    NODE_NAME_LENGTH = 0,
    NODE_RECORD = 4,
    NODE_LEFT = 8,
    NODE_RIGHT = 12,
    NODE_CHILDREN = 16,
    NODE_NAME = 20,
};

static void add_header(struct buffer *area, size_t amount, uint32_t version, size_t size)
{
    buffer_resize(area, 0);
    buffer_add_le32(area, (uint32_t)amount);
    buffer_add_le32(area, 0);
    buffer_add_le32(area, AREA_MAGIC);
    buffer_add_le32(area, version);
    buffer_pad(area, size);
}

/* Cuts the text short if it must, so that a NUL follows it. */
static void add_field(struct buffer *out, const char *text, size_t room)
{
    struct span kept = span_slice(span_of_text(text), 0, room - 1);
    buffer_add(out, kept);
    buffer_add_zeros(out, room - kept.size);
}

static void add_value(struct buffer *out, const char *value, size_t room, uint32_t flags)
{
    buffer_add_le32(out, (uint32_t)MIN(strlen(value), room - 1) << 24 | flags);
    add_field(out, value, room);
}

static void make_list(const struct props *props, struct buffer *area)
{
    SCOPED_BUFFER records = {0};
    size_t first_record = LIST_HEADER_SIZE + 4 * props->count;
    add_header(area, props->count, LIST_VERSION, LIST_HEADER_SIZE);
    for (size_t i = 0; i < props->count; i++) {
        const struct prop *prop = &props->items[i];
        /* No lookup has a length that does not fit a record. */
        uint32_t length = (uint32_t)MIN(strlen(prop->key), NAME_ROOM);
        buffer_add_le32(area, length << 24 | (uint32_t)(first_record + records.size));
        add_field(&records, prop->key, NAME_ROOM);
        add_value(&records, prop->value, VALUE_ROOM, 0);
    }
    buffer_add(area, buffer_span(&records));
}

static void add_name(struct buffer *tree, const char *name)
{
    buffer_add(tree, span_of(name, strlen(name) + 1));
    buffer_pad(tree, 4);
}

static void add_node(struct buffer *tree, const char *name)
{
    buffer_add_le32(tree, (uint32_t)strlen(name));
    buffer_add_zeros(tree, NODE_NAME - NODE_RECORD);
    add_name(tree, name);
}

/* Shorter names come first. */
static int compare_with_node(const struct buffer *tree, const char *name, size_t node)
{
    int by_length = compare_numbers(strlen(name), get_le32(tree->data + node + NODE_NAME_LENGTH));
    return by_length ? by_length : strcmp(name, (const char *)tree->data + node + NODE_NAME);
}

static size_t find_or_add_child(struct buffer *tree, size_t parent, const char *name)
{
    size_t link = parent + NODE_CHILDREN;
    for (size_t node; (node = get_le32(tree->data + link)) != 0;) {
        int order = compare_with_node(tree, name, node);
        if (order == 0)
            return node;
        link = node + (order < 0 ? NODE_LEFT : NODE_RIGHT);
    }
    size_t added = tree->size;
    put_le32(tree->data + link, (uint32_t)added);
    add_node(tree, name);
    return added;
}

static void add_record(struct buffer *tree, const struct prop *prop)
{
    size_t record = tree->size;
    if (strlen(prop->value) < VALUE_ROOM) {
        add_value(tree, prop->value, VALUE_ROOM, 0);
        add_name(tree, prop->key);
        return;
    }
    add_value(tree, prop->value, LONG_VALUE_START_ROOM, LONG_VALUE_FLAG);
    size_t offset_field = tree->size;
    buffer_add_zeros(tree, VALUE_ROOM - LONG_VALUE_START_ROOM);
    add_name(tree, prop->key);
    put_le32(tree->data + offset_field, (uint32_t)(tree->size - record));
    add_name(tree, prop->value);
}

static void make_tree(const struct props *props, struct buffer *area)
{
    SCOPED_BUFFER tree = {0};
    /* The root, and the room behind it in which libc looks for a value that is being changed. */
    buffer_add_zeros(&tree, NODE_NAME + VALUE_ROOM);
    for (size_t i = 0; i < props->count; i++) {
        SCOPED_STRINGS parts = str_split(props->items[i].key, ".");
        size_t node = 0;
        for (size_t j = 0; j < parts.count; j++)
            node = find_or_add_child(&tree, node, parts.items[j]);
        put_le32(tree.data + node + NODE_RECORD, (uint32_t)tree.size);
        add_record(&tree, &props->items[i]);
    }
    add_header(area, tree.size, TREE_VERSION, TREE_HEADER_SIZE);
    buffer_add(area, buffer_span(&tree));
}

static bool holds_number(struct span program, uint32_t number)
{
    uint8_t bytes[4];
    put_le32(bytes, number);
    return span_contains(program, span_of(bytes, sizeof bytes));
}

struct buffer property_area_inherited(const struct props *props)
{
    struct buffer area = {0};
    make_list(props, &area);
    buffer_pad(&area, AREA_SIZE);
    return area;
}

/* The program need not be of the build's release. Its libc may hold the version that it expects. */
static bool reads_list(struct span program, const struct release *release)
{
    if (arm_width_of(program) != ARM_32_BIT || holds_number(program, TREE_VERSION))
        return false;
    return holds_number(program, LIST_VERSION) || has_trait(release, TRAIT_PROPERTY_LIST);
}

struct buffer property_area_file(const struct props *props, struct span program,
                                 const struct release *release)
{
    if (reads_list(program, release))
        return property_area_inherited(props);
    struct buffer area = {0};
    make_tree(props, &area);
    buffer_pad(&area, AREA_SIZE);
    return area;
}
