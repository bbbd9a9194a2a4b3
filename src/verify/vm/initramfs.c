#include "verify/vm/initramfs.h"

#include "base/embed.h"
#include "base/files.h"
#include "image/boot/cpio.h"
#include "model/updater_format.h"
#include "tree/tree_limits.h"
#include "verify/vm/arm_program.h"
#include "verify/vm/guest_files.h"
#include "verify/vm/property_area.h"

EMBED(GUEST_INIT_SCRIPT, "src/verify/vm/init.sh");
EMBED(GUEST_FORMAT_SCRIPT, "src/verify/vm/format.sh");

#define TOP "top"
/* The kernel makes its nodes here, and the names in /dev are symlinks to them. */
#define KERNEL_NODES "/otaforge/dev/"
#define MAPPED_PARTITION_LIMIT 64

static const char *const DIRECTORIES[] = {
    "proc",
    "sys",
    "tmp",
    "cache",
    "sideload",
    "sbin",
    "system",
    "data",
    "metadata",
    "mnt",
    "dev/block/mapper/by-uuid",
    "otaforge/bin",
    "otaforge/dev",
    "otaforge/mount",
};

/* From Android 8.1 on, the updater formats through these programs of recovery's. */
static const struct {
    const char *path;
    const char *script;
} STAND_INS[] = {
    {"/sbin/mke2fs_static", GUEST_FORMAT_SCRIPT},
    {"/system/bin/mke2fs", GUEST_FORMAT_SCRIPT},
    {"/sbin/e2fsdroid_static", "#!/otaforge/busybox true\n"},
    {"/system/bin/e2fsdroid", "#!/otaforge/busybox true\n"},
};

static char *place_of(const char *path)
{
    SCOPED_STRINGS names = str_split(path, "/");
    SCOPED_FREE char *plain = strings_join(&names, "/");
    return path_join(TOP, plain);
}

static void put_file(struct tree *root, const char *path, struct content content, uint32_t mode)
{
    SCOPED_FREE char *place = place_of(path);
    tree_put_file(root, place, content)->attrs.mode = mode;
}

static void put_node(struct tree *root, const char *path, const char *kernel_name)
{
    SCOPED_FREE char *place = place_of(path);
    SCOPED_FREE char *target = str_format(KERNEL_NODES "%s", kernel_name);
    tree_put_symlink(root, place, target);
}

static void put_ramdisk(struct tree *root, const struct build *recovery)
{
    const struct subtree ramdisk = tree_under(&recovery->tree, "RECOVERY/RAMDISK");
    if (ramdisk.top)
        tree_put_subtree(root, TOP, &ramdisk);
    tree_remove(root, TOP "/dev");
    tree_remove(root, TOP "/otaforge");
    for (size_t i = 0; i < root->nodes.count; i++)
        root->nodes.items[i]->attrs.mode = 0755;
}

static bool put_guest_files(struct tree *root, const char *directory, struct err *err)
{
    SCOPED_FREE char *busybox = path_join(directory, GUEST_BUSYBOX_NAME);
    struct content content = {0};
    if (!content_open_file(&content, busybox, err))
        return false;
    put_file(root, "otaforge/busybox", content, 0755);
    put_file(root, GUEST_INIT_PATH, content_of_text(GUEST_INIT_SCRIPT), 0755);
    for (size_t i = 0; GUEST_MODULES[i]; i++) {
        SCOPED_FREE char *module = str_format("%s/%s.ko", directory, GUEST_MODULES[i]);
        SCOPED_FREE char *path = str_format("otaforge/modules/%zu.ko", i);
        if (!file_exists(module))
            continue;
        if (!content_open_file(&content, module, err))
            return false;
        put_file(root, path, content, 0644);
    }
    return true;
}

/* For a ramdisk that is made up or incomplete. What a real recovery lacks stays missing. */
static void put_stand_ins(struct tree *root, const struct build *recovery)
{
    for (size_t i = 0; i < ARRAY_COUNT(STAND_INS); i++) {
        if (recovery && format_program_is_missing(STAND_INS[i].path, recovery))
            continue;
        SCOPED_FREE char *place = place_of(STAND_INS[i].path);
        const struct node *own = tree_find_file(root, place);
        if (!own || !content_has_magic(&own->content, PROGRAM_HEADER_SIZE, is_arm_program))
            put_file(root, STAND_INS[i].path, content_of_text(STAND_INS[i].script), 0755);
    }
}

static void put_nodes(struct tree *root, const struct layout *layout)
{
    put_node(root, "dev/device-mapper", "mapper/control");
    for (unsigned i = 0; i < MAPPED_PARTITION_LIMIT; i++) {
        SCOPED_FREE char *path = str_format("dev/block/dm-%u", i);
        put_node(root, path, path_basename(path));
    }
    for (size_t i = 0; i < layout->slices.count; i++) {
        const char *node = layout->slices.items[i].node;
        SCOPED_FREE char *kernel_name = str_format("vda%zu", i + 1);
        if (node && node[0] == '/' && path_basename(node)[0] && !tree_path_fault(node + 1))
            put_node(root, node, kernel_name);
    }
}

static void put_properties(struct tree *root, const struct initramfs_request *request)
{
    struct buffer inherited = property_area_inherited(request->props);
    struct buffer file = property_area_file(request->props, request->updater, request->release);
    put_file(root, "otaforge/properties", content_of_buffer(&inherited), 0444);
    put_file(root, "dev/__properties__", content_of_buffer(&file), 0444);
}

bool initramfs_make(struct storage *file, const struct initramfs_request *request, struct err *err)
{
    SCOPED_TREE root = {0};
    if (request->recovery)
        put_ramdisk(&root, request->recovery);
    for (size_t i = 0; i < ARRAY_COUNT(DIRECTORIES); i++) {
        SCOPED_FREE char *place = place_of(DIRECTORIES[i]);
        tree_put_directory(&root, place);
    }
    put_nodes(&root, request->layout);
    put_stand_ins(&root, request->recovery);
    put_properties(&root, request);
    put_file(&root, "tmp/update-binary", content_of_span(request->updater), 0755);
    if (!put_guest_files(&root, request->guest_files, err))
        return false;

    const struct subtree files = tree_under(&root, TOP);
    SCOPED_CPIO_WRITER writer = {0};
    if (!cpio_add_tree(&writer, &files, "", err))
        return false;
    cpio_finish(&writer, CPIO_STANDARD_TRAILER_MODE);
    return storage_open_unnamed(file, NULL, "the virtual machine's ramdisk", err) &&
           storage_append(file, buffer_span(&writer.archive), err);
}
