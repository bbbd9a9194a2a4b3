#include "ota/block/dynamic_partitions.h"

#include <inttypes.h>

#include "base/str.h"
#include "model/imported.h"
#include "model/partitions/standard_partitions.h"

#define NAME_COUNT_LIMIT 128
/* Every table has this group, with no limit. */
#define DEFAULT_GROUP "default"

void dynamic_layout_free(struct dynamic_layout *layout)
{
    for (size_t i = 0; i < layout->groups.count; i++)
        free(layout->groups.items[i].name);
    for (size_t i = 0; i < layout->partitions.count; i++)
        free(layout->partitions.items[i].name);
    free(layout->groups.items);
    free(layout->partitions.items);
    *layout = (struct dynamic_layout){0};
}

struct dynamic_partition *dynamic_layout_find(const struct dynamic_layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->partitions.count; i++) {
        if (str_equal(layout->partitions.items[i].name, name))
            return &layout->partitions.items[i];
    }
    return NULL;
}

void dynamic_layout_remove(struct dynamic_layout *layout, const char *name)
{
    struct dynamic_partition *partition = dynamic_layout_find(layout, name);
    if (!partition)
        return;
    const struct dynamic_partition *end = layout->partitions.items + layout->partitions.count--;
    free(partition->name);
    memmove(partition, partition + 1, (size_t)(end - partition - 1) * sizeof *partition);
}

static const struct dynamic_group *find_group(const struct dynamic_layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->groups.count; i++) {
        if (str_equal(layout->groups.items[i].name, name))
            return &layout->groups.items[i];
    }
    return NULL;
}

static bool read_names(const struct props *settings, const char *key, struct strings *names,
                       struct err *err)
{
    *names = props_split(settings, key, " \t");
    if (names->count > NAME_COUNT_LIMIT)
        return err_set(err, "%s has more than %d names", key, NAME_COUNT_LIMIT);
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        if (!is_partition_name(name))
            return err_set(err, "%s: \"%s\" is not a name of up to %d letters, digits, _ and -",
                           key, name, PARTITION_NAME_LIMIT);
    }
    return true;
}

static bool read_group(struct dynamic_layout *layout, const struct props *settings,
                       const char *name, struct err *err)
{
    if (find_group(layout, name))
        return err_set(err, "super_partition_groups: there already is a group \"%s\"", name);
    SCOPED_FREE char *size_key = str_format("super_%s_group_size", name);
    SCOPED_FREE char *list_key = str_format("super_%s_partition_list", name);
    SCOPED_STRINGS members = {0};
    struct dynamic_group group = {0};
    if (!props_get_size(settings, size_key, &group.size_limit, err) ||
        !read_names(settings, list_key, &members, err))
        return false;
    /* Every device has that group, so no package adds it. */
    bool is_default = str_equal(name, DEFAULT_GROUP);
    if (!is_default) {
        group.name = str_copy(name);
        LIST_PUSH(&layout->groups, group);
    }
    for (size_t i = 0; i < members.count; i++) {
        if (dynamic_layout_find(layout, members.items[i]))
            return err_set(err, "%s: %s is listed twice", list_key, members.items[i]);
        LIST_PUSH(&layout->partitions,
                  (struct dynamic_partition){str_copy(members.items[i]),
                                             is_default ? DEFAULT_GROUP : group.name, 0});
    }
    return true;
}

static bool read_layout(struct dynamic_layout *layout, const struct props *settings,
                        struct err *err)
{
    SCOPED_STRINGS groups = {0};
    SCOPED_STRINGS partitions = {0};
    if (!read_names(settings, "super_partition_groups", &groups, err) ||
        !read_names(settings, "dynamic_partition_list", &partitions, err))
        return false;
    for (size_t i = 0; i < groups.count; i++) {
        if (!read_group(layout, settings, groups.items[i], err))
            return false;
    }
    for (size_t i = 0; i < partitions.count; i++) {
        if (dynamic_layout_find(layout, partitions.items[i]))
            continue;
        /* To resize a partition, a package need not know its group. */
        if (!props_is_true(settings, SHARES_SUPER_SETTING))
            return err_set(err,
                           "%s is in dynamic_partition_list, but in no super_GROUP_partition_list",
                           partitions.items[i]);
        LIST_PUSH(&layout->partitions,
                  (struct dynamic_partition){str_copy(partitions.items[i]), DEFAULT_GROUP, 0});
    }
    if (layout->partitions.count == 0)
        return err_set(err, "use_dynamic_partitions needs super_partition_groups, and a "
                            "super_GROUP_partition_list for each");
    return true;
}

bool dynamic_layout_read(struct dynamic_layout *layout, const struct build *build, struct err *err)
{
    if (!props_is_true(&build->settings, "use_dynamic_partitions"))
        return true;
    if (!release_has(&build->release, FEATURE_DYNAMIC_PARTITIONS))
        return err_set(err, "%s: misc_info.txt: Android %s has no dynamic partitions",
                       build->origin, build->release.name);
    return read_layout(layout, &build->settings, err) ||
           err_wrap(err, "%s: misc_info.txt", build->origin);
}

bool dynamic_layout_check_sizes(const struct dynamic_layout *layout, struct err *err)
{
    for (size_t i = 0; i < layout->groups.count; i++) {
        const struct dynamic_group *group = &layout->groups.items[i];
        uint64_t total = 0;
        for (size_t j = 0; j < layout->partitions.count; j++) {
            if (str_equal(layout->partitions.items[j].group, group->name))
                total += layout->partitions.items[j].size;
        }
        if (group->size_limit > 0 && total > group->size_limit)
            return err_set(err,
                           "the images of group %s take %" PRIu64 " bytes, but "
                           "super_%s_group_size is %" PRIu64,
                           group->name, total, group->name, group->size_limit);
    }
    return true;
}

/* Room is given up before any is taken, so that no group and no disk is ever too full. */
static void release_partitions(const struct dynamic_layout *source,
                               const struct dynamic_layout *target, struct buffer *text)
{
    for (size_t i = 0; i < source->partitions.count; i++) {
        const struct dynamic_partition *old = &source->partitions.items[i];
        const struct dynamic_partition *new = dynamic_layout_find(target, old->name);
        if (!new) {
            buffer_printf(text, "remove %s\n", old->name);
            continue;
        }
        if (!str_equal(old->group, new->group))
            buffer_printf(text, "move %s " DEFAULT_GROUP "\n", old->name);
        if (new->size < old->size)
            buffer_printf(text, "resize %s %" PRIu64 "\n", new->name, new->size);
    }
}

/* Adding what is there fails, and removing what is not there succeeds. */
static void undo_earlier_run(const struct dynamic_layout *source,
                             const struct dynamic_layout *target, struct buffer *text)
{
    for (size_t i = 0; i < target->partitions.count; i++) {
        if (!dynamic_layout_find(source, target->partitions.items[i].name))
            buffer_printf(text, "remove %s\n", target->partitions.items[i].name);
    }
    for (size_t i = 0; i < target->groups.count; i++) {
        if (!find_group(source, target->groups.items[i].name))
            buffer_printf(text, "remove_group %s\n", target->groups.items[i].name);
    }
}

static void change_groups(const struct dynamic_layout *source, const struct dynamic_layout *target,
                          struct buffer *text)
{
    for (size_t i = 0; i < source->groups.count; i++) {
        if (!find_group(target, source->groups.items[i].name))
            buffer_printf(text, "remove_group %s\n", source->groups.items[i].name);
    }
    for (size_t i = 0; i < target->groups.count; i++) {
        const struct dynamic_group *new = &target->groups.items[i];
        const struct dynamic_group *old = find_group(source, new->name);
        if (!old || old->size_limit != new->size_limit)
            buffer_printf(text, "%s %s %" PRIu64 "\n", old ? "resize_group" : "add_group",
                          new->name, new->size_limit);
    }
}

static void fill_groups(const struct dynamic_layout *source, const struct dynamic_layout *target,
                        struct buffer *text)
{
    for (size_t i = 0; i < target->partitions.count; i++) {
        const struct dynamic_partition *new = &target->partitions.items[i];
        const struct dynamic_partition *old = dynamic_layout_find(source, new->name);
        if (!old)
            buffer_printf(text, "add %s %s\n", new->name, new->group);
        if (!old || new->size > old->size)
            buffer_printf(text, "resize %s %" PRIu64 "\n", new->name, new->size);
        if (old && !str_equal(old->group, new->group))
            buffer_printf(text, "move %s %s\n", new->name, new->group);
    }
}

void dynamic_layout_operations(const struct dynamic_layout *source,
                               const struct dynamic_layout *target, struct buffer *text)
{
    const struct dynamic_layout nothing = {0};
    if (source) {
        release_partitions(source, target, text);
        undo_earlier_run(source, target, text);
    } else {
        buffer_add_text(text, "remove_all_groups\n");
        source = &nothing;
    }
    change_groups(source, target, text);
    fill_groups(source, target, text);
}

void dynamic_layout_resizes(const struct dynamic_layout *source,
                            const struct dynamic_layout *target, struct buffer *text)
{
    const struct dynamic_layout nothing = {0};
    SCOPED_BUFFER growing = {0};
    for (size_t i = 0; i < target->partitions.count; i++) {
        const struct dynamic_partition *new = &target->partitions.items[i];
        const struct dynamic_partition *old =
            dynamic_layout_find(source ? source : &nothing, new->name);
        /* Its size on the device is not known, and another partition may need the room. */
        if (!old && target->partitions.count > 1)
            buffer_printf(text, "resize %s 0\n", new->name);
        if (!old || old->size != new->size)
            buffer_printf(old && new->size < old->size ? text : &growing, "resize %s %" PRIu64 "\n",
                          new->name, new->size);
    }
    buffer_add(text, buffer_span(&growing));
}
