/* An image of any subtree, in any of the file systems that otaforge writes. */
#ifndef OTAFORGE_IMAGE_FS_FILESYSTEM_H
#define OTAFORGE_IMAGE_FS_FILESYSTEM_H

#include "base/runtime.h"
#include "image/fs/block_map.h"
#include "image/virtual_file.h"
#include "tree/tree.h"

#define YAFFS2_LINK_TARGET_LIMIT 159U

/* 2009-01-01, the time that Android's own images give every file. */
#define FS_DEFAULT_TIME 1230768000U

enum fs_type {
    FS_EXT4,
    FS_EXT3,
    FS_EXT2,
    FS_YAFFS2,
    FS_SQUASHFS,
    FS_CRAMFS,
};

enum fs_packing {
    FS_RAW,
    FS_SPARSE,
    FS_SPARSE_WITHOUT_FILL, /* for bootloaders that know no fill chunks */
};

/* Zero or NULL asks for the default everywhere. */
struct fs_options {
    enum fs_type type;
    enum fs_packing packing;
    const char *mount_point; /* "system": starts the paths in the block map and in messages */
    const char *label;
    bool has_time;
    uint32_t time; /* of every file, if `has_time` */
    /* The partition's size, which an ext file system fills. With 0 the image is sized to fit. */
    uint64_t size;
    struct {
        uint64_t free_bytes; /* left free in an image that is sized to fit */
        uint32_t block_size;
        uint32_t blocks_per_group;
        uint32_t inode_count;
        uint32_t inode_size;
        uint32_t journal_blocks;
        bool no_journal;
        const char *lost_found_label; /* SELinux; by default that of the top directory */
    } ext;
    struct {
        uint32_t page_size;  /* 2048 */
        uint32_t spare_size; /* 64 */
        bool big_endian;
        uint32_t erase_block_size; /* if it is known, room is left for bad blocks */
    } yaffs2;
    struct {
        const char *compressor; /* "lz4" */
        uint32_t block_size;
    } squashfs;
};

/* Empty when zeroed. It borrows the files of its subtree, and must not move once it is built. */
struct fs_image {
    struct virtual_file raw;
    struct virtual_file sparse; /* empty with FS_RAW */
    struct block_map map;       /* of ext file systems with blocks of IMAGE_BLOCK_SIZE */
    uint64_t used;              /* bytes of the partition that are taken */
    uint64_t capacity;          /* what `used` may reach; 0 if there is no limit */
};

#define SCOPED_FS_IMAGE SCOPED(fs_image_free) struct fs_image

/* From "ext4", "yaffs2", ... The error lists the known names. */
bool fs_type_parse(const char *name, enum fs_type *type, struct err *err);
const char *fs_type_name(enum fs_type type);
/* Reads mkyaffs2image's "-c PAGE -s SPARE" into `options`. */
bool fs_parse_yaffs2_flags(struct fs_options *options, const char *flags, struct err *err);

/*
 * The same files and options give the same bytes. If they do not fit, the error gives both sizes
 * and the largest files. Free `image` even after a failure.
 */
bool fs_image_build(struct fs_image *image, const struct subtree *files,
                    const struct fs_options *options, const struct runtime *runtime,
                    struct err *err);
void fs_image_free(struct fs_image *image);

/* Whether these first bytes of an image, raw or sparse, are those of a squashfs with LZ4. */
bool squashfs_starts_with_lz4(struct span start);

/* What lstat would give for a file or a symlink. */
uint64_t node_size(const struct node *node);
/* Sets `sorted`, which is to free(), to the files and symlinks, and returns their count. */
size_t files_largest_first(const struct subtree *files, const struct node ***sorted);
/* Fails if `needed` is over a `capacity` that is not 0, with both sizes and the largest files. */
bool fs_check_room(const struct subtree *files, uint64_t needed, uint64_t capacity,
                   struct err *err);
/* Whether so little is left that it deserves a warning. */
bool fs_is_nearly_full(uint64_t needed, uint64_t capacity);

/* The file that gets flashed: sparse or raw, as the options said. */
const struct virtual_file *fs_image_file(const struct fs_image *image);

#endif
