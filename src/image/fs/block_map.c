#include "image/fs/block_map.h"

#include <inttypes.h>

#include "base/str.h"
#include "base/text.h"

void block_runs_add(struct block_runs *runs, uint64_t first, uint64_t end)
{
    if (runs->count > 0 && runs->items[runs->count - 1].end == first)
        runs->items[runs->count - 1].end = end;
    else
        LIST_PUSH(runs, (struct block_run){first, end});
}

void block_map_free(struct block_map *map)
{
    for (size_t i = 0; i < map->count; i++) {
        free(map->items[i].path);
        free(map->items[i].runs.items);
    }
    free(map->items);
    *map = (struct block_map){0};
}

struct mapped_file *block_map_add(struct block_map *map, const char *mount_point, const char *path)
{
    const char *top = mount_point ? mount_point + strspn(mount_point, "/") : "";
    char *device_path = str_format("/%s%s%s", top, *top ? "/" : "", path);
    LIST_PUSH(map, (struct mapped_file){.path = device_path});
    return &map->items[map->count - 1];
}

/* "7" or "7-9", both ends included. */
static bool parse_run(const char *word, struct block_run *run)
{
    SCOPED_FREE char *first = str_copy(word);
    char *dash = strchr(first, '-');
    if (dash)
        *dash = '\0';
    uint64_t last = 0;
    if (!str_to_number(first, 10, &run->first) ||
        !str_to_number(dash ? dash + 1 : first, 10, &last))
        return false;
    run->end = last + 1;
    return run->first < run->end;
}

static bool parse_line(struct block_map *map, const char *line, uint64_t block_count,
                       struct err *err)
{
    SCOPED_STRINGS words = str_split(line, " \t");
    /* make_ext4fs writes a name as it is, so the runs are the words that end the line. */
    size_t name_words = words.count;
    struct block_run run = {0};
    while (name_words > 1 && parse_run(words.items[name_words - 1], &run))
        name_words--;
    if (name_words == words.count && name_words > 1 && !strchr(words.items[0], '/'))
        return err_set(err, "'%s' is not a range of blocks", words.items[name_words - 1]);
    if (name_words == words.count)
        return true;

    struct strings name = {.items = words.items, .count = name_words};
    LIST_PUSH(map, (struct mapped_file){.path = strings_join(&name, " ")});
    for (size_t i = name_words; i < words.count; i++) {
        if (!parse_run(words.items[i], &run) || run.end > block_count)
            return err_set(err, "blocks %s lie outside the image, which has %" PRIu64,
                           words.items[i], block_count);
        block_runs_add(&map->items[map->count - 1].runs, run.first, run.end);
    }
    return true;
}

bool block_map_parse(struct block_map *map, struct span raw, uint64_t block_count, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        if (!parse_line(map, line, block_count, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return true;
}

static bool is_one_word(const char *path)
{
    for (const char *at = path; *at; at++) {
        if ((uint8_t)*at <= ' ')
            return false;
    }
    return true;
}

void block_map_format(const struct block_map *map, struct buffer *text)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct mapped_file *file = &map->items[i];
        if (!is_one_word(file->path))
            continue;
        buffer_add_text(text, file->path);
        for (size_t j = 0; j < file->runs.count; j++) {
            struct block_run run = file->runs.items[j];
            buffer_printf(text, " %" PRIu64, run.first);
            if (run.end - run.first > 1)
                buffer_printf(text, "-%" PRIu64, run.end - 1);
        }
        buffer_add_byte(text, '\n');
    }
}
