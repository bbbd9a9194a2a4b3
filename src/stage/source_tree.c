#include "stage/source_tree.h"

#include "base/files.h"
#include "sign/certificate.h"

#define KEY_VARIABLE "PRODUCT_DEFAULT_DEV_CERTIFICATE"
#define TEST_KEY "build/target/product/security/testkey"

/* Android's makefiles copy each of these product variables to another name. */
static const struct {
    const char *name;
    const char *makefiles_name;
} ALIASES[] = {
    {"PRODUCT_NAME", "TARGET_PRODUCT"},
    {"PRODUCT_DEVICE", "TARGET_DEVICE"},
    {"PRODUCT_CHARACTERISTICS", "TARGET_AAPT_CHARACTERISTICS"},
    {KEY_VARIABLE, "DEFAULT_SYSTEM_DEV_CERTIFICATE"},
};

/* As realpath, but the names at the end that do not exist yet are kept. */
static char *real_folder(const char *path)
{
    char *real = realpath(*path ? path : ".", NULL);
    if (real || !*path)
        return real ? real : str_copy("");
    SCOPED_FREE char *parent = path_parent(path);
    SCOPED_FREE char *real_parent = real_folder(parent);
    const char *name = path_basename(path);
    return path_join(real_parent, str_equal(name, ".") ? "" : name);
}

static char *relative_if_within(const char *real_top, const char *real_path)
{
    if (str_equal(real_path, real_top))
        return str_copy(".");
    SCOPED_FREE char *prefix = str_format("%s/", str_equal(real_top, "/") ? "" : real_top);
    const char *rest = str_after(real_path, prefix);
    return str_copy(rest ? rest : real_path);
}

char *path_from_folder(const char *folder, const char *path)
{
    SCOPED_FREE char *real_top = real_folder(folder);
    SCOPED_FREE char *parent = path_parent(path);
    SCOPED_FREE char *real_parent = real_folder(parent);
    SCOPED_FREE char *real_path = path_join(real_parent, path_basename(path));
    return relative_if_within(real_top, real_path);
}

/* A folder that is a symlink out of the tree, as out/ often is, keeps its name in the tree. */
static char *folder_from_top(const char *top, const char *folder)
{
    SCOPED_FREE char *real_top = real_folder(top);
    SCOPED_FREE char *real = real_folder(folder);
    char *path = relative_if_within(real_top, real);
    SCOPED_FREE char *parent = path_parent(folder);
    if (*path != '/' || str_equal(parent, folder))
        return path;
    SCOPED_FREE char *above = folder_from_top(top, parent);
    if (*above == '/')
        return path;
    free(path);
    return path_join(str_equal(above, ".") ? "" : above, path_basename(folder));
}

bool source_tree_predefine(struct staging *staging, struct err *err)
{
    if (!staging->top)
        return true;
    if (!directory_exists(staging->top))
        return err_set(err, "--top %s: no such directory", staging->top);
    SCOPED_FREE char *folder = path_parent(staging->product_path);
    SCOPED_FREE char *local_path = folder_from_top(staging->top, folder);
    SCOPED_FREE char *product_out = folder_from_top(staging->top, staging->directory);
    variable_set_default(&staging->variables, "LOCAL_PATH", local_path);
    variable_set_default(&staging->variables, "TARGET_DEVICE_DIR", local_path);
    variable_set_default(&staging->variables, "PRODUCT_OUT", product_out);
    return true;
}

void source_tree_complete(struct staging *staging)
{
    struct product_file *variables = &staging->variables;
    for (size_t i = 0; i < ARRAY_COUNT(ALIASES); i++)
        variable_take_alias(variables, ALIASES[i].name, ALIASES[i].makefiles_name);
    staging->has_own_key = variable_or(variables, KEY_VARIABLE, NULL) != NULL;
    if (!staging->has_own_key && source_tree_input(staging, TEST_KEY CERTIFICATE_SUFFIX))
        variable_set_default(variables, KEY_VARIABLE, TEST_KEY);
}

const char *source_tree_input(struct staging *staging, const char *path)
{
    return staging->top ? staging_input_if_there(staging, path) : NULL;
}
