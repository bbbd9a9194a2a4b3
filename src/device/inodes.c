#include "device/inodes.h"

#include "base/files.h"

/* Where the name is, or where it would go. */
static size_t child_index(const struct inode *directory, const char *name)
{
    size_t low = 0;
    size_t high = directory->children.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(directory->children.items[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct inode *inode_child(const struct inode *directory, const char *name)
{
    size_t index = child_index(directory, name);
    if (index == directory->children.count)
        return NULL;
    struct inode *child = directory->children.items[index];
    return strcmp(child->name, name) == 0 ? child : NULL;
}

void inode_attach(struct inode *directory, struct inode *inode)
{
    size_t index = child_index(directory, inode->name);
    LIST_PUSH(&directory->children, inode);
    struct inode **slot = &directory->children.items[index];
    memmove(slot + 1, slot, (directory->children.count - 1 - index) * sizeof *slot);
    *slot = inode;
    inode->parent = directory;
}

struct inode *inode_add(struct inode *directory, const char *name, enum node_kind kind)
{
    struct inode *inode = mem_alloc(1, sizeof *inode);
    *inode = (struct inode){.name = name, .kind = kind, .partition = directory->partition};
    inode_attach(directory, inode);
    return inode;
}

void inode_detach(struct inode *inode)
{
    struct inode *directory = inode->parent;
    size_t index = child_index(directory, inode->name);
    struct inode **slot = &directory->children.items[index];
    directory->children.count--;
    memmove(slot, slot + 1, (directory->children.count - index) * sizeof *slot);
}

void inode_free(struct inode *inode)
{
    if (!inode)
        return;
    for (size_t i = 0; i < inode->children.count; i++)
        inode_free(inode->children.items[i]);
    free(inode->children.items);
    free(inode);
}

struct inode *inode_copy(const struct inode *inode, struct inode *parent,
                         struct device_partition *partition)
{
    struct inode *copy = mem_resize(NULL, 1, sizeof *copy);
    *copy = *inode;
    copy->parent = parent;
    copy->partition = partition;
    copy->mounted = NULL;
    size_t count = inode->children.count;
    copy->children.items = count > 0 ? mem_resize(NULL, count, sizeof(struct inode *)) : NULL;
    copy->children.capacity = count;
    for (size_t i = 0; i < count; i++)
        copy->children.items[i] = inode_copy(inode->children.items[i], copy, partition);
    return copy;
}

uint64_t inode_space_for(const struct device_partition *partition, uint64_t size)
{
    return round_up(size, str_equal(partition->fs_type, "yaffs2") ? 2048 : 4096);
}

void inode_set_blob(struct inode *file, struct blob *blob)
{
    struct device_partition *partition = file->partition;
    if (file->blob)
        partition->used -= inode_space_for(partition, file->blob->size);
    if (blob)
        partition->used += inode_space_for(partition, blob->size);
    file->blob = blob;
}

static void add_path(const struct inode *inode, struct buffer *path)
{
    const struct device_partition *partition = inode->partition;
    if (inode->parent) {
        add_path(inode->parent, path);
        buffer_printf(path, "/%s", inode->name);
    } else if (partition->mounted_on) {
        add_path(partition->mounted_on, path);
    } else if (device_partition_name(partition)) {
        buffer_add_text(path, device_partition_name(partition));
    }
}

char *inode_path(const struct inode *inode)
{
    SCOPED_BUFFER path = {0};
    add_path(inode, &path);
    return path.size > 0 ? buffer_take_text(&path) : str_copy("/");
}

static struct inode_attrs attrs_of_node(struct blob_store *store, const struct node *node)
{
    return (struct inode_attrs){.uid = node->attrs.uid,
                                .gid = node->attrs.gid,
                                .mode = node->attrs.mode,
                                .capabilities = node->attrs.capabilities,
                                .label = blob_store_text(store, node->attrs.label)};
}

void inode_copy_attrs(const struct inode *inode, struct attrs *attrs)
{
    const char *label = inode->attrs.label;
    bool is_set = label && label != LABEL_BY_CONTEXTS && label != LABEL_OF_PARENT;
    free(attrs->label);
    *attrs = (struct attrs){.uid = inode->attrs.uid,
                            .gid = inode->attrs.gid,
                            .mode = inode->attrs.mode,
                            .capabilities = inode->attrs.capabilities,
                            .label = is_set ? str_copy(label) : NULL};
}

static size_t count_slashes(const char *path)
{
    size_t count = 0;
    for (; *path; path++)
        count += *path == '/';
    return count;
}

void inode_load_tree(struct blob_store *store, struct device_partition *partition,
                     const struct subtree *files)
{
    device_make_root(partition);
    if (files->top)
        partition->root->attrs = attrs_of_node(store, files->top);
    /* Nodes come depth first, so the parent of each lies on the way up from the one before. */
    struct inode *directory = partition->root;
    size_t depth = 0;
    for (size_t i = 0; i < files->count; i++) {
        const struct node *node = files->nodes[i];
        for (size_t wanted = count_slashes(subtree_path(files, node)); depth > wanted; depth--)
            directory = directory->parent;
        const char *name = blob_store_text(store, path_basename(node->path));
        struct inode *inode = inode_add(directory, name, node->kind);
        inode->attrs = attrs_of_node(store, node);
        if (node->kind == NODE_FILE) {
            inode_set_blob(inode, blob_of_content(store, &node->content));
            inode->blob->is_build_file = true;
        }
        if (node->kind == NODE_SYMLINK)
            inode->link_target = blob_store_text(store, node->link_target);
        if (node->kind == NODE_DIRECTORY) {
            directory = inode;
            depth++;
        }
    }
}
