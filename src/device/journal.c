#include "device/journal.h"

#include "base/str.h"
#include "device/inodes.h"

struct journal_entry {
    size_t change;
    enum {
        UNDO_BY_RESTORING,
        UNDO_BY_DELETING,
        UNDO_BY_MOVING_BACK
    } undo;
    char *directory;     /* a path within the partition; NULL for its root */
    struct inode before; /* only its name, kind and contents count */
    char *moved_to;
};

/* yaffs2 has no journal: each change goes to the flash as it is made. */
static bool is_journaled(const struct device *device, const struct inode *inode)
{
    return device->keeps_journals && inode->partition != device->ramdisk &&
           !str_equal(inode->partition->fs_type, "yaffs2");
}

static char *path_in_partition(const struct inode *inode)
{
    if (!inode->parent)
        return str_copy("");
    SCOPED_FREE char *above = path_in_partition(inode->parent);
    return str_format("%s/%s", above, inode->name);
}

static void add_entry(const struct inode *inode, struct journal_entry entry)
{
    struct journal *journal = &inode->partition->journal;
    entry.change = journal->changes;
    entry.directory = inode->parent ? path_in_partition(inode->parent) : NULL;
    entry.before = *inode;
    LIST_PUSH(&journal->entries, entry);
}

void journal_note_old(const struct device *device, const struct inode *inode)
{
    if (is_journaled(device, inode))
        add_entry(inode, (struct journal_entry){.undo = UNDO_BY_RESTORING});
}

void journal_note_write(const struct device *device, struct inode *file)
{
    journal_note_old(device, file);
    if (!is_journaled(device, file) || file->has_unsynced_bytes)
        return;
    file->has_unsynced_bytes = true;
    file->partition->journal.unsynced_files++;
}

void journal_note_new(const struct device *device, const struct inode *inode)
{
    if (is_journaled(device, inode))
        add_entry(inode, (struct journal_entry){.undo = UNDO_BY_DELETING});
}

void journal_note_move(const struct device *device, const struct inode *inode,
                       const struct inode *directory, const char *name)
{
    if (!is_journaled(device, inode))
        return;
    SCOPED_FREE char *above = path_in_partition(directory);
    add_entry(inode, (struct journal_entry){.undo = UNDO_BY_MOVING_BACK,
                                            .moved_to = str_format("%s/%s", above, name)});
}

void journal_end_change(struct device_partition *partition)
{
    if (partition->journal.entries.count > 0)
        partition->journal.changes++;
}

static void commit(struct journal *journal)
{
    for (size_t i = 0; i < journal->entries.count; i++) {
        free(journal->entries.items[i].directory);
        free(journal->entries.items[i].moved_to);
    }
    free(journal->entries.items);
    *journal = (struct journal){.unsynced_files = journal->unsynced_files};
}

void journal_sync_inode(struct inode *inode)
{
    struct journal *journal = &inode->partition->journal;
    if (inode->has_unsynced_bytes && journal->unsynced_files > 0)
        journal->unsynced_files--;
    inode->has_unsynced_bytes = false;
    commit(journal);
}

static void settle_bytes(struct inode *inode, bool are_lost)
{
    if (inode->has_unsynced_bytes && are_lost && inode->blob)
        inode_set_blob(inode, blob_prefix(inode->blob, 0));
    inode->has_unsynced_bytes = false;
    for (size_t i = 0; i < inode->children.count; i++)
        settle_bytes(inode->children.items[i], are_lost);
}

void journal_sync_all(struct device_partition *partition)
{
    if (partition->journal.unsynced_files > 0 && partition->root)
        settle_bytes(partition->root, false);
    partition->journal.unsynced_files = 0;
    commit(&partition->journal);
}

bool journal_is_dirty(const struct device_partition *partition)
{
    return partition->journal.changes > 0 || partition->journal.unsynced_files > 0;
}

static struct inode *find(const struct device_partition *partition, const char *path)
{
    SCOPED_STRINGS names = str_split(path, "/");
    struct inode *inode = partition->root;
    for (size_t i = 0; inode && i < names.count; i++)
        inode = inode_child(inode, names.items[i]);
    return inode;
}

static void restore(struct inode *inode, const struct inode *before)
{
    inode->attrs = before->attrs;
    inode->link_target = before->link_target;
    inode->has_unsynced_bytes = before->has_unsynced_bytes;
    inode_set_blob(inode, before->blob);
}

static void undo(struct device_partition *copy, const struct journal_entry *entry)
{
    const struct inode *before = &entry->before;
    if (!entry->directory) {
        restore(copy->root, before);
        return;
    }
    struct inode *directory = find(copy, entry->directory);
    struct inode *inode = inode_child(directory, before->name);
    switch (entry->undo) {
    case UNDO_BY_RESTORING:
        restore(inode ? inode : inode_add(directory, before->name, before->kind), before);
        break;
    case UNDO_BY_DELETING:
        inode_set_blob(inode, NULL);
        inode_detach(inode);
        inode_free(inode);
        break;
    case UNDO_BY_MOVING_BACK:
        inode = find(copy, entry->moved_to);
        inode_detach(inode);
        inode->name = before->name;
        inode_attach(directory, inode);
        break;
    }
}

void journal_lose(struct device_partition *copy, const struct journal *journal, size_t kept)
{
    for (size_t i = journal->entries.count; i-- > 0 && journal->entries.items[i].change >= kept;)
        undo(copy, &journal->entries.items[i]);
    settle_bytes(copy->root, true);
}
