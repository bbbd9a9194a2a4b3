/* The files of a product directory that only its board's vendor knows. */
#include <fnmatch.h>

#include "base/files.h"
#include "input/product.h"
#include "model/board.h"
#include "model/partitions/partition_sizes.h"

/* A file that --add or an earlier row put there stays. */
static bool add_matches(struct product *product, const struct board_file *file,
                        const struct strings *names, struct err *err)
{
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        SCOPED_FREE char *path =
            str_format("%s%s", file->path, str_ends_with(file->path, "/") ? name : "");
        if (fnmatch(file->pattern, name, 0) == 0 && !tree_find(&product->build->tree, path) &&
            !product_add_file(product, path, NULL, name, err))
            return false;
    }
    return true;
}

bool product_add_board_files(struct product *product, struct err *err)
{
    struct build *build = product->build;
    const struct board *board = NULL;
    SCOPED_STRINGS names = {0};
    if (!board_of(build, &board, err) || !directory_list(product->directory, &names, err))
        return false;
    for (const struct board_file *file = board->files; file && file->pattern; file++) {
        if (!add_matches(product, file, &names, err))
            return false;
    }
    return build_adopt_partition_sizes(build, product->runtime, err);
}
