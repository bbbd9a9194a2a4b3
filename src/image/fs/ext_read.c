#include "image/fs/ext_read.h"

#include <inttypes.h>

#include "base/files.h"
#include "image/fs/ext_disk.h"
#include "image/fs/xattr.h"
#include "image/sparse.h"
#include "tree/tree_zip.h"

#define LOG_BLOCK_SIZE_LIMIT 6U
#define GROUP_LIMIT 131072U
#define EXTENT_LIMIT 8000000U
/* Real metadata is read a few times over; only a loop in it reaches this much for each byte. */
#define READ_BUDGET_FACTOR 64U
#define READ_BUDGET_LIMIT (16 * GIB)

struct file_extent {
    uint64_t logical;
    uint64_t physical;
    uint64_t count;
};

/* All that reading one file takes, in one allocation, which its content owns. */
struct stored_file {
    struct content image;
    uint32_t block_size;
    size_t extent_count;
    struct file_extent extents[];
};

struct child {
    char *name;
    ext2_ino_t inode;
};

struct children {
    struct child *items;
    size_t count;
    size_t capacity;
};

/* It fills either `tree` or `map`. */
struct walk {
    struct ext_disk disk;
    struct tree *tree;
    const char *prefix;
    const struct runtime *runtime;
    struct block_map *map;
    const char *mount_point;
    LIST(struct file_extent) extents; /* of the file at hand */
    uint64_t entry_count;
    uint64_t extent_count;
    uint64_t total_size;
};

static void walk_free(struct walk *walk)
{
    ext_disk_close(&walk->disk);
    free(walk->extents.items);
}

static void children_free(struct children *children)
{
    for (size_t i = 0; i < children->count; i++)
        free(children->items[i].name);
    free(children->items);
}

static bool read_superblock(const struct content *image, struct ext2_super_block *super)
{
    struct err ignored;
    return content_read(image, SUPERBLOCK_OFFSET, (uint8_t *)super, sizeof *super, &ignored) &&
           ext2fs_le16_to_cpu(super->s_magic) == EXT2_SUPER_MAGIC;
}

bool ext_has_magic(const struct content *image)
{
    struct ext2_super_block super;
    return read_superblock(image, &super);
}

uint64_t ext_declared_size(const struct content *image)
{
    struct ext2_super_block super;
    if (!read_superblock(image, &super) || super.s_log_block_size > LOG_BLOCK_SIZE_LIMIT ||
        ext2fs_blocks_count(&super) > SPARSE_SIZE_LIMIT / EXT2_BLOCK_SIZE(&super))
        return 0;
    return ext2fs_blocks_count(&super) * EXT2_BLOCK_SIZE(&super);
}

uint64_t ext_last_mount_time(const struct content *image)
{
    struct ext2_super_block super;
    return read_superblock(image, &super) ? super.s_mtime : 0;
}

const char *ext_type_name(const struct content *image)
{
    struct ext2_super_block super;
    if (!read_superblock(image, &super) || ext2fs_has_feature_extents(&super))
        return "ext4";
    return ext2fs_has_feature_journal(&super) ? "ext3" : "ext2";
}

/* libext2fs allocates by what the superblock claims, so the claims are checked first. */
static bool open_image(struct walk *walk, const struct content *image, struct err *err)
{
    struct ext2_super_block super;
    if (!read_superblock(image, &super))
        return err_set(err, "not an ext2, ext3 or ext4 file system");
    uint64_t blocks = ext2fs_blocks_count(&super);
    if (super.s_log_block_size > LOG_BLOCK_SIZE_LIMIT || super.s_blocks_per_group == 0 ||
        blocks / super.s_blocks_per_group > GROUP_LIMIT || super.s_desc_size > 64)
        return err_set(err, "the file system's superblock is damaged");
    if (blocks > image->size / EXT2_BLOCK_SIZE(&super))
        return err_set(err,
                       "the file system has %" PRIu64 " blocks, but the image only %" PRIu64
                       "; it may be truncated",
                       blocks, image->size / EXT2_BLOCK_SIZE(&super));
    if (ext2fs_has_feature_journal_needs_recovery(&super))
        return err_set(err, "the file system was not unmounted; run e2fsck on a copy of it first");
    walk->disk.image = image;
    walk->disk.read_budget = MIN(image->size * READ_BUDGET_FACTOR, READ_BUDGET_LIMIT);
    return ext_disk_check(&walk->disk, ext_disk_open(&walk->disk), err);
}

static bool add_extent(struct walk *walk, struct file_extent extent, struct err *err)
{
    uint64_t block_count = ext2fs_blocks_count(walk->disk.fs->super);
    if (extent.physical >= block_count || extent.count > block_count - extent.physical)
        return err_set(err, "its blocks lie outside the file system");
    if (walk->extents.count > 0) {
        struct file_extent *last = &walk->extents.items[walk->extents.count - 1];
        if (extent.logical < last->logical + last->count)
            return err_set(err, "its blocks are out of order");
        if (extent.logical == last->logical + last->count &&
            extent.physical == last->physical + last->count) {
            last->count += extent.count;
            return true;
        }
    }
    if (++walk->extent_count > EXTENT_LIMIT)
        return err_set(err, "the files are in more than the limit of %u pieces", EXTENT_LIMIT);
    LIST_PUSH(&walk->extents, extent);
    return true;
}

static bool list_extent_tree(struct walk *walk, ext2_ino_t number, struct ext2_inode *inode,
                             struct err *err)
{
    ext2_extent_handle_t handle = NULL;
    if (!ext_disk_check(&walk->disk, ext2fs_extent_open2(walk->disk.fs, number, inode, &handle),
                        err))
        return false;
    struct ext2fs_extent extent = {0};
    bool ok = true;
    errcode_t code = ext2fs_extent_get(handle, EXT2_EXTENT_ROOT, &extent);
    for (; ok && code == 0; code = ext2fs_extent_get(handle, EXT2_EXTENT_NEXT, &extent)) {
        /* Blocks that were only set aside read as zeros, like a hole. */
        if ((extent.e_flags & EXT2_EXTENT_FLAGS_LEAF) &&
            !(extent.e_flags & EXT2_EXTENT_FLAGS_UNINIT) && extent.e_len > 0)
            ok = add_extent(walk, (struct file_extent){extent.e_lblk, extent.e_pblk, extent.e_len},
                            err);
    }
    ext2fs_extent_free(handle);
    return ok && (code == EXT2_ET_EXTENT_NO_NEXT || ext_disk_check(&walk->disk, code, err));
}

struct block_visit {
    struct walk *walk;
    struct err *err;
    bool ok;
};

static int visit_block(ext2_filsys fs, blk64_t *block, e2_blkcnt_t logical, blk64_t holder,
                       int holder_offset, void *context)
{
    (void)fs, (void)holder, (void)holder_offset;
    struct block_visit *visit = context;
    struct file_extent extent = {(uint64_t)logical, *block, 1};
    visit->ok = add_extent(visit->walk, extent, visit->err);
    return visit->ok ? 0 : BLOCK_ABORT;
}

/* Replaces `walk->extents` with those that hold the inode's bytes. */
static bool list_extents(struct walk *walk, ext2_ino_t number, struct ext2_inode *inode,
                         struct err *err)
{
    walk->extents.count = 0;
    if (inode->i_flags & EXT4_INLINE_DATA_FL)
        return true;
    if (inode->i_flags & EXT4_EXTENTS_FL)
        return list_extent_tree(walk, number, inode, err);
    struct block_visit visit = {walk, err, true};
    errcode_t code =
        ext2fs_block_iterate3(walk->disk.fs, number, BLOCK_FLAG_READ_ONLY | BLOCK_FLAG_DATA_ONLY,
                              NULL, visit_block, &visit);
    return visit.ok && ext_disk_check(&walk->disk, code, err);
}

static bool read_stored_file(void *context, uint64_t offset, uint8_t *out, size_t size,
                             struct err *err)
{
    const struct stored_file *file = context;
    memset(out, 0, size);
    for (size_t i = 0; i < file->extent_count; i++) {
        const struct file_extent *extent = &file->extents[i];
        uint64_t start = extent->logical * file->block_size;
        uint64_t from = MAX(offset, start);
        uint64_t to = MIN(offset + size, start + extent->count * file->block_size);
        uint64_t source = extent->physical * file->block_size + (from - start);
        if (from < to && !content_read(&file->image, source, out + (from - offset), to - from, err))
            return false;
    }
    return true;
}

static bool read_inline_data(struct walk *walk, ext2_ino_t number, struct ext2_inode *inode,
                             struct content *content, struct err *err)
{
    size_t size = 0;
    if (!ext_disk_check(&walk->disk, ext2fs_inline_data_size(walk->disk.fs, number, &size), err))
        return false;
    if (EXT2_I_SIZE(inode) > walk->disk.fs->blocksize)
        return err_set(err, "it is too large to lie in its inode");
    SCOPED_BUFFER bytes = {0};
    buffer_add_zeros(&bytes, MAX(size, EXT2_I_SIZE(inode)));
    errcode_t code = ext2fs_inline_data_get(walk->disk.fs, number, inode, bytes.data, &size);
    buffer_resize(&bytes, EXT2_I_SIZE(inode));
    *content = content_of_buffer(&bytes);
    return ext_disk_check(&walk->disk, code, err);
}

static bool open_content(struct walk *walk, ext2_ino_t number, struct ext2_inode *inode,
                         struct content *content, struct err *err)
{
    if (EXT2_I_SIZE(inode) > ZIPFILE_EXPANDED_LIMIT - walk->total_size)
        return err_set(err, "the files hold more than the limit of 128 GiB");
    walk->total_size += EXT2_I_SIZE(inode);
    if (inode->i_flags & EXT4_ENCRYPT_FL)
        return err_set(err, "it is encrypted");
    if (inode->i_flags & EXT4_INLINE_DATA_FL)
        return read_inline_data(walk, number, inode, content, err);
    if (!list_extents(walk, number, inode, err))
        return false;
    size_t count = walk->extents.count;
    struct stored_file *file = mem_alloc(1, sizeof *file + count * sizeof file->extents[0]);
    file->image = content_borrow(walk->disk.image);
    file->block_size = walk->disk.fs->blocksize;
    file->extent_count = count;
    for (size_t i = 0; i < count; i++)
        file->extents[i] = walk->extents.items[i];
    *content = content_of_reader(read_stored_file, file, EXT2_I_SIZE(inode));
    content->owned = file;
    return true;
}

static bool read_link_target(struct walk *walk, ext2_ino_t number, struct ext2_inode *inode,
                             struct buffer *target, struct err *err)
{
    uint64_t size = EXT2_I_SIZE(inode);
    if (size == 0 || size >= TREE_PATH_LIMIT)
        return err_set(err, "the symlink is damaged");
    if (size < sizeof inode->i_block) {
        buffer_add(target, span_of(inode->i_block, size));
    } else {
        SCOPED_CONTENT content = {0};
        if (!open_content(walk, number, inode, &content, err) ||
            !content_load(&content, target, err))
            return false;
    }
    return strlen(buffer_text(target)) == size || err_set(err, "the symlink is damaged");
}

static int take_xattr(char *name, char *value, size_t size, void *context)
{
    struct attrs *attrs = context;
    if (str_equal(name, XATTR_PREFIX XATTR_CAPABILITIES))
        attrs->capabilities = xattr_read_capabilities(span_of(value, size));
    if (str_equal(name, XATTR_PREFIX XATTR_LABEL) && size > 0 && value[0] && !attrs->label)
        attrs->label = str_of_span(span_of(value, size));
    return 0;
}

static bool read_attrs(struct walk *walk, ext2_ino_t number, const struct ext2_inode *inode,
                       struct attrs *attrs, struct err *err)
{
    free(attrs->label);
    *attrs = (struct attrs){.uid = inode->i_uid | (uint32_t)inode->osd2.linux2.l_i_uid_high << 16,
                            .gid = inode->i_gid | (uint32_t)inode->osd2.linux2.l_i_gid_high << 16,
                            .mode = inode->i_mode & 07777};
    /* Early make_ext4fs wrote attributes without declaring the feature. */
    ext2fs_set_feature_xattr(walk->disk.fs->super);
    struct ext2_xattr_handle *handle = NULL;
    errcode_t code = ext2fs_xattrs_open(walk->disk.fs, number, &handle);
    if (code == 0)
        code = ext2fs_xattrs_read(handle);
    if (code == 0)
        code = ext2fs_xattrs_iterate(handle, take_xattr, attrs);
    if (handle)
        ext2fs_xattrs_close(&handle);
    return ext_disk_check(&walk->disk, code, err);
}

static bool add_to_tree(struct walk *walk, const char *path, ext2_ino_t number,
                        struct ext2_inode *inode, struct err *err)
{
    SCOPED_FREE char *tree_path = path_join(walk->prefix, path);
    struct node *node = NULL;
    if (LINUX_S_ISDIR(inode->i_mode)) {
        node = *tree_path ? tree_put_directory(walk->tree, tree_path) : NULL;
    } else if (LINUX_S_ISREG(inode->i_mode)) {
        node = tree_put_file(walk->tree, tree_path, (struct content){0});
        if (!open_content(walk, number, inode, &node->content, err))
            return false;
    } else if (LINUX_S_ISLNK(inode->i_mode)) {
        SCOPED_BUFFER target = {0};
        if (!read_link_target(walk, number, inode, &target, err))
            return false;
        node = tree_put_symlink(walk->tree, tree_path, buffer_text(&target));
    } else {
        report_warning(walk->runtime, "%s is a device, pipe or socket, and is left out", tree_path);
    }
    return !node || read_attrs(walk, number, inode, &node->attrs, err);
}

static bool add_to_map(struct walk *walk, const char *path, ext2_ino_t number,
                       struct ext2_inode *inode, struct err *err)
{
    if (!LINUX_S_ISREG(inode->i_mode))
        return true;
    if (!list_extents(walk, number, inode, err))
        return false;
    if (walk->extents.count == 0)
        return true;
    struct mapped_file *file = block_map_add(walk->map, walk->mount_point, path);
    for (size_t i = 0; i < walk->extents.count; i++) {
        const struct file_extent *extent = &walk->extents.items[i];
        block_runs_add(&file->runs, extent->physical, extent->physical + extent->count);
    }
    return true;
}

static int visit_child(ext2_ino_t directory, int position, struct ext2_dir_entry *entry, int offset,
                       int block_size, char *block, void *context)
{
    (void)directory, (void)position, (void)offset, (void)block_size, (void)block;
    struct children *children = context;
    struct span name = span_of(entry->name, (size_t)ext2fs_dirent_name_len(entry));
    if (span_equal(name, span_of_text(".")) || span_equal(name, span_of_text("..")))
        return 0;
    /* A name with a NUL in it becomes "", which is refused like any other that no file can have. */
    bool has_nul = span_contains(name, span_of("", 1));
    LIST_PUSH(children, (struct child){has_nul ? str_copy("") : str_of_span(name), entry->inode});
    return children->count > EXT_ENTRY_LIMIT ? DIRENT_ABORT : 0;
}

static int compare_children(const void *a, const void *b)
{
    return strcmp(((const struct child *)a)->name, ((const struct child *)b)->name);
}

static bool list_children(struct walk *walk, ext2_ino_t number, struct children *children,
                          struct err *err)
{
    errcode_t code = ext2fs_dir_iterate2(walk->disk.fs, number, 0, NULL, visit_child, children);
    if (!ext_disk_check(&walk->disk, code, err))
        return false;
    walk->entry_count += children->count;
    if (walk->entry_count > EXT_ENTRY_LIMIT)
        return err_set(err, "the file system has more than the limit of %u files", EXT_ENTRY_LIMIT);
    LIST_SORT(children, compare_children);
    for (size_t i = 0; i < children->count; i++) {
        const char *name = children->items[i].name;
        if (*name == '\0' || strchr(name, '/'))
            return err_set(err, "the directory holds a name that no file can have");
        if (i > 0 && str_equal(name, children->items[i - 1].name))
            return err_set(err, "the directory holds '%s' twice", name);
    }
    return true;
}

/* Adds one inode, and lists its children if it is a directory. */
static bool visit_inode(struct walk *walk, const char *path, ext2_ino_t number,
                        struct children *children, struct err *err)
{
    struct ext2_inode inode;
    if (!ext_disk_check(&walk->disk, ext2fs_read_inode(walk->disk.fs, number, &inode), err))
        return false;
    if (LINUX_S_ISDIR(inode.i_mode) || *path == '\0') {
        if (!list_children(walk, number, children, err))
            return false;
        if (children->count == 0 && str_equal(path, "lost+found"))
            return true;
    }
    return walk->tree ? add_to_tree(walk, path, number, &inode, err)
                      : add_to_map(walk, path, number, &inode, err);
}

static bool walk_from(struct walk *walk, const char *path, ext2_ino_t number, unsigned depth,
                      struct err *err)
{
    if (depth > TREE_DEPTH_LIMIT || strlen(path) >= TREE_PATH_LIMIT)
        return err_set(err, "directories nest deeper than the limit of %d, or of %d bytes",
                       TREE_DEPTH_LIMIT, TREE_PATH_LIMIT);
    SCOPED(children_free) struct children children = {0};
    if (!visit_inode(walk, path, number, &children, err))
        return err_wrap(err, "/%s", path);
    for (size_t i = 0; i < children.count; i++) {
        SCOPED_FREE char *child_path = path_join(path, children.items[i].name);
        if (!walk_from(walk, child_path, children.items[i].inode, depth + 1, err))
            return false;
    }
    return true;
}

bool ext_read_tree(const struct content *image, struct tree *tree, const char *prefix,
                   const struct runtime *runtime, struct err *err)
{
    SCOPED(walk_free) struct walk walk = {.tree = tree, .prefix = prefix, .runtime = runtime};
    return open_image(&walk, image, err) && walk_from(&walk, "", EXT2_ROOT_INO, 0, err);
}

bool ext_read_block_map(const struct content *image, const char *mount_point, struct block_map *map,
                        struct err *err)
{
    SCOPED(walk_free) struct walk walk = {.map = map, .mount_point = mount_point};
    if (!open_image(&walk, image, err))
        return false;
    return walk.disk.fs->blocksize != IMAGE_BLOCK_SIZE ||
           walk_from(&walk, "", EXT2_ROOT_INO, 0, err);
}
