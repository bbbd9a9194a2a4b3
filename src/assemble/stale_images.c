/* Finds what an earlier run left in a flash folder. A flash tool would take it with the rest. */
#include <fnmatch.h>

#include "assemble/image_saving.h"
#include "base/files.h"
#include "base/name_list.h"
#include "tree/tree_host.h"

#define NAMES_SHOWN 20

/* What any board's flash folder may hold, beside the files of secro/. */
static const char *const IMAGE_NAMES[] = {"*.img", "factory.bin", "parameter"};
static const char *const IMAGE_FOLDERS[] = {"", "2k", "4k"};

static bool is_image_name(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(IMAGE_NAMES); i++) {
        if (fnmatch(IMAGE_NAMES[i], name, 0) == 0)
            return true;
    }
    return false;
}

static bool list_images(const struct saving *saving, const char *folder, struct strings *found,
                        struct err *err)
{
    SCOPED_FREE char *path = path_join(saving->request->directory, folder);
    SCOPED_STRINGS names = {0};
    if (directory_exists(path) && !directory_list(path, &names, err))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        if (is_image_name(names.items[i]) && image_is_asked_for(saving->request, names.items[i]))
            strings_add_owned(found, path_join(folder, names.items[i]));
    }
    return true;
}

static bool list_secro_files(const struct saving *saving, struct strings *found, struct err *err)
{
    SCOPED_FREE char *path = path_join(saving->request->directory, "secro");
    SCOPED_TREE files = {0};
    if (folder_is_product(saving) || !image_is_asked_for(saving->request, "secro.img") ||
        !directory_exists(path))
        return true;
    if (!tree_add_host_directory(&files, "secro", path, err))
        return false;
    for (size_t i = 0; i < files.nodes.count; i++) {
        if (files.nodes.items[i]->kind != NODE_DIRECTORY)
            strings_add(found, files.nodes.items[i]->path);
    }
    return true;
}

static int compare_path_with_item(const void *path, const void *item)
{
    return strcmp(path, *(char *const *)item);
}

bool warn_of_stale_images(const struct saving *saving, struct err *err)
{
    const char *directory = saving->request->directory;
    SCOPED_STRINGS found = {0};
    for (size_t i = 0; i < ARRAY_COUNT(IMAGE_FOLDERS); i++) {
        if (!list_images(saving, IMAGE_FOLDERS[i], &found, err))
            return false;
    }
    if (!list_secro_files(saving, &found, err))
        return false;

    SCOPED_STRINGS written = {0};
    for (size_t i = 0; i < saving->written->count; i++)
        strings_add(&written, saving->written->items[i]);
    strings_sort(&written);
    SCOPED_STRINGS stale = {0};
    for (size_t i = 0; i < found.count; i++) {
        SCOPED_FREE char *path = path_join(directory, found.items[i]);
        if (written.count > 0 && bsearch(path, written.items, written.count, sizeof *written.items,
                                         compare_path_with_item))
            continue;
        /* In a product directory, the images of other tools are inputs. */
        if (!saving->product || output_record_holds(&saving->product->record, found.items[i]))
            strings_add(&stale, found.items[i]);
    }
    SCOPED_FREE char *list = name_list_format(&stale, NAMES_SHOWN);
    if (stale.count > 0)
        report_warning(saving->runtime,
                       "%s: these are not of this run, and may be stale; remove them before you "
                       "flash the folder: %s",
                       directory, list);
    return true;
}
