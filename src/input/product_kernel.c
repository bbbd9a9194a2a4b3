/* Finding the kernel of a product directory, which a vendor's build may leave under another name.
 */
#include <fnmatch.h>

#include "base/files.h"
#include "base/name_list.h"
#include "image/boot/mtk.h"
#include "input/product.h"
#include "model/board.h"

#define NAMES_SHOWN 10

static bool has_mediatek_header(const char *path)
{
    SCOPED_CONTENT file = {0};
    struct err unreadable;
    return content_open_file(&file, path, &unreadable) &&
           content_has_magic(&file, MTK_HEADER_SIZE, mtk_has_magic);
}

/* Where no setting names the board, MediaTek's header shows whose file it is. */
static bool list_vendor_kernels(const struct product *product, struct strings *paths,
                                struct err *err)
{
    const struct board *board = NULL;
    SCOPED_STRINGS names = {0};
    if (!board_of(product->build, &board, err) || !directory_list(product->directory, &names, err))
        return false;
    bool goes_by_header = !board->kernel_pattern && !props_get(&product->settings, BOARD_SETTING);
    if (goes_by_header && !board_named("mediatek", &board, err))
        return false;
    for (size_t i = 0; board->kernel_pattern && i < names.count; i++) {
        SCOPED_FREE char *path = path_join(product->directory, names.items[i]);
        if (fnmatch(board->kernel_pattern, names.items[i], 0) == 0 && file_exists(path) &&
            (!goes_by_header || has_mediatek_header(path)))
            strings_add(paths, path);
    }
    return true;
}

static bool read_wrapped(const char *path, struct buffer *kernel, struct err *err)
{
    if (!file_read(path, FILE_SIZE_LIMIT, kernel, err))
        return false;
    mtk_wrap_once(kernel, "KERNEL");
    return true;
}

/* The makefiles copy one of them to `kernel`, so a copy that equals none may be out of date. */
static bool warn_if_all_differ(const struct product *product, const struct strings *others,
                               struct err *err)
{
    SCOPED_BUFFER kernel = {0};
    SCOPED_BUFFER other = {0};
    if (!read_wrapped(product->kernel, &kernel, err))
        return false;
    for (size_t i = 0; i < others->count; i++) {
        if (!read_wrapped(others->items[i], &other, err))
            return false;
        if (span_equal(buffer_span(&kernel), buffer_span(&other)))
            return true;
    }
    SCOPED_FREE char *list = name_list_format(others, NAMES_SHOWN);
    report_warning(product->runtime,
                   "%s is used, but it differs from %s; to use another, name it with --kernel FILE",
                   product->kernel, list);
    return true;
}

bool product_find_kernel(struct product *product, struct err *err)
{
    if (product->options->kernel) {
        product->kernel = str_copy(product->options->kernel);
        return true;
    }
    SCOPED_FREE char *usual = path_join(product->directory, "kernel");
    SCOPED_STRINGS others = {0};
    if (!list_vendor_kernels(product, &others, err))
        return false;
    if (file_exists(usual)) {
        product->kernel = str_copy(usual);
        return others.count == 0 || warn_if_all_differ(product, &others, err);
    }
    if (others.count == 1)
        product->kernel = str_copy(others.items[0]);
    SCOPED_FREE char *list = name_list_format(&others, NAMES_SHOWN);
    return others.count <= 1 ||
           err_set(err,
                   "%s: has several kernels (%s); copy the right one to %s or, for the new build, "
                   "name it with --kernel FILE",
                   product->directory, list, usual);
}
