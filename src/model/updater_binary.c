#include "model/updater_binary.h"

#include <ctype.h>

#include "base/str.h"

/* Compilers for ARM inline no longer string. Those for x86 take the larger number. */
#define SHORT_NAME_LENGTH 8
#define WIDE_INLINING_LENGTH 15

/* Every updater has these, so one that is missing shows how far its compiler went. */
static const char *const COMMON_NAMES[] = {"read_file", "is_mounted", "run_program", "set_progress",
                                           "show_progress"};

/* Functions whose own name is too weak a sign. Each has one of the two other signs. */
static const struct second_sign {
    const char *name;
    const char *companion; /* a function that came and went with it */
    const char *message;   /* one that only it prints */
} SECOND_SIGNS[] = {
    {"apply_patch", "apply_patch_check", NULL},
    {"delete", "delete_recursive", NULL},
    {"map_partition", "update_dynamic_partitions", NULL},
    {"retouch_binaries", "undo_retouch_binaries", NULL},
    {"set_perm", "set_perm_recursive", NULL},
    /* Some updaters of 5.0 keep its code, and do not register it. */
    {"set_perm_recursive", "set_perm", NULL},
    /* The ext4 library of 4.x has a function of that name. */
    {"wipe_block_device", "enable_reboot", NULL},
    {"rename", NULL, "Rename of "},
    {"symlink", NULL, "failed to symlink "},
    {"tune2fs", NULL, "() returned error code "},
};

static struct span with_terminator(const char *name)
{
    return span_of(name, strlen(name) + 1);
}

static bool ends_a_string(struct span bytes, const char *name)
{
    return span_contains(bytes, with_terminator(name));
}

static bool is_whole_string(struct span bytes, const char *name)
{
    struct span needle = with_terminator(name);
    struct span rest = bytes;
    const uint8_t *found;
    while ((found = memmem(rest.data, rest.size, needle.data, needle.size))) {
        if (found == bytes.data || !isprint(found[-1]))
            return true;
        rest = span_from(bytes, (size_t)(found - bytes.data) + needle.size);
    }
    return false;
}

static size_t find_longest_inlined(struct span bytes)
{
    for (size_t i = 0; i < ARRAY_COUNT(COMMON_NAMES); i++) {
        if (!ends_a_string(bytes, COMMON_NAMES[i]))
            return WIDE_INLINING_LENGTH;
    }
    return SHORT_NAME_LENGTH;
}

struct updater_binary updater_binary_of(struct span bytes)
{
    if (bytes.size > UPDATER_SIZE_LIMIT || !ends_a_string(bytes, "package_extract_file"))
        return (struct updater_binary){0};
    return (struct updater_binary){
        .bytes = bytes,
        .has_names = true,
        .has_all_names = ends_a_string(bytes, "apply_patch_space"),
        .has_messages = span_contains(bytes, span_of_text("() expects 1 arg")),
        .has_short_names = ends_a_string(bytes, "ui_print"),
        .longest_inlined = find_longest_inlined(bytes),
    };
}

enum presence updater_binary_message(const struct updater_binary *binary, const char *text)
{
    if (!binary->has_messages)
        return PRESENCE_UNKNOWN;
    return span_contains(binary->bytes, span_of_text(text)) ? PRESENCE_HAS : PRESENCE_LACKS;
}

static enum presence by_name(const struct updater_binary *binary, const char *name)
{
    if (is_whole_string(binary->bytes, name))
        return PRESENCE_HAS;
    if (strlen(name) <= binary->longest_inlined || ends_a_string(binary->bytes, name))
        return PRESENCE_UNKNOWN;
    return PRESENCE_LACKS;
}

/* It is missing, though other short names are there. That is a hint, and no proof. */
static bool is_unexpectedly_missing(const struct updater_binary *binary, const char *name)
{
    return binary->has_short_names && !ends_a_string(binary->bytes, name);
}

static enum presence by_companion(const struct updater_binary *binary,
                                  const struct second_sign *sign)
{
    enum presence own = by_name(binary, sign->name);
    enum presence companion = by_name(binary, sign->companion);
    if (own == PRESENCE_LACKS || (own == PRESENCE_UNKNOWN && companion == PRESENCE_LACKS))
        return PRESENCE_LACKS;
    if (companion == PRESENCE_LACKS || is_unexpectedly_missing(binary, sign->name) ||
        is_unexpectedly_missing(binary, sign->companion))
        return PRESENCE_UNKNOWN;
    return own == PRESENCE_HAS ? own : companion;
}

static enum presence by_message(const struct updater_binary *binary, const struct second_sign *sign)
{
    enum presence message = updater_binary_message(binary, sign->message);
    if (message == PRESENCE_UNKNOWN)
        return by_name(binary, sign->name);
    if (message == PRESENCE_LACKS && !is_unexpectedly_missing(binary, sign->name))
        return PRESENCE_UNKNOWN;
    return message;
}

static enum presence by_all_signs(const struct updater_binary *binary, const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(SECOND_SIGNS); i++) {
        const struct second_sign *sign = &SECOND_SIGNS[i];
        if (str_equal(sign->name, name))
            return sign->companion ? by_companion(binary, sign) : by_message(binary, sign);
    }
    return by_name(binary, name);
}

enum presence updater_binary_function(const struct updater_binary *binary, const char *name)
{
    enum presence presence = binary->has_names ? by_all_signs(binary, name) : PRESENCE_UNKNOWN;
    return presence == PRESENCE_LACKS && !binary->has_all_names ? PRESENCE_UNKNOWN : presence;
}

bool updater_binary_lacks(const struct updater_binary *binary, const char *name)
{
    return updater_binary_function(binary, name) == PRESENCE_LACKS;
}

enum presence updater_binary_vendor_function(const struct updater_binary *binary, const char *name)
{
    return binary->has_names ? by_name(binary, name) : PRESENCE_UNKNOWN;
}

bool presence_or(enum presence presence, bool fallback)
{
    return presence == PRESENCE_UNKNOWN ? fallback : presence == PRESENCE_HAS;
}
