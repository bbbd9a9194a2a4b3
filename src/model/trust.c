#include "model/trust.h"

#include "base/files.h"

void build_copy_trust(struct build *copy, const struct build *original)
{
    copy->is_trusted = original->is_trusted;
    copy->is_from_product = original->is_from_product;
    props_set_all(&copy->given_settings, &original->given_settings);
}

bool build_setting_is_given(const struct build *build, const char *key)
{
    const char *given = props_get(&build->given_settings, key);
    return given && str_equal(given, props_get(&build->settings, key));
}

bool build_may_name_any_path(const struct build *build)
{
    return build->is_trusted || build->is_from_product;
}

bool is_in_source_tree(const char *path)
{
    SCOPED_FREE char *top = realpath(".", NULL);
    if (!top || str_equal(top, "/"))
        return false;
    /* A symlink that leads out of the tree, such as vendor/keys, is the user's own doing. */
    SCOPED_STRINGS parts = str_split(path, "/");
    if (*path != '/' && !strings_contain(&parts, ".."))
        return true;
    SCOPED_FREE char *real_path = realpath(path, NULL);
    return real_path && path_is_within(real_path, top);
}

bool build_holds_host_path(const struct build *build, const char *path)
{
    SCOPED_FREE char *top = realpath(build->origin, NULL);
    /* Each folder on the way counts, since a symlink in the build may lead anywhere. */
    SCOPED_FREE char *part = str_copy(path);
    while (top) {
        SCOPED_FREE char *real_path = realpath(*part ? part : ".", NULL);
        if (real_path && path_is_within(real_path, top))
            return true;
        char *slash = strrchr(part, '/');
        if (!slash && *part == '\0')
            break;
        *(slash ? slash : part) = '\0';
    }
    return false;
}
