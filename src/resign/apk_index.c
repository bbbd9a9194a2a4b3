#include "resign/apk_index.h"

#include "base/files.h"

static int compare_values(const void *a, const void *b)
{
    const struct apk_index_row *first = a;
    const struct apk_index_row *second = b;
    int order = compare_numbers(first->trait, second->trait);
    return order != 0 ? order : strcmp(first->value, second->value);
}

static int compare_rows(const void *a, const void *b)
{
    const struct apk_index_row *first = a;
    const struct apk_index_row *second = b;
    int order = compare_values(a, b);
    return order != 0 ? order : (first->apk > second->apk) - (first->apk < second->apk);
}

static void add_row(struct apk_index *index, enum apk_trait trait, const char *value,
                    const struct surveyed_apk *apk)
{
    if (value)
        LIST_PUSH(&index->rows, (struct apk_index_row){trait, value, apk});
}

static void keep_first_of_each_value(struct apk_index *index)
{
    struct apk_index_row *rows = index->rows.items;
    size_t kept = 0;
    for (size_t i = 0; i < index->rows.count; i++) {
        if (kept == 0 || compare_values(&rows[kept - 1], &rows[i]) != 0)
            rows[kept++] = rows[i];
    }
    index->rows.count = kept;
}

struct apk_index apk_index_of(const struct signature_survey *survey)
{
    struct apk_index index = {0};
    for (size_t i = 0; i < survey->apks.count; i++) {
        const struct surveyed_apk *apk = &survey->apks.items[i];
        const char *name = path_basename(apk->node->path);
        add_row(&index, APK_PATH, apk->node->path, apk);
        add_row(&index, APK_FILE_NAME, name, apk);
        add_row(&index, APK_FILE_NAME_WITHOUT_PACKAGE, apk->manifest.package ? NULL : name, apk);
        add_row(&index, APK_PACKAGE, apk->manifest.package, apk);
        add_row(&index, APK_USER_ID, apk->manifest.shared_user_id, apk);
    }
    LIST_SORT(&index.rows, compare_rows);
    keep_first_of_each_value(&index);
    return index;
}

void apk_index_free(struct apk_index *index)
{
    free(index->rows.items);
    *index = (struct apk_index){0};
}

const struct surveyed_apk *apk_index_find(const struct apk_index *index, enum apk_trait trait,
                                          const char *value)
{
    if (index->rows.count == 0)
        return NULL;
    const struct apk_index_row wanted = {trait, value, NULL};
    const struct apk_index_row *row =
        bsearch(&wanted, index->rows.items, index->rows.count, sizeof wanted, compare_values);
    return row ? row->apk : NULL;
}
