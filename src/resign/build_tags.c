#include "resign/build_tags.h"

#include "base/files.h"
#include "base/text.h"
#include "resign/build_apks.h"

#define UTF8_MARK "\xEF\xBB\xBF"
/* Flavour, release, id, build number and tags. */
#define DESCRIPTION_WORDS 5

bool tag_changes_parse(struct strings *changes, const char *text, struct err *err)
{
    *changes = str_split(text, ", \t");
    for (size_t i = 0; i < changes->count; i++) {
        const char *change = changes->items[i];
        if ((change[0] != '+' && change[0] != '-') || change[1] == '\0' || strpbrk(change, "/\r\n"))
            return err_set(err, "the tag change \"%s\" is not +TAG or -TAG", change);
    }
    return true;
}

/* Whether the last change that names the tag removes it. */
static bool is_removed(const char *tag, const struct strings *changes)
{
    for (size_t i = changes->count; i > 0; i--) {
        if (str_equal(changes->items[i - 1] + 1, tag))
            return changes->items[i - 1][0] == '-';
    }
    return false;
}

/* `value` with the list of tags that starts at `tags` changed and sorted. */
static char *with_tags_changed(const char *value, const char *tags, const struct strings *changes)
{
    SCOPED_STRINGS all = str_split(tags, ",");
    for (size_t i = 0; i < changes->count; i++)
        strings_add(&all, changes->items[i] + 1);
    SCOPED_STRINGS kept = {0};
    for (size_t i = 0; i < all.count; i++) {
        if (!is_removed(all.items[i], changes) && !strings_contain(&kept, all.items[i]))
            strings_add(&kept, all.items[i]);
    }
    strings_sort(&kept);
    SCOPED_FREE char *list = strings_join(&kept, ",");
    return str_format("%.*s%s", (int)(tags - value), value, list);
}

/* "ro.build.NAME", or the same for a partition: "ro.vendor.build.NAME". */
static bool is_build_prop(const char *key, const char *name)
{
    SCOPED_FREE char *ending = str_format(".build.%s", name);
    return str_starts_with(key, "ro.") && str_ends_with(key, ending);
}

/* NULL if the property holds no tags. */
static char *retagged_value(const char *key, const char *value, const struct strings *changes)
{
    const char *slash = strrchr(value, '/');
    const char *blank = strrchr(value, ' ');
    if (is_build_prop(key, "tags"))
        return with_tags_changed(value, value, changes);
    if (slash && (is_build_prop(key, "fingerprint") || is_build_prop(key, "thumbprint")))
        return with_tags_changed(value, slash + 1, changes);
    if (blank && is_build_prop(key, "description")) {
        /* Vendors write what they like here, so the last word is not always the tags. */
        SCOPED_STRINGS words = str_split(value, " ");
        if (words.count == DESCRIPTION_WORDS || strstr(blank, "-keys"))
            return with_tags_changed(value, blank + 1, changes);
    }
    /* Users see this one, and a release shows no tags in it. */
    if (blank && is_build_prop(key, "display.id") && str_ends_with(value, "-keys"))
        return str_of_span(span_of(value, (size_t)(blank - value)));
    return NULL;
}

static void retag_line(struct span line, const struct strings *changes, struct buffer *out)
{
    SCOPED_FREE char *copy = str_of_span(line);
    char *equals = strchr(copy, '=');
    if (!equals) {
        buffer_add(out, line);
        return;
    }
    *equals = '\0';
    const char *key = str_trim(copy + (str_starts_with(copy, UTF8_MARK) ? strlen(UTF8_MARK) : 0));
    const char *value = str_trim(equals + 1);
    SCOPED_FREE char *retagged = retagged_value(key, value, changes);
    size_t start = (size_t)(value - copy);
    buffer_add(out, span_slice(line, 0, start));
    buffer_add_text(out, retagged ? retagged : value);
    buffer_add(out, span_from(line, start + strlen(value)));
}

void props_retag(struct span file, const struct strings *changes, struct buffer *out)
{
    while (file.size > 0) {
        size_t length = 0;
        while (length < file.size && file.data[length] != '\n' && file.data[length] != '\r')
            length++;
        retag_line(span_slice(file, 0, length), changes, out);
        buffer_add(out, span_slice(file, length, 1));
        file = span_from(file, length + 1);
    }
}

static bool is_property_file(const struct node *node)
{
    return node->kind == NODE_FILE && (str_ends_with(node->path, ".prop") ||
                                       str_equal(path_basename(node->path), "prop.default"));
}

/* Leaves `retagged` empty if nothing changes. */
static bool retag_file(const struct build *build, const char *path, const struct strings *changes,
                       struct buffer *retagged, struct err *err)
{
    SCOPED_BUFFER old = {0};
    if (!build_read_small_file(build, path, &old, err))
        return false;
    /* No device reads UTF-16, so such a file has no bytes worth keeping. */
    SCOPED_BUFFER decoded = {0};
    struct err not_text;
    bool is_utf16 = span_contains(buffer_span(&old), span_of("", 1)) &&
                    text_decode(buffer_span(&old), &decoded, &not_text);
    struct span text = buffer_span(is_utf16 ? &decoded : &old);
    props_retag(text, changes, retagged);
    if (span_equal(text, buffer_span(retagged)))
        buffer_free(retagged);
    return true;
}

bool build_retag(struct build *build, const struct strings *changes, const struct strings *spared,
                 const struct runtime *runtime, size_t *changed, struct err *err)
{
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        struct node *node = build->tree.nodes.items[i];
        SCOPED_BUFFER retagged = {0};
        if (!is_property_file(node) || node_has_prefix(node, spared))
            continue;
        if (!retag_file(build, node->path, changes, &retagged, err))
            return false;
        if (retagged.size == 0)
            continue;
        report_detail(runtime, "%s: new tags", node->path);
        content_free(&node->content);
        node->content = content_of_buffer(&retagged);
        (*changed)++;
    }
    for (size_t i = 0; i < build->props.count; i++) {
        const struct prop *prop = &build->props.items[i];
        SCOPED_FREE char *value = retagged_value(prop->key, prop->value, changes);
        if (value)
            props_set(&build->props, prop->key, value);
    }
    return true;
}
