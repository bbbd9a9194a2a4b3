#include "device/fault.h"

#include "base/str.h"

static char *copy_if_set(const char *text)
{
    return text ? str_copy(text) : NULL;
}

struct fault fault_of(unsigned line, const char *path, const char *message, const char *expected,
                      const char *found)
{
    return (struct fault){.line = line,
                          .path = copy_if_set(path),
                          .message = str_copy(message),
                          .expected = copy_if_set(expected),
                          .found = copy_if_set(found)};
}

bool fault_set_mismatch(struct fault *fault, const char *path, const char *message,
                        const char *expected, const char *found)
{
    struct fault replacement = fault_of(0, path, message, expected, found);
    fault_free(fault);
    *fault = replacement;
    return false;
}

bool fault_set(struct fault *fault, const char *path, const char *format, ...)
{
    SCOPED_BUFFER message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    return fault_set_mismatch(fault, path, buffer_text(&message), NULL, NULL);
}

void fault_free(struct fault *fault)
{
    free(fault->path);
    free(fault->message);
    free(fault->expected);
    free(fault->found);
    *fault = (struct fault){0};
}

static const char *visible(const char *value)
{
    return value[0] ? value : "\"\"";
}

void fault_format(const struct fault *fault, struct buffer *text)
{
    if (fault->line > 0)
        buffer_printf(text, "line %u: ", fault->line);
    if (fault->path)
        buffer_printf(text, "%s: ", fault->path);
    buffer_add_text(text, fault->message);
    if (fault->expected)
        buffer_printf(text, ": expected %s, found %s", visible(fault->expected),
                      visible(fault->found));
}

void fault_list_free(struct fault_list *list)
{
    for (size_t i = 0; i < list->kept.count; i++)
        fault_free(&list->kept.items[i]);
    free(list->kept.items);
    *list = (struct fault_list){0};
}

void fault_list_add(struct fault_list *list, struct fault fault)
{
    list->count++;
    if (list->kept.count < FAULT_LIST_LIMIT)
        LIST_PUSH(&list->kept, fault);
    else
        fault_free(&fault);
}
