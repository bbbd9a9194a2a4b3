#include "input/device_texts.h"

#include "base/files.h"
#include "base/text.h"

static const char *const DEVICE_TEXT_NAMES[] = {"build.prop",     "default.prop",  "prop.default",
                                                "recovery.fstab", "file_contexts", "init.rc"};

static bool is_device_text(const struct build *build, const struct node *node)
{
    for (size_t i = 0; i < ARRAY_COUNT(DEVICE_TEXT_NAMES); i++) {
        if (str_equal(path_basename(node->path), DEVICE_TEXT_NAMES[i]))
            return node->kind == NODE_FILE && build_area_of(build, node->path);
    }
    return false;
}

/* Android splits lines at LF, and takes a CR before it for a blank. */
static bool has_bare_cr(struct span raw)
{
    for (size_t i = 0; i + 1 < raw.size; i++) {
        if (raw.data[i] == '\r' && raw.data[i + 1] != '\n' && raw.data[i + 1] != '\r')
            return true;
    }
    return false;
}

/* NULL if Android reads it. */
static const char *fault_of_text(struct span raw)
{
    if (text_is_wide(raw))
        return "is in UTF-16 or UTF-32, which Android does not read; save it as UTF-8";
    if (span_starts_with(raw, span_of_text("\xEF\xBB\xBF")))
        return "starts with a byte-order mark, which Android takes for part of the first line; "
               "save it without one";
    if (has_bare_cr(raw))
        return "has lines that end in CR alone, which Android reads as one line; save it with LF";
    return NULL;
}

bool warn_of_unreadable_texts(const struct build *build, const struct runtime *runtime,
                              struct err *err)
{
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        SCOPED_BUFFER raw = {0};
        if (!is_device_text(build, node) || node->content.size > MIB)
            continue;
        if (!content_load(&node->content, &raw, err))
            return false;
        const char *fault = fault_of_text(buffer_span(&raw));
        if (fault)
            report_warning(runtime, "%s: %s %s", build->origin, node->path, fault);
    }
    return true;
}
