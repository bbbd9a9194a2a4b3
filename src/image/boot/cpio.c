#include "image/boot/cpio.h"

#include <sys/stat.h>

#include "base/files.h"
#include "base/reader.h"
#include "image/boot/ramdisk.h"
#include "tree/tree_limits.h"

#define MAGIC "070701"
#define MAGIC_WITH_CHECKSUMS "070702"
#define FIELD_WIDTH 8
#define RECORD_ALIGNMENT 4
#define ARCHIVE_ALIGNMENT 256
#define FIRST_INODE 300000
#define RECORD_LIMIT 100000
/* More than a header, a name, a symlink's target and the closing record take. */
#define RECORD_ROOM (16 * KIB)
#define PERMISSION_BITS 07777

/* The numbers of a record's header, in order. */
enum field {
    FIELD_INODE,
    FIELD_MODE,
    FIELD_UID,
    FIELD_GID,
    FIELD_LINK_COUNT,
    FIELD_TIME,
    FIELD_SIZE,
    FIELD_VOLUME_MAJOR,
    FIELD_VOLUME_MINOR,
    FIELD_DEVICE_MAJOR,
    FIELD_DEVICE_MINOR,
    FIELD_NAME_SIZE,
    FIELD_CHECKSUM,
    FIELD_COUNT,
};

void cpio_writer_free(struct cpio_writer *writer)
{
    buffer_free(&writer->archive);
}

bool cpio_skips(const char *path)
{
    SCOPED_STRINGS names = str_split(path, "/");
    for (size_t i = 0; i < names.count; i++) {
        if (names.items[i][0] == '.' || str_equal(names.items[i], "root"))
            return true;
    }
    return false;
}

static void add_record(struct cpio_writer *writer, const char *name, uint32_t mode,
                       struct span data)
{
    const uint32_t fields[FIELD_COUNT] = {
        [FIELD_INODE] = FIRST_INODE + writer->record_count++,
        [FIELD_MODE] = mode,
        [FIELD_LINK_COUNT] = 1,
        [FIELD_SIZE] = (uint32_t)data.size,
        [FIELD_NAME_SIZE] = (uint32_t)strlen(name) + 1,
    };
    struct buffer *out = &writer->archive;
    buffer_add_text(out, MAGIC);
    for (size_t i = 0; i < FIELD_COUNT; i++)
        buffer_printf(out, "%08x", fields[i]);
    buffer_add(out, span_of(name, fields[FIELD_NAME_SIZE]));
    buffer_pad(out, RECORD_ALIGNMENT);
    buffer_add(out, data);
    buffer_pad(out, RECORD_ALIGNMENT);
}

bool cpio_add_tree(struct cpio_writer *writer, const struct subtree *tree, const char *prefix,
                   struct err *err)
{
    SCOPED_BUFFER data = {0};
    for (size_t i = 0; i < tree->count; i++) {
        const struct node *node = tree->nodes[i];
        const char *path = subtree_path(tree, node);
        if (cpio_skips(path))
            continue;
        buffer_resize(&data, 0);
        if (node->kind == NODE_SYMLINK)
            buffer_add_text(&data, node->link_target);
        /* The closing record counts too. */
        if (writer->record_count + 1 >= RECORD_LIMIT)
            return err_set(err, "%s: with it the ramdisk is over the limit of %d records",
                           node->path, RECORD_LIMIT);
        if (writer->archive.size + node->content.size + RECORD_ROOM > RAMDISK_SIZE_LIMIT)
            return err_set(err, "%s: with it the ramdisk is over the limit of 512 MiB", node->path);
        if (node->kind == NODE_FILE && !content_load(&node->content, &data, err))
            return false;
        SCOPED_FREE char *name = path_join(prefix, path);
        add_record(writer, name, node_type_bits(node->kind) | node->attrs.mode, buffer_span(&data));
    }
    return true;
}

void cpio_finish(struct cpio_writer *writer, uint32_t trailer_mode)
{
    add_record(writer, CPIO_TRAILER_NAME, trailer_mode, span_of_text(""));
    buffer_pad(&writer->archive, ARCHIVE_ALIGNMENT);
}

struct record {
    uint32_t fields[FIELD_COUNT];
    const char *name;
    struct span data;
};

struct unpacking {
    struct tree *tree;
    const char *prefix;
    /* Of a file's hard links, which follow each other, only the last carries the bytes. */
    uint32_t linked_inode;
    struct strings linked_paths;
};

static void unpacking_free(struct unpacking *unpacking)
{
    strings_free(&unpacking->linked_paths);
}

static bool read_field(struct reader *reader, uint32_t *field)
{
    SCOPED_FREE char *digits = str_of_span(read_bytes(reader, FIELD_WIDTH));
    uint64_t value = 0;
    bool ok = strlen(digits) == FIELD_WIDTH && str_to_number(digits, 16, &value);
    *field = (uint32_t)value;
    return ok;
}

static void skip_padding(struct reader *reader, struct span archive)
{
    size_t offset = archive.size - reader->rest.size;
    read_bytes(reader, MIN(round_up(offset, RECORD_ALIGNMENT) - offset, reader->rest.size));
}

static bool read_record(struct reader *reader, struct span archive, struct record *record,
                        struct err *err)
{
    size_t offset = archive.size - reader->rest.size;
    struct span magic = read_bytes(reader, strlen(MAGIC));
    bool well_formed = span_equal(magic, span_of_text(MAGIC)) ||
                       span_equal(magic, span_of_text(MAGIC_WITH_CHECKSUMS));
    for (size_t i = 0; well_formed && i < FIELD_COUNT; i++)
        well_formed = read_field(reader, &record->fields[i]);
    if (!well_formed && !reader->bad)
        return err_set(err, "there is no cpio record at byte %zu", offset);

    struct span name = read_bytes(reader, record->fields[FIELD_NAME_SIZE]);
    skip_padding(reader, archive);
    record->data = read_bytes(reader, record->fields[FIELD_SIZE]);
    skip_padding(reader, archive);
    if (reader->bad)
        return err_set(err, "the cpio archive is cut short, in the record at byte %zu", offset);
    if (name.size == 0 || name.size > TREE_PATH_LIMIT || name.data[name.size - 1] != '\0')
        return err_set(err, "the cpio record at byte %zu has a bad name", offset);
    record->name = (const char *)name.data;
    return true;
}

/* Turns "./a//b" into "PREFIX/a/b", and refuses a name that would leave the tree or cut it. */
static bool place_of(const struct unpacking *unpacking, const char *name, struct buffer *path,
                     struct err *err)
{
    SCOPED_STRINGS parts = str_split(name, "/");
    if (parts.count > TREE_DEPTH_LIMIT)
        return err_set(err, "%s: more than %d folders deep", name, TREE_DEPTH_LIMIT);
    buffer_add_text(path, unpacking->prefix);
    for (size_t i = 0; i < parts.count; i++) {
        if (str_equal(parts.items[i], "."))
            continue;
        if (str_equal(parts.items[i], ".."))
            return err_set(err, "%s: a name in the archive has \"..\"", name);
        const struct node *parent = tree_find(unpacking->tree, buffer_text(path));
        if (parent && parent->kind != NODE_DIRECTORY)
            return err_set(err, "%s: lies below a %s", name, node_kind_name(parent->kind));
        buffer_printf(path, "%s%s", path->size > 0 ? "/" : "", parts.items[i]);
    }
    return true;
}

static struct node *put_file(struct unpacking *unpacking, const struct record *record,
                             const char *path)
{
    struct strings *links = &unpacking->linked_paths;
    bool is_linked = record->fields[FIELD_LINK_COUNT] > 1;
    if (!is_linked || record->fields[FIELD_INODE] != unpacking->linked_inode)
        strings_free(links);
    unpacking->linked_inode = record->fields[FIELD_INODE];
    if (record->data.size > 0) {
        for (size_t i = 0; i < links->count; i++) {
            struct node *link = tree_find_file(unpacking->tree, links->items[i]);
            if (link)
                link->content = content_of_span(record->data);
        }
        strings_free(links);
    } else if (is_linked) {
        strings_add(links, path);
    }
    return tree_put_file(unpacking->tree, path, content_of_span(record->data));
}

static bool put_record(struct unpacking *unpacking, const struct record *record, struct err *err)
{
    SCOPED_BUFFER path = {0};
    if (!place_of(unpacking, record->name, &path, err))
        return false;
    if (path.size == strlen(unpacking->prefix))
        return true;

    uint32_t mode = record->fields[FIELD_MODE];
    struct node *node = NULL;
    if (S_ISREG(mode)) {
        node = put_file(unpacking, record, buffer_text(&path));
    } else if (S_ISDIR(mode)) {
        node = tree_put_directory(unpacking->tree, buffer_text(&path));
    } else if (S_ISLNK(mode)) {
        SCOPED_FREE char *target = str_of_span(span_slice(record->data, 0, TREE_PATH_LIMIT));
        node = tree_put_symlink(unpacking->tree, buffer_text(&path), target);
    } else {
        return true; /* a tree has no place for device nodes */
    }
    node->attrs.uid = record->fields[FIELD_UID];
    node->attrs.gid = record->fields[FIELD_GID];
    node->attrs.mode = mode & PERMISSION_BITS;
    return true;
}

bool cpio_read(struct span archive, struct tree *tree, const char *prefix, struct err *err)
{
    SCOPED(unpacking_free) struct unpacking unpacking = {.tree = tree, .prefix = prefix};
    struct reader reader = reader_of(archive);
    /* One deep name stands for many directories. */
    size_t node_limit = tree->nodes.count + RECORD_LIMIT;
    for (size_t count = 0; count < RECORD_LIMIT && tree->nodes.count <= node_limit; count++) {
        struct record record = {0};
        if (!read_record(&reader, archive, &record, err))
            return false;
        if (str_equal(record.name, CPIO_TRAILER_NAME)) {
            if (*prefix)
                tree_put_directory(tree, prefix)->attrs.mode =
                    record.fields[FIELD_MODE] & PERMISSION_BITS;
            return true;
        }
        if (!put_record(&unpacking, &record, err))
            return false;
    }
    return err_set(err, "the cpio archive has more than %d records or paths", RECORD_LIMIT);
}
