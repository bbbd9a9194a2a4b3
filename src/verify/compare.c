#include "verify/compare.h"

#include <inttypes.h>

#include "base/files.h"
#include "device/image_files.h"
#include "device/inodes.h"
#include "device/provision.h"
#include "device/super.h"
#include "device/traits.h"
#include "model/attrs/fs_config.h"
#include "verify/compare_blocks.h"

static void add_fault(const struct comparison *comparison, const struct inode *inode,
                      const char *message, const char *expected, const char *found)
{
    SCOPED_FREE char *path = inode_path(inode);
    fault_list_add(comparison->faults, fault_of(0, path, message, expected, found));
}

/* Takes both strings over. */
static void add_mismatch(const struct comparison *comparison, const struct inode *inode,
                         const char *message, char *expected, char *found)
{
    add_fault(comparison, inode, message, expected, found);
    free(expected);
    free(found);
}

static char *describe_bytes(struct blob *blob)
{
    return blob ? str_format("%" PRIu64 " bytes with SHA-1 %s", blob->size, blob_sha1(blob))
                : str_copy("nothing");
}

static bool has_path(const struct inode *inode, const char *path)
{
    if (!path || !str_equal(inode->name, path_basename(path)))
        return false;
    SCOPED_FREE char *own = inode_path(inode);
    return str_equal(own, path);
}

static bool is_left_to_device(const char *label)
{
    return label == LABEL_BY_CONTEXTS || label == LABEL_OF_PARENT;
}

static const char *expected_label(const struct comparison *comparison, const struct inode *wanted)
{
    if (wanted->kind != NODE_SYMLINK || !comparison->build)
        return wanted->attrs.label;
    SCOPED_FREE char *path = inode_path(wanted);
    return attr_rules_packaged_symlink_label(comparison->build->rules, path + 1,
                                             wanted->attrs.label);
}

static void compare_labels(struct comparison *comparison, const struct inode *wanted,
                           const struct inode *found)
{
    const char *label = found->attrs.label;
    if (!comparison->checks_labels || !wanted->attrs.label ||
        is_left_to_device(wanted->attrs.label))
        return;
    /* A symlink in an image has the label that the image gave it. */
    bool is_from_image = found->partition->image || found->partition->blocks.count > 0;
    const char *expected = is_from_image ? wanted->attrs.label : expected_label(comparison, wanted);
    if (label == LABEL_OF_PARENT && wanted->parent)
        label = wanted->parent->attrs.label;
    if (str_equal(label, expected))
        return;
    if (found->kind == NODE_SYMLINK &&
        has_trait(comparison->simulation->release, TRAIT_SYMLINKS_TAKE_NO_LABEL))
        comparison->symlinks_with_other_label++;
    else if (is_left_to_device(label))
        comparison->labels_left_to_device++;
    else
        add_fault(comparison, wanted, "wrong label", expected, label ? label : "none");
}

static void compare_attrs(struct comparison *comparison, const struct inode *wanted,
                          const struct inode *found)
{
    const struct inode_attrs *a = &wanted->attrs;
    const struct inode_attrs *b = &found->attrs;
    compare_labels(comparison, wanted, found);
    if (wanted->kind == NODE_SYMLINK)
        return;
    if (a->uid != b->uid || a->gid != b->gid)
        add_mismatch(comparison, wanted, "wrong owner", str_format("%u:%u", a->uid, a->gid),
                     str_format("%u:%u", b->uid, b->gid));
    if (a->mode != b->mode && !((b->mode & 0111) && has_path(wanted, comparison->recovery_script)))
        add_mismatch(comparison, wanted, "wrong mode", str_format("%04o", a->mode),
                     str_format("%04o", b->mode));
    if (wanted->kind == NODE_FILE && a->capabilities != b->capabilities)
        add_mismatch(comparison, wanted, "wrong capabilities",
                     str_format("0x%" PRIx64, a->capabilities),
                     str_format("0x%" PRIx64, b->capabilities));
}

/* The recovery patch, its script, or a directory that is there only to hold them. */
static bool is_exempt(const struct comparison *comparison, const struct inode *inode)
{
    if (inode->kind == NODE_FILE)
        return has_path(inode, comparison->recovery_payload) ||
               has_path(inode, comparison->recovery_script);
    for (size_t i = 0; i < inode->children.count; i++) {
        if (!is_exempt(comparison, inode->children.items[i]))
            return false;
    }
    return inode->children.count > 0;
}

static void report_leftover(const struct comparison *comparison, const struct inode *found)
{
    if (is_exempt(comparison, found))
        return;
    if (str_equal(found->name, EARLIER_FILE_NAME))
        add_fault(comparison, found->parent,
                  "it is not formatted, so the files of an earlier build are left over", NULL,
                  NULL);
    else
        add_fault(comparison, found, "left over", "nothing", node_kind_name(found->kind));
}

static void compare_inodes(struct comparison *comparison, const struct inode *wanted,
                           const struct inode *found);

static void compare_children(struct comparison *comparison, const struct inode *wanted,
                             const struct inode *found)
{
    size_t next = 0;
    for (size_t i = 0; i < wanted->children.count; i++) {
        const struct inode *child = wanted->children.items[i];
        int order = 1;
        while (next < found->children.count &&
               (order = strcmp(found->children.items[next]->name, child->name)) < 0)
            report_leftover(comparison, found->children.items[next++]);
        if (order == 0)
            compare_inodes(comparison, child, found->children.items[next++]);
        else
            add_fault(comparison, child, "missing", node_kind_name(child->kind), "nothing");
    }
    while (next < found->children.count)
        report_leftover(comparison, found->children.items[next++]);
}

static void compare_inodes(struct comparison *comparison, const struct inode *wanted,
                           const struct inode *found)
{
    comparison->paths++;
    if (wanted->kind != found->kind) {
        add_fault(comparison, wanted, "wrong type", node_kind_name(wanted->kind),
                  node_kind_name(found->kind));
        return;
    }
    bool may_differ = comparison->recovery_pair_may_differ && is_exempt(comparison, wanted);
    if (wanted->kind == NODE_FILE && !may_differ && !blob_equal(wanted->blob, found->blob))
        add_mismatch(comparison, wanted, "wrong content", describe_bytes(wanted->blob),
                     describe_bytes(found->blob));
    if (wanted->kind == NODE_SYMLINK && !str_equal(wanted->link_target, found->link_target))
        add_fault(comparison, wanted, "wrong link target", wanted->link_target, found->link_target);
    compare_attrs(comparison, wanted, found);
    compare_children(comparison, wanted, found);
}

static void add_partition_fault(const struct comparison *comparison,
                                const struct device_partition *wanted, const char *message,
                                const char *expected, const char *found)
{
    fault_list_add(comparison->faults,
                   fault_of(0, device_partition_name(wanted), message, expected, found));
}

/* What lies behind the last image that was written does not matter. */
static struct blob *last_image_in(const struct device_partition *partition)
{
    struct blob *image = partition->image;
    return image && image->tail ? image->head : image;
}

static void compare_images(struct comparison *comparison, const struct device_partition *wanted,
                           const struct device_partition *found)
{
    struct blob *image = last_image_in(wanted);
    comparison->images++;
    if (device_holds_image(found, image))
        return;
    SCOPED_FREE char *expected = describe_bytes(image);
    SCOPED_FREE char *held = describe_bytes(found ? last_image_in(found) : NULL);
    add_partition_fault(comparison, wanted, "wrong image", expected, held);
}

static bool counts(const struct comparison *comparison, const struct device_partition *wanted)
{
    if (str_equal(wanted->mount_point, "/cache"))
        return false;
    if (!comparison->is_with_build)
        return true;
    if (!comparison->checks_vendor && str_equal(wanted->mount_point, "/vendor"))
        return false;
    return wanted->holds_build || wanted->image;
}

static const struct device_partition *counterpart(const struct device *device,
                                                  const struct device_partition *wanted)
{
    const struct device_partition *found =
        wanted->node ? device_partition_by_node(device, wanted->node) : NULL;
    return found || !wanted->mount_point ? found
                                         : device_partition_for(device, wanted->mount_point);
}

static bool holds_blocks(const struct device_partition *partition)
{
    return partition && partition->blocks.count > 0 && !partition->files_were_changed;
}

/* A mount for writing changes blocks, so the files are compared with those in the wanted image. */
static void compare_mounted_blocks(struct comparison *comparison,
                                   const struct device_partition *wanted,
                                   const struct device_partition *found)
{
    struct device_partition image = *wanted;
    struct err err;
    image.root = NULL;
    if (image_files_read(comparison->simulation, &image, &err) != IMAGE_FILES_READ) {
        compare_blocks(comparison, wanted, found);
        return;
    }
    compare_inodes(comparison, image.root, found->root);
    inode_free(image.root);
    if (comparison->is_with_build)
        simulation_note(
            comparison->simulation,
            "it mounts %s for writing, which changes its blocks; its files were compared",
            device_partition_name(wanted));
}

static void compare_partitions(struct comparison *comparison, const struct device_partition *wanted,
                               const struct device_partition *found)
{
    if (holds_blocks(wanted) && holds_blocks(found))
        compare_blocks(comparison, wanted, found);
    else if (holds_blocks(wanted) && found && found->root && found->blocks.count > 0)
        compare_mounted_blocks(comparison, wanted, found);
    else if (wanted->image && !wanted->files_were_changed)
        compare_images(comparison, wanted, found);
    else if (wanted->root && found && found->root)
        compare_inodes(comparison, wanted->root, found->root);
    else if (wanted->root || holds_blocks(wanted))
        add_partition_fault(comparison, wanted, "it holds no file system", NULL, NULL);
}

static char *describe_place(const struct device *device, const struct device_partition *partition)
{
    if (!partition || !partition->group)
        return str_copy("none");
    const struct partition_group *group = super_find_group(device, partition->group);
    return str_format("%" PRIu64 " bytes in the group %s of %" PRIu64, partition->capacity,
                      partition->group, group ? group->size_limit : 0);
}

/* Compares the row in super that `named` has on either device. */
static void compare_places(const struct comparison *comparison, const struct device *wanted,
                           const struct device *found, const struct device_partition *named)
{
    SCOPED_FREE char *expected = describe_place(wanted, counterpart(wanted, named));
    SCOPED_FREE char *held = describe_place(found, counterpart(found, named));
    if (!str_equal(expected, held))
        add_partition_fault(comparison, named, "wrong dynamic partition", expected, held);
}

static void compare_super(const struct comparison *comparison, const struct device *wanted,
                          const struct device *found)
{
    for (size_t i = 0; i < wanted->partitions.count; i++) {
        if (wanted->partitions.items[i]->group)
            compare_places(comparison, wanted, found, wanted->partitions.items[i]);
    }
    for (size_t i = 0; i < found->partitions.count; i++) {
        const struct device_partition *partition = found->partitions.items[i];
        const struct device_partition *other = counterpart(wanted, partition);
        if (partition->group && !(other && other->group))
            compare_places(comparison, wanted, found, partition);
    }
}

void compare_devices(struct comparison *comparison, const struct device *wanted,
                     const struct device *found)
{
    compare_super(comparison, wanted, found);
    for (size_t i = 0; i < wanted->partitions.count; i++) {
        const struct device_partition *partition = wanted->partitions.items[i];
        if (counts(comparison, partition))
            compare_partitions(comparison, partition, counterpart(found, partition));
    }
}
