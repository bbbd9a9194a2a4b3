#include "model/prop_imports.h"

#include "base/text.h"
#include "model/device_paths.h"

/* Real builds have a few imports and about a thousand pairs. The first also ends a cycle. */
#define IMPORT_LIMIT 100
#define PAIR_LIMIT (2 * PROPS_LIMIT)

/* `placeholder` is "NAME" or "NAME:-DEFAULT". False if it has no value. */
static bool add_value(const struct prop_reader *reader, char *placeholder, struct buffer *path,
                      struct strings *used)
{
    char *fallback = strstr(placeholder, ":-");
    if (fallback)
        *fallback = '\0';
    const char *value =
        reader->boot_variables ? props_get(reader->boot_variables, placeholder) : NULL;
    if (value)
        strings_add_owned(used, str_format("%s=%s", placeholder, value));
    else if (fallback)
        value = fallback + strlen(":-");
    if (value)
        buffer_add_text(path, value);
    return value != NULL;
}

static bool expand_path(const struct prop_reader *reader, const char *pattern, struct buffer *path,
                        struct strings *used)
{
    const char *rest = pattern;
    for (const char *start; (start = strstr(rest, "${"));) {
        const char *name = start + strlen("${");
        const char *end = strchr(name, '}');
        if (!end)
            return false;
        buffer_add(path, span_of(rest, (size_t)(start - rest)));
        SCOPED_FREE char *placeholder = str_of_span(span_of(name, (size_t)(end - name)));
        if (!add_value(reader, placeholder, path, used))
            return false;
        rest = end + 1;
    }
    buffer_add_text(path, rest);
    return true;
}

/* A filter is a key, or the start of keys and "*". */
static bool passes_filter(const char *line, const char *filter)
{
    if (str_ends_with(filter, "*"))
        return strncmp(line, filter, strlen(filter) - 1) == 0;
    const char *rest = str_after(line, filter);
    return rest && rest[strspn(rest, " \t")] == '=';
}

static bool read_file(struct prop_reader *reader, const struct node *file, const char *filter,
                      struct err *err);

/* `words` is "import PATH [FILTER]". */
static bool follow_import(struct prop_reader *reader, const struct node *importer,
                          const struct strings *words, struct err *err)
{
    SCOPED_BUFFER path = {0};
    SCOPED_STRINGS used = {0};
    if (!expand_path(reader, words->items[1], &path, &used))
        return true;
    const struct node *file = build_find_device_file(reader->build, buffer_text(&path));
    if (!file)
        return true;
    if (++reader->import_count > IMPORT_LIMIT)
        return err_set(err, "%s: %s: over the limit of %d imports; does %s import itself?",
                       reader->build->origin, importer->path, IMPORT_LIMIT, file->path);
    for (size_t i = 0; reader->used_variables && i < used.count; i++)
        strings_add(reader->used_variables, used.items[i]);
    return read_file(reader, file, words->count > 2 ? words->items[2] : NULL, err);
}

static bool is_import(const char *line)
{
    const char *rest = str_after(line, "import");
    return rest && (*rest == ' ' || *rest == '\t');
}

static bool read_file(struct prop_reader *reader, const struct node *file, const char *filter,
                      struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!build_read_text(reader->build, file->path, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line; (line = lines_next(&lines));) {
        if (filter && !passes_filter(line, filter))
            continue;
        if ((is_import(line) || strchr(line, '=')) && ++reader->line_count > PAIR_LIMIT)
            return err_set(err, "%s: %s: line %u: over the limit of %d properties in all files",
                           reader->build->origin, file->path, lines.number, PAIR_LIMIT);
        if (is_import(line) && !filter) {
            SCOPED_STRINGS words = str_split(line, " \t");
            if (words.count > 1 && !follow_import(reader, file, &words, err))
                return false;
        } else if (!props_parse_line(reader->props, line, reader->dialect, err)) {
            return err_wrap(err, "%s: %s", reader->build->origin, file->path);
        }
    }
    return true;
}

bool prop_reader_read(struct prop_reader *reader, const struct node *file, struct err *err)
{
    return read_file(reader, file, NULL, err);
}
