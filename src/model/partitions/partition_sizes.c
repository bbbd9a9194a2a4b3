#include "model/partitions/partition_sizes.h"

#include <inttypes.h>

#include "base/files.h"
#include "model/board.h"
#include "model/partitions/partition_table.h"

/* The first that a build has counts. */
static const char *const TABLE_PATHS[] = {BOARD_SCATTER_PATH, BOARD_OTA_SCATTER_PATH,
                                          BOARD_PARAMETER_PATH};

/* NULL if the build has none. */
static const char *table_path(const struct build *build)
{
    for (size_t i = 0; i < ARRAY_COUNT(TABLE_PATHS); i++) {
        if (tree_find_file(&build->tree, TABLE_PATHS[i]))
            return TABLE_PATHS[i];
    }
    return NULL;
}

/* The user's own name for it, where there is one. */
static const char *table_name(const struct build *build)
{
    const struct node *node = tree_find_file(&build->tree, table_path(build));
    return node->content.kind == CONTENT_FILE ? node->content.path : node->path;
}

bool build_has_partition_table(const struct build *build)
{
    return table_path(build) != NULL;
}

/* Leaves `table` empty if the build has no such file. */
static bool read_table(const struct build *build, struct partition_table *table, struct err *err)
{
    const char *path = table_path(build);
    SCOPED_BUFFER bytes = {0};
    return !path || (build_read_small_file(build, path, &bytes, err) &&
                     (partition_table_parse(table, buffer_span(&bytes), err) ||
                      err_wrap(err, "%s: %s", build->origin, table_name(build))));
}

bool build_adopt_partition_sizes(struct build *build, const struct runtime *runtime,
                                 struct err *err)
{
    SCOPED_PARTITION_TABLE table = {0};
    if (!read_table(build, &table, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        const char *name = build->partitions.items[i].name;
        uint64_t size = partition_table_size_of(&table, name);
        SCOPED_FREE char *key = str_format("%s_size", name);
        uint64_t claimed = 0;
        if (size > 0 && !build_get_size(build, key, &claimed, err))
            return false;
        /* A size for userdata asks for an image that erases it. That is the user's to ask. */
        bool is_wanted = claimed > size || (claimed == 0 && !str_equal(key, "userdata_size"));
        if (size == 0 || !is_wanted)
            continue;
        if (claimed > size)
            report_warning(runtime,
                           "%s is %" PRIu64 ", but by %s the partition has %" PRIu64
                           " bytes; using that",
                           key, claimed, table_name(build), size);
        SCOPED_FREE char *value = str_format("%" PRIu64, size);
        build_set_setting(build, key, value);
    }
    return true;
}

bool build_use_partition_table(struct build *build, const char *path, const char *host_path,
                               const struct runtime *runtime, struct err *err)
{
    struct content content = {0};
    if (!content_open_file(&content, host_path, err))
        return false;
    /* Only those that would win go: packages still need ota_scatter.txt. */
    for (size_t i = 0; i < ARRAY_COUNT(TABLE_PATHS) && !str_equal(TABLE_PATHS[i], path); i++)
        build_remove(build, TABLE_PATHS[i]);
    build_put_file(build, path, content)->attrs.mode = 0644;
    return build_adopt_partition_sizes(build, runtime, err);
}

bool build_check_fits(const struct build *build, const char *partition, const char *file_name,
                      uint64_t size, struct err *err)
{
    SCOPED_PARTITION_TABLE table = {0};
    if (!read_table(build, &table, err))
        return false;
    uint64_t limit = partition_table_size_of(&table, partition);
    if (limit > 0 && size > limit)
        return err_set(err,
                       "%s is too large: it has %" PRIu64 " bytes, and its partition %" PRIu64
                       " (%s in %s)",
                       file_name, size, limit, partition, table_name(build));
    return true;
}
