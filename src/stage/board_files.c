#include "stage/board_files.h"

#include "base/files.h"
#include "stage/source_tree.h"

#define RADIO_VARIABLE "INSTALLED_RADIOIMAGE_TARGET"

/* As in Android's makefiles, `given` may lie in the product directory, or be planned for it. */
static bool install(struct staging *staging, const char *name, const char *given, struct err *err)
{
    SCOPED_FREE char *source = staging_resolve(staging, given);
    SCOPED_FREE char *in_product = path_from_folder(staging->directory, source);
    const struct node *planned = tree_find_file(&staging->files, in_product);
    if (str_equal(in_product, name))
        return planned || file_exists(source) || err_set(err, "%s: no such file", source);

    bool is_planned_copy = planned && planned->content.kind == CONTENT_FILE;
    const char *origin = is_planned_copy ? planned->content.path : staging_input(staging, given);
    const struct node *rival = tree_find_file(&staging->files, name);
    if (!rival)
        return staging_copy(staging, name, origin, err);
    if (rival->content.kind == CONTENT_FILE && file_is_same(rival->content.path, origin))
        return true;
    return err_set(err, "%s and another file would both become %s", source, name);
}

static bool install_variable(struct staging *staging, const char *name, const char *variable,
                             struct err *err)
{
    const char *given = variable_or(&staging->variables, variable, NULL);
    return !given || install(staging, name, given, err) || err_wrap(err, "%s", variable);
}

static bool install_kernel(struct staging *staging, struct err *err)
{
    const char *prebuilt = staging_input_of(staging, "TARGET_PREBUILT_KERNEL", NULL);
    return (!prebuilt || staging_copy(staging, "kernel", prebuilt, err)) &&
           install_variable(staging, "kernel", "INSTALLED_KERNEL_TARGET", err);
}

static bool install_radio_files(struct staging *staging, struct settings_file *settings,
                                struct err *err)
{
    SCOPED_STRINGS paths = variable_words(&staging->variables, RADIO_VARIABLE);
    SCOPED_STRINGS names = {0};
    SCOPED_STRINGS sources = {0};
    for (size_t i = 0; i < paths.count; i++) {
        const char *name = path_basename(paths.items[i]);
        SCOPED_FREE char *source = staging_resolve(staging, paths.items[i]);
        if (strings_contain(&sources, source))
            continue;
        if (strings_contain(&names, name))
            return err_set(err, RADIO_VARIABLE ": two files would become RADIO/%s", name);
        if (!install(staging, name, paths.items[i], err))
            return err_wrap(err, RADIO_VARIABLE);
        strings_add(&sources, source);
        strings_add(&names, name);
    }
    SCOPED_FREE char *list = strings_join(&names, " ");
    if (names.count > 0)
        settings_file_set_for_this_run(settings, "radio_files", list);
    return true;
}

bool stage_board_files(struct staging *staging, struct settings_file *settings, struct err *err)
{
    return install_kernel(staging, err) &&
           install_variable(staging, "2ndbootloader", "INSTALLED_2NDBOOTLOADER_TARGET", err) &&
           install_radio_files(staging, settings, err);
}
