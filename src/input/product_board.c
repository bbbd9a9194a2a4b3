/* The files of a product directory that only its board's vendor knows. */
#include <fnmatch.h>

#include "base/files.h"
#include "input/product.h"
#include "model/board.h"
#include "model/board_scripts.h"
#include "model/partitions/fs_settings.h"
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
            !output_record_holds(&product->outputs, name) &&
            !product_add_file(product, path, NULL, name, err))
            return false;
    }
    return true;
}

/* As a setting it reaches the zip, where an absent one keeps the meaning that it always had. */
static bool record_squashfs_compressor(struct build *build, struct err *err)
{
    SCOPED_FREE char *mounted_type = NULL;
    if (!build_mounted_system_type(build, &mounted_type, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        struct fs_options options;
        struct err not_made;
        bool is_squashfs = partition->area &&
                           build_fs_options(build, partition, &options, &not_made) &&
                           options.type == FS_SQUASHFS;
        if (str_equal(partition->name, "system") && str_equal(mounted_type, "squashfs"))
            is_squashfs = true;
        SCOPED_FREE char *key = str_format("%s_squashfs_compressor", partition->name);
        if (is_squashfs && !props_get(&build->settings, key))
            build_set_setting(build, key, "gzip");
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
    if (board->packs_squashfs_with_gzip && !record_squashfs_compressor(build, err))
        return false;
    return product->options->names_partition_table ||
           build_adopt_partition_sizes(build, product->runtime, err);
}
