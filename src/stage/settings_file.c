#include "stage/settings_file.h"

#include "base/files.h"
#include "base/text.h"

/* This comment repeats the line below it. An edit of that line makes it the user's. */
#define MARK "# until the next stage: "

void settings_file_free(struct settings_file *file)
{
    strings_free(&file->lines);
}

bool settings_file_read(struct settings_file *file, const char *path, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (file_exists(path) && !text_read_file(path, &text, err))
        return false;
    const char *marked = NULL;
    struct lines lines = lines_of(&text);
    for (const char *line = lines_next_raw(&lines); line; line = lines_next_raw(&lines)) {
        bool is_marked = str_equal(line, marked);
        marked = str_after(line, MARK);
        if (marked || is_marked)
            file->is_changed = true;
        else
            strings_add(&file->lines, line);
    }
    return true;
}

void settings_file_format(const struct settings_file *file, struct buffer *text)
{
    for (size_t i = 0; i < file->lines.count; i++)
        buffer_printf(text, "%s\n", file->lines.items[i]);
}

static bool line_sets(const char *line, const char *key)
{
    SCOPED_FREE char *name = str_of_span(span_of(line, strcspn(line, "=")));
    return str_equal(str_trim(name), key);
}

bool settings_file_has(const struct settings_file *file, const char *key)
{
    for (size_t i = 0; i < file->lines.count; i++) {
        if (line_sets(file->lines.items[i], key))
            return true;
    }
    return false;
}

static void remove_key(struct settings_file *file, const char *key)
{
    size_t kept = 0;
    for (size_t i = 0; i < file->lines.count; i++) {
        if (line_sets(file->lines.items[i], key))
            free(file->lines.items[i]);
        else
            file->lines.items[kept++] = file->lines.items[i];
    }
    file->lines.count = kept;
}

void settings_file_set(struct settings_file *file, const char *key, const char *value)
{
    remove_key(file, key);
    strings_add_owned(&file->lines, str_format("%s=%s", key, value));
    file->is_changed = true;
}

void settings_file_set_for_this_run(struct settings_file *file, const char *key, const char *value)
{
    strings_add_owned(&file->lines, str_format(MARK "%s=%s", key, value));
    settings_file_set(file, key, value);
}
