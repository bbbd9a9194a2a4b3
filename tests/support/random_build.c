#include "tests/support/random_build.h"

#include "assemble/assemble.h"
#include "base/files.h"
#include "input/build_io.h"
#include "model/attrs/build_attrs.h"
#include "tests/support/unit.h"

#define PICK(rng, array) ((array)[rng_below(rng, ARRAY_COUNT(array))])

/* Few, so that paths collide. */
static const char *const NAMES[] = {
    "a",  "b",   "c",        "lib",   "etc",       "a.patch",          "b c",   "q\"t",
    "\\", "%s$", "\xC3\xA9", "#;(x)", ".otaforge", "build.prop.patch", "d.apk",
};
static const char *const LINK_TARGETS[] = {"a", "../a", "/system/b", "/system", ".", "none", "b c"};
static const char *const LABELS[] = {"u:object_r:system_file:s0", "u:object_r:shell_exec:s0",
                                     "u:object_r:other_file:s0"};
static const uint32_t MODES[] = {0644, 0644, 0755, 0600, 0750, 06755, 02750, 0444};
static const uint32_t IDS[] = {0, 0, 0, 1000, 2000};

static const char FSTAB_EMMC[] = "/dev/block/boot /boot emmc defaults defaults\n"
                                 "/dev/block/recovery /recovery emmc defaults defaults\n"
                                 "/dev/block/misc /misc emmc defaults defaults\n"
                                 "/dev/block/system /system ext4 ro wait\n"
                                 "/dev/block/vendor /vendor ext4 ro wait\n"
                                 "/dev/block/cache /cache ext4 defaults wait\n"
                                 "/dev/block/data /data ext4 defaults wait\n";
static const char FSTAB_MTD[] =
    "/boot mtd boot\n/recovery mtd recovery\n/misc mtd misc\n"
    "/system yaffs2 system\n/cache yaffs2 cache\n/data yaffs2 userdata\n";

struct maker {
    struct rng rng;
    struct release release;
    bool has_vendor;
    bool is_mtd;
};

static bool one_in(struct maker *maker, size_t odds)
{
    return rng_below(&maker->rng, odds) == 0;
}

static struct content random_content(struct maker *maker)
{
    SCOPED_BUFFER bytes = {0};
    size_t size = one_in(maker, 8) ? rng_below(&maker->rng, 3) : rng_below(&maker->rng, 14000);
    if (one_in(maker, 4))
        rng_add_words(&maker->rng, &bytes, size);
    else
        rng_add_noise(&maker->rng, &bytes, size);
    return content_of_buffer(&bytes);
}

/* The same bytes, or with a piece replaced. Contents here are all in memory. */
static struct content edited(struct maker *maker, const struct content *content, bool changes)
{
    struct span old = span_of(content->memory, content->size);
    size_t at = rng_below(&maker->rng, old.size + 1);
    SCOPED_BUFFER bytes = {0};
    buffer_add(&bytes, span_slice(old, 0, at));
    if (changes)
        rng_add_noise(&maker->rng, &bytes, 1 + rng_below(&maker->rng, 200));
    buffer_add(&bytes, span_from(old, at + (changes ? rng_below(&maker->rng, 200) : 0)));
    return content_of_buffer(&bytes);
}

/* Putting something there turns whatever is in the way into a directory. Free the result. */
static char *random_path(struct maker *maker, const struct tree *tree)
{
    const struct node *near = tree->nodes.items[rng_below(&maker->rng, tree->nodes.count)];
    bool is_top = !strchr(near->path, '/');
    if (!is_top && one_in(maker, 3))
        return str_copy(near->path);
    SCOPED_FREE char *parent =
        is_top || one_in(maker, 2) ? str_copy(near->path) : path_parent(near->path);
    return path_join(parent, PICK(&maker->rng, NAMES));
}

static struct node *random_file(struct maker *maker, const struct tree *tree)
{
    for (int tries = 0; tries < 10; tries++) {
        struct node *node = tree->nodes.items[rng_below(&maker->rng, tree->nodes.count)];
        if (node->kind == NODE_FILE)
            return node;
    }
    return NULL;
}

static void add_something(struct maker *maker, struct tree *tree)
{
    SCOPED_FREE char *path = random_path(maker, tree);
    if (one_in(maker, 5))
        tree_put_directory(tree, path);
    else if (one_in(maker, 5))
        tree_put_symlink(tree, path, PICK(&maker->rng, LINK_TARGETS));
    else
        tree_put_file(tree, path, random_content(maker));
}

/* A copy, or with `moves` a move, of a file of either tree. */
static void copy_file(struct maker *maker, const struct tree *from, struct tree *tree, bool moves)
{
    const struct node *file = random_file(maker, from);
    if (!file)
        return;
    struct content content = edited(maker, &file->content, one_in(maker, 2));
    SCOPED_FREE char *source = str_copy(file->path);
    SCOPED_FREE char *path = random_path(maker, tree);
    if (moves)
        tree_remove(tree, source);
    tree_put_file(tree, path, content);
}

static void swap_files(struct maker *maker, struct tree *tree)
{
    struct node *first = random_file(maker, tree);
    struct node *second = random_file(maker, tree);
    if (!first || !second)
        return;
    struct content content = first->content;
    first->content = second->content;
    second->content = content;
}

static void change_something(struct maker *maker, const struct tree *old, struct tree *new)
{
    struct node *file = random_file(maker, new);
    SCOPED_FREE char *path = random_path(maker, new);
    switch (rng_below(&maker->rng, 8)) {
    case 0:
        tree_remove(new, path);
        break;
    case 1:
        add_something(maker, new);
        break;
    case 2:
        swap_files(maker, new);
        break;
    case 3:
        copy_file(maker, new, new, false);
        break;
    case 4:
    case 5:
        copy_file(maker, old, new, !one_in(maker, 4));
        break;
    default:
        if (file)
            tree_put_file(new, file->path, edited(maker, &file->content, true));
    }
}

static void copy_tree(struct maker *maker, const struct tree *from, struct tree *to)
{
    for (size_t i = 0; i < from->nodes.count; i++) {
        const struct node *node = from->nodes.items[i];
        if (node->kind == NODE_FILE)
            tree_put_file(to, node->path, edited(maker, &node->content, false));
        else if (node->kind == NODE_SYMLINK)
            tree_put_symlink(to, node->path, node->link_target);
        else
            tree_put_directory(to, node->path);
    }
}

static void put_noise(struct tree *tree, const char *path, uint64_t seed, size_t size, int version)
{
    struct rng rng = {seed};
    SCOPED_BUFFER bytes = {0};
    rng_add_noise(&rng, &bytes, size);
    buffer_printf(&bytes, "%d", version);
    tree_put_file(tree, path, content_of_buffer(&bytes));
}

/* All but the random files. In the new build (number 2), boot and recovery may each change. */
static void add_frame(struct maker *maker, struct tree *tree, int number)
{
    SCOPED_FREE char *props =
        str_format("ro.build.version.sdk=%d\nro.build.version.incremental=%d\n"
                   "ro.build.date.utc=%d000\nro.product.device=random\n"
                   "ro.build.fingerprint=test/random/random:1/R/%d:user/test-keys\n",
                   maker->release.sdk, number, number, number);
    const char *fstab = maker->is_mtd ? FSTAB_MTD : FSTAB_EMMC;
    tree_put_file(tree, "SYSTEM/build.prop", content_of_text(props));
    tree_put_directory(tree, "SYSTEM/etc");
    tree_put_file(tree, "OTA/bin/updater", content_of_text("placeholder\n"));
    tree_put_file(tree, "RECOVERY/RAMDISK/etc/recovery.fstab", content_of_text(fstab));
    tree_put_file(tree, "BOOT/RAMDISK/file_contexts",
                  content_of_text("/.* u:object_r:system_file:s0\n"));
    put_noise(tree, "BOOT/kernel", 1, 5000, 1);
    put_noise(tree, "RECOVERY/kernel", 1, 5000, 1);
    put_noise(tree, "BOOT/RAMDISK/init", 2, 500, one_in(maker, 2) ? number : 1);
    put_noise(tree, "RECOVERY/RAMDISK/sbin/recovery", 3, 500, one_in(maker, 2) ? number : 1);
}

static void scramble_attrs(struct maker *maker, struct build *build, const struct area *area)
{
    struct subtree nodes = tree_under(&build->tree, area->folder);
    for (size_t i = 0; i < nodes.count; i++) {
        struct node *node = nodes.nodes[i];
        if (node->kind == NODE_SYMLINK || !one_in(maker, 3))
            continue;
        struct attrs attrs = {.uid = PICK(&maker->rng, IDS)};
        attrs.gid = PICK(&maker->rng, IDS);
        attrs.mode = PICK(&maker->rng, MODES);
        if (release_has(&maker->release, FEATURE_LABELS)) {
            attrs.label = (char *)PICK(&maker->rng, LABELS);
            attrs.capabilities = node->kind == NODE_FILE && one_in(maker, 3) ? 0x10000000C0 : 0;
        }
        attrs_assign(&node->attrs, &attrs);
    }
    build_write_config(build, area);
}

static bool finish_build(struct maker *maker, struct build *build, int number,
                         const struct props *settings, struct err *err)
{
    SCOPED_PROPS all = {0};
    props_set(&all, "recovery_api_version", "3");
    props_set(&all, "system_size", "8M");
    props_set(&all, "cache_size", "4M");
    if (maker->has_vendor)
        props_set(&all, "vendor_size", "8M");
    if (settings)
        props_set_all(&all, settings);
    build->origin = str_copy(number == 1 ? "old" : "new");
    add_frame(maker, &build->tree, number);
    if (!build_interpret(build, &all, err))
        return false;
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (partition_is_updated_file_system(&build->partitions.items[i]))
            scramble_attrs(maker, build, build->partitions.items[i].area);
    }
    if (!release_has(&maker->release, FEATURE_RECOVERY_PATCH_IN_BUILD))
        return true;

    if (!build_assemble(build, ASSEMBLE_FILE_PACKAGE, &(struct runtime){0}, err))
        return false;
    build->has_made_recovery_patch = false; /* as if it had been stored and read again */
    return true;
}

bool random_pair_make(struct random_pair *pair, uint64_t seed, int sdk,
                      const struct props *settings, struct err *err)
{
    struct maker maker = {.rng = {seed}};
    if (!release_for_sdk(&maker.release, sdk, settings, err))
        return false;
    bool has_blocks = release_has(&maker.release, FEATURE_BLOCK_PACKAGES);
    maker.has_vendor = has_blocks && one_in(&maker, 3);
    maker.is_mtd = !has_blocks && one_in(&maker, 4);

    struct tree *old = &pair->old.tree;
    tree_put_directory(old, "SYSTEM");
    if (maker.has_vendor)
        tree_put_directory(old, "VENDOR");
    for (size_t count = 3 + rng_below(&maker.rng, 20); count > 0; count--)
        add_something(&maker, old);
    copy_tree(&maker, old, &pair->new.tree);
    for (size_t count = 1 + rng_below(&maker.rng, 14); count > 0; count--)
        change_something(&maker, old, &pair->new.tree);
    return finish_build(&maker, &pair->old, 1, settings, err) &&
           finish_build(&maker, &pair->new, 2, settings, err);
}

void random_pair_free(struct random_pair *pair)
{
    build_free(&pair->new);
    build_free(&pair->old);
}

uint64_t number_from_environment(const char *name, uint64_t usual)
{
    const char *text = getenv(name);
    uint64_t number = 0;
    return text && str_to_number(text, 10, &number) ? number : usual;
}
