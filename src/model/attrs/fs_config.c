#include "model/attrs/fs_config.h"

#include <fnmatch.h>

#include "base/reader.h"
#include "base/str.h"
#include "image/fs/unlabeled.h"

#define ROW_HEADER_SIZE 16
#define ROW_LIMIT 10000

static const char *const FOLDED_PARTITIONS[] = {"system/vendor/", "system/product/",
                                                "system/system_ext/", "system/odm/", "vendor/odm/"};

static void fs_rows_free(struct fs_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++)
        free((char *)rows->items[i].pattern);
    free(rows->items);
    prefix_index_free(&rows->index);
}

void attr_rules_free(struct attr_rules *rules)
{
    config_lines_free(&rules->exact);
    fs_rows_free(&rules->device_directories);
    fs_rows_free(&rules->device_files);
    file_contexts_free(&rules->contexts);
    *rules = (struct attr_rules){0};
}

static bool add_rows(struct fs_rows *rows, struct span bytes, struct err *err)
{
    struct reader reader = reader_of(bytes);
    while (reader.rest.size > 0) {
        size_t offset = bytes.size - reader.rest.size;
        uint16_t length = read_le16(&reader);
        struct fs_row row = {.range = {SDK_OLDEST, SDK_NEWEST}};
        row.mode = read_le16(&reader) & 07777;
        row.uid = read_le16(&reader);
        row.gid = read_le16(&reader);
        row.capabilities = read_le64(&reader);
        struct span name = read_bytes(&reader, MAX(length, ROW_HEADER_SIZE) - ROW_HEADER_SIZE);
        if (reader.bad || name.size == 0 || !memchr(name.data, '\0', name.size))
            return err_set(err, "the record at byte %zu is damaged", offset);
        if (rows->count == ROW_LIMIT)
            return err_set(err, "over the limit of %d records", ROW_LIMIT);
        row.pattern = str_of_span(name);
        prefix_index_add(&rows->index, span_of(row.pattern, strcspn(row.pattern, "*?[")),
                         rows->count);
        LIST_PUSH(rows, row);
    }
    return true;
}

bool fs_rows_parse(struct fs_rows *rows, struct span bytes, struct err *err)
{
    bool ok = add_rows(rows, bytes, err);
    prefix_index_seal(&rows->index);
    return ok;
}

static bool matches_prefix(const char *pattern, const char *path, bool directory)
{
    if (directory)
        return str_starts_with(path, pattern);
    if (str_ends_with(pattern, "*"))
        return strncmp(path, pattern, strlen(pattern) - 1) == 0;
    return str_equal(path, pattern);
}

static bool matches_glob(const char *pattern, const char *path, bool directory)
{
    if (!directory)
        return fnmatch(pattern, path, FNM_NOESCAPE) == 0;
    const char *tail = str_ends_with(pattern, "/") ? "*" : "/*";
    SCOPED_FREE char *below = str_format("%s%s", pattern, str_ends_with(pattern, "/*") ? "" : tail);
    SCOPED_FREE char *inside = str_format("%s/", path);
    return fnmatch(below, inside, FNM_NOESCAPE) == 0;
}

static bool row_matches(const struct release *release, const struct fs_row *row, const char *path,
                        bool directory)
{
    if (!release_within(release, row->range))
        return false;
    bool (*matches)(const char *, const char *, bool) =
        release_has(release, FEATURE_FS_CONFIG_GLOBS) ? matches_glob : matches_prefix;
    if (matches(row->pattern, path, directory))
        return true;
    if (!release_has(release, FEATURE_FS_CONFIG_ALIASES))
        return false;
    for (size_t i = 0; i < ARRAY_COUNT(FOLDED_PARTITIONS); i++) {
        if (str_starts_with(path, FOLDED_PARTITIONS[i]))
            return matches(row->pattern, strchr(path, '/') + 1, directory);
    }
    return false;
}

static const struct fs_row *find_in_table(const struct release *release, const struct fs_row *table,
                                          const char *path, bool directory)
{
    for (const struct fs_row *row = table; row->pattern; row++) {
        if (row_matches(release, row, path, directory))
            return row;
    }
    return NULL;
}

static const struct fs_row *find_device_row(const struct attr_rules *rules, const char *path,
                                            bool directory)
{
    const struct fs_rows *rows = directory ? &rules->device_directories : &rules->device_files;
    if (rows->count == 0)
        return NULL;
    /* row_matches may add a slash to the path, and take its first name off. */
    SCOPED_FREE char *longest = str_format("%s/", path);
    SCOPED_RULE_NUMBERS candidates = {0};
    prefix_index_find(&rows->index, longest, &candidates);
    prefix_index_find(&rows->index, longest + strcspn(longest, "/") + 1, &candidates);
    for (size_t i = 0; i < candidates.count; i++) {
        const struct fs_row *row = &rows->items[candidates.items[i]];
        if (row_matches(&rules->release, row, path, directory))
            return row;
    }
    return NULL;
}

static struct fs_row find_row(const struct attr_rules *rules, const char *path, bool directory)
{
    const struct fs_row *row = find_device_row(rules, path, directory);
    if (!row && !directory && !rules->keeps_old_bytes)
        row = find_in_table(&rules->release, FS_CORRECTED_FILE_ROWS, path, directory);
    if (!row)
        row = find_in_table(&rules->release, directory ? FS_DIRECTORY_ROWS : FS_FILE_ROWS, path,
                            directory);
    return row ? *row : (struct fs_row){.mode = directory ? 0755 : 0644};
}

static const char *label_of(const struct attr_rules *rules, const char *path, enum node_kind kind)
{
    SCOPED_FREE char *absolute = str_format("/%s", path);
    const char *label = file_contexts_label(&rules->contexts, absolute, node_type_bits(kind));
    return label ? label : LABEL_UNLABELED;
}

void attr_rules_apply(const struct attr_rules *rules, const char *path, enum node_kind kind,
                      struct attrs *attrs)
{
    const struct attrs *exact = config_lines_find_last(&rules->exact, path);
    struct fs_row row = find_row(rules, path, kind == NODE_DIRECTORY);
    struct attrs found = {row.uid, row.gid, row.mode, row.capabilities, NULL};
    if (exact)
        found = *exact;
    bool counts_as_file = kind == NODE_SYMLINK && rules->keeps_old_bytes;
    if (!found.label && rules->contexts.count > 0)
        found.label = (char *)label_of(rules, path, counts_as_file ? NODE_FILE : kind);
    attrs_assign(attrs, &found);
}

const char *attr_rules_correct_symlink_label(const struct attr_rules *rules, const char *path,
                                             const char *listed)
{
    if (!str_equal(listed, label_of(rules, path, NODE_FILE)))
        return listed;
    const char *label = label_of(rules, path, NODE_SYMLINK);
    return str_equal(label, LABEL_UNLABELED) ? listed : label;
}

const char *attr_rules_packaged_symlink_label(const struct attr_rules *rules, const char *path,
                                              const char *label)
{
    return rules->keeps_old_bytes ? attr_rules_correct_symlink_label(rules, path, label) : label;
}
