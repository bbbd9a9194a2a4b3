#include "device/super.h"

#include <inttypes.h>

#include "base/str.h"

#define DEFAULT_GROUP "default"
#define NAME_LENGTH_LIMIT 36
#define TABLE_ROW_LIMIT 1000

/* One line of a list: its words after the first. */
struct operation {
    struct device *device;
    char **args;
    struct err *err;
};

struct partition_group *super_find_group(const struct device *device, const char *name)
{
    for (size_t i = 0; i < device->groups.count; i++) {
        if (str_equal(device->groups.items[i].name, name))
            return &device->groups.items[i];
    }
    return NULL;
}

static void add_group(struct device *device, const char *name, uint64_t size_limit)
{
    LIST_PUSH(&device->groups,
              (struct partition_group){blob_store_text(device->store, name), size_limit});
}

static struct device_partition *add_partition(struct device *device, const char *name,
                                              const char *group)
{
    SCOPED_FREE char *mount_point = str_format("/%s", name);
    struct device_partition *partition = device_partition_by_node(device, name);
    if (!partition)
        partition = device_partition_for(device, mount_point);
    if (!partition)
        partition = device_add_partition(device, name);
    device_unmount(device, partition);
    device_erase(partition);
    *partition =
        (struct device_partition){.node = blob_store_text(device->store, name),
                                  .medium = "EMMC",
                                  .mount_point = blob_store_text(device->store, mount_point),
                                  .group = blob_store_text(device->store, group),
                                  .is_listed = true};
    return partition;
}

bool super_lay_out(struct device *device, const struct props *settings, struct err *err)
{
    if (!props_is_true(settings, "use_dynamic_partitions"))
        return true;
    SCOPED_STRINGS groups = props_split(settings, "super_partition_groups", " \t");
    for (size_t i = 0; i < groups.count; i++) {
        SCOPED_FREE char *size_key = str_format("super_%s_group_size", groups.items[i]);
        SCOPED_FREE char *list_key = str_format("super_%s_partition_list", groups.items[i]);
        SCOPED_STRINGS names = props_split(settings, list_key, " \t");
        uint64_t size_limit;
        if (!props_get_size(settings, size_key, &size_limit, err))
            return false;
        add_group(device, groups.items[i], size_limit);
        for (size_t j = 0; j < names.count; j++)
            add_partition(device, names.items[j], groups.items[i]);
    }
    return props_get_size(settings, "super_partition_size", &device->super_size, err);
}

/* With NULL, of all groups. */
static uint64_t space_used_by(const struct device *device, const char *group)
{
    uint64_t used = 0;
    for (size_t i = 0; i < device->partitions.count; i++) {
        const struct device_partition *partition = device->partitions.items[i];
        if (partition->group && (!group || str_equal(partition->group, group)))
            used += partition->capacity;
    }
    return used;
}

static bool check_group_fits(const struct device *device, const struct partition_group *group,
                             struct err *err)
{
    uint64_t used = group ? space_used_by(device, group->name) : 0;
    return !group || group->size_limit == 0 || used <= group->size_limit ||
           err_set(err, "the group %s would hold %" PRIu64 " bytes, over its %" PRIu64, group->name,
                   used, group->size_limit);
}

static struct device_partition *find_dynamic(const struct device *device, const char *name)
{
    struct device_partition *partition = device_partition_by_node(device, name);
    return partition && partition->group ? partition : NULL;
}

void super_ensure_partition(struct device *device, const char *name)
{
    if (!find_dynamic(device, name))
        add_partition(device, name, DEFAULT_GROUP);
}

static bool has_room(const struct device *device)
{
    return device->partitions.count + device->groups.count < TABLE_ROW_LIMIT;
}

struct device_partition *super_find_partition(struct device *device, const char *name)
{
    if (!find_dynamic(device, name) && device->has_unknown_super && has_room(device))
        add_partition(device, name, DEFAULT_GROUP)->is_assumed = true;
    return find_dynamic(device, name);
}

static struct device_partition *require_partition(const struct operation *op)
{
    struct device_partition *partition = super_find_partition(op->device, op->args[0]);
    if (!partition)
        err_write(op->err, "there is no partition %s", op->args[0]);
    return partition;
}

static bool has_group(const struct device *device, const char *name)
{
    return str_equal(name, DEFAULT_GROUP) || super_find_group(device, name);
}

static bool require_group(const struct operation *op, const char *name)
{
    if (!has_group(op->device, name) && op->device->has_unknown_super && has_room(op->device))
        add_group(op->device, name, 0);
    return has_group(op->device, name) || err_set(op->err, "there is no group %s", name);
}

static bool read_size(const struct operation *op, uint64_t *size)
{
    return (str_to_number(op->args[1], 10, size) && *size <= (uint64_t)1 << 48) ||
           err_set(op->err, "\"%.40s\" is no size", op->args[1]);
}

static bool check_new_name(const struct operation *op, bool is_taken)
{
    if (is_taken)
        return err_set(op->err, "%s is there already", op->args[0]);
    if (!has_room(op->device))
        return err_set(op->err, "the table is full");
    return strlen(op->args[0]) <= NAME_LENGTH_LIMIT || err_set(op->err, "the name is too long");
}

static bool unmap(const struct operation *op, struct device_partition *partition)
{
    partition->is_mapped = false;
    return !partition->mounted_on || err_set(op->err, "%s is mounted", partition->node);
}

static bool op_resize(const struct operation *op)
{
    struct device *device = op->device;
    struct device_partition *partition = require_partition(op);
    uint64_t size;
    if (!partition || !read_size(op, &size) || !unmap(op, partition))
        return false;
    bool grows = size > partition->capacity;
    partition->is_assumed = false;
    partition->capacity = round_up(size, IMAGE_BLOCK_SIZE);
    if (partition->blocks.count > partition->capacity / IMAGE_BLOCK_SIZE)
        block_ids_resize(&partition->blocks, partition->capacity / IMAGE_BLOCK_SIZE);
    if (!grows)
        return true;
    if (device->super_size > 0 && space_used_by(device, NULL) > device->super_size)
        return err_set(op->err, "the partitions would not fit the %" PRIu64 " bytes of super",
                       device->super_size);
    return check_group_fits(device, super_find_group(device, partition->group), op->err);
}

static bool remove_partition(const struct operation *op, struct device_partition *partition)
{
    if (!unmap(op, partition))
        return false;
    device_remove_partition(op->device, partition);
    return true;
}

static bool op_remove(const struct operation *op)
{
    struct device_partition *partition = find_dynamic(op->device, op->args[0]);
    return !partition || remove_partition(op, partition);
}

static bool op_add(const struct operation *op)
{
    const struct device_partition *namesake = find_dynamic(op->device, op->args[0]);
    if (!check_new_name(op, namesake && !namesake->is_assumed) || !require_group(op, op->args[1]))
        return false;
    add_partition(op->device, op->args[0], op->args[1]);
    return true;
}

static bool op_move(const struct operation *op)
{
    struct device_partition *partition = require_partition(op);
    if (!partition || !require_group(op, op->args[1]))
        return false;
    partition->group = blob_store_text(op->device->store, op->args[1]);
    return true;
}

static bool op_add_group(const struct operation *op)
{
    uint64_t size_limit;
    if (!read_size(op, &size_limit) || !check_new_name(op, has_group(op->device, op->args[0])))
        return false;
    add_group(op->device, op->args[0], size_limit);
    return true;
}

static bool op_resize_group(const struct operation *op)
{
    if (!require_group(op, op->args[0]))
        return false;
    struct partition_group *group = super_find_group(op->device, op->args[0]);
    return group ? read_size(op, &group->size_limit)
                 : err_set(op->err, "there is no group %s", op->args[0]);
}

static bool op_remove_group(const struct operation *op)
{
    struct device *device = op->device;
    for (size_t i = 0; i < device->partitions.count; i++) {
        if (str_equal(device->partitions.items[i]->group, op->args[0]))
            return err_set(op->err, "it still holds %s", device->partitions.items[i]->node);
    }
    struct partition_group *group = super_find_group(device, op->args[0]);
    if (group)
        *group = device->groups.items[--device->groups.count];
    return true;
}

static bool op_remove_all_groups(const struct operation *op)
{
    struct device *device = op->device;
    for (size_t i = device->partitions.count; i-- > 0;) {
        if (device->partitions.items[i]->group &&
            !remove_partition(op, device->partitions.items[i]))
            return false;
    }
    device->groups.count = 0;
    device->has_unknown_super = false;
    return true;
}

static bool apply_line(struct device *device, const char *line, struct err *err)
{
    static const struct {
        const char *name;
        size_t arg_count;
        bool (*apply)(const struct operation *op);
    } OPERATIONS[] = {
        {"resize", 2, op_resize},
        {"remove", 1, op_remove},
        {"add", 2, op_add},
        {"move", 2, op_move},
        {"add_group", 2, op_add_group},
        {"resize_group", 2, op_resize_group},
        {"remove_group", 1, op_remove_group},
        {"remove_all_groups", 0, op_remove_all_groups},
    };
    SCOPED_STRINGS words = str_split(line, " ");
    for (size_t i = 0; i < ARRAY_COUNT(OPERATIONS); i++) {
        if (words.count == OPERATIONS[i].arg_count + 1 &&
            str_equal(words.items[0], OPERATIONS[i].name))
            return OPERATIONS[i].apply(&(struct operation){device, words.items + 1, err});
    }
    return err_set(err, "there is no such operation");
}

static bool apply_lines(struct device *device, const char *operations, struct err *err)
{
    SCOPED_FREE char *text = str_copy(operations);
    char *rest = text;
    unsigned number = 1;
    for (char *line; (line = strsep(&rest, "\n")); number++) {
        line[strcspn(line, "#")] = '\0';
        line = str_trim(line);
        if (line[0] && !apply_line(device, line, err))
            return err_wrap(err, "line %u of the operations (%.80s) fails", number, line);
    }
    for (size_t i = 0; i < device->groups.count; i++) {
        if (!check_group_fits(device, &device->groups.items[i], err))
            return false;
    }
    return true;
}

bool super_apply(struct device *device, const char *operations, struct err *err)
{
    SCOPED_DEVICE trial = {0};
    device_copy_flash(&trial, device);
    if (!apply_lines(&trial, operations, err) || !apply_lines(device, operations, err))
        return false;
    device_announce_write(device, (struct write_event){.kind = WRITE_PARTITION_TABLE});
    return true;
}
