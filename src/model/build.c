#include "model/build.h"

#include "base/files.h"
#include "base/text.h"
#include "model/attrs/build_attrs.h"
#include "model/attrs/fs_config.h"

void build_free(struct build *build)
{
    tree_free(&build->tree);
    build_free_partitions(build);
    free(build->partitions.items);
    free(build->areas.items);
    for (size_t i = build->resources.count; i > 0; i--)
        build->resources.items[i - 1].release(build->resources.items[i - 1].object);
    free(build->resources.items);
    if (build->rules)
        attr_rules_free(build->rules);
    free(build->rules);
    fstab_free(&build->fstab);
    props_free(&build->props);
    props_free(&build->settings);
    props_free(&build->given_settings);
    free(build->origin);
    *build = (struct build){0};
}

void build_keep(struct build *build, void *object, void (*release)(void *object))
{
    LIST_PUSH(&build->resources, (struct resource){object, release});
}

bool build_read_file(const struct build *build, const char *path, struct buffer *bytes,
                     struct err *err)
{
    const struct node *node = tree_find_file(&build->tree, path);
    if (!node)
        return err_set(err, "%s: %s is missing", build->origin, path);
    return content_load(&node->content, bytes, err);
}

bool build_read_small_file(const struct build *build, const char *path, struct buffer *bytes,
                           struct err *err)
{
    const struct node *node = tree_find_file(&build->tree, path);
    if (node && node->content.size > TEXT_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 64 MiB for such a file", build->origin,
                       path);
    return build_read_file(build, path, bytes, err);
}

bool build_read_text(const struct build *build, const char *path, struct buffer *text,
                     struct err *err)
{
    SCOPED_BUFFER raw = {0};
    if (!build_read_small_file(build, path, &raw, err))
        return false;
    return text_decode(buffer_span(&raw), text, err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

bool build_require_prop(const struct build *build, const char *key, const char **value,
                        struct err *err)
{
    *value = props_get(&build->props, key);
    if (!*value)
        return err_set(err, "%s: the system's build.prop has no %s; add it", build->origin, key);
    return true;
}

bool build_require_volume(const struct build *build, const char *mount_point,
                          const struct volume **volume, struct err *err)
{
    *volume = fstab_find(&build->fstab, mount_point);
    if (build->fstab.count == 0)
        return err_set(err,
                       "%s: recovery's etc/recovery.fstab is missing or empty; it must name %s",
                       build->origin, mount_point);
    if (!*volume)
        return err_set(err, "%s: recovery.fstab has no row for %s; add one", build->origin,
                       mount_point);
    if (!volume_medium(*volume))
        return err_set(err,
                       "%s: recovery.fstab gives %s the type \"%s\", which no stock updater can "
                       "write; use emmc, mtd, ext4 or yaffs2",
                       build->origin, mount_point, (*volume)->fs_type);
    return true;
}

bool build_get_size(const struct build *build, const char *key, uint64_t *size, struct err *err)
{
    return props_get_size(&build->settings, key, size, err) ||
           err_wrap(err, "%s: misc_info.txt", build->origin);
}

struct node *build_put_file(struct build *build, const char *path, struct content content)
{
    if (tree_find_file(&build->tree, path) || !build_area_of(build, path) || !build->rules)
        return tree_put_file(&build->tree, path, content);

    SCOPED_STRINGS added = {0};
    strings_add(&added, path);
    for (;;) {
        SCOPED_FREE char *parent = path_parent(added.items[added.count - 1]);
        const struct node *found = tree_find(&build->tree, parent);
        if (!build_area_of(build, parent) || (found && found->kind == NODE_DIRECTORY))
            break;
        strings_add(&added, parent);
    }
    struct node *node = tree_put_file(&build->tree, path, content);
    for (size_t i = added.count; i > 0; i--)
        build_give_standard_attrs(build, tree_find(&build->tree, added.items[i - 1]));
    build_update_config(build, build_area_of(build, path));
    return node;
}

void build_remove(struct build *build, const char *path)
{
    if (!tree_find(&build->tree, path))
        return;
    const struct area *area = build_area_of(build, path);
    tree_remove(&build->tree, path);
    if (area)
        build_update_config(build, area);
}

void build_set_setting(struct build *build, const char *key, const char *value)
{
    props_set(&build->settings, key, value);
    build_write_settings(build);
}

void build_write_settings(struct build *build)
{
    SCOPED_BUFFER text = {0};
    props_format(&build->settings, &text);
    tree_put_file(&build->tree, "META/misc_info.txt", content_of_buffer(&text));
}
