/* The simulated device: what a power cut takes from a file system, and how blocks are read. */
#include "device/inodes.h"
#include "device/journal.h"
#include "device/updater/block_data.h"
#include "device/vfs.h"
#include "tests/support/unit.h"

#define PLAIN_FILE ((struct creation){.mode = 0644})
#define SYNCED_FILE ((struct creation){.mode = 0644, .is_synced = true})

/* A device with only /cache. It must not move. */
struct fixture {
    struct update_zip zip;
    struct blob_store store;
    struct device device;
    struct device_partition *cache;
    struct strings listings; /* of /cache after each write */
};

#define SCOPED_FIXTURE SCOPED(fixture_free) struct fixture

static void fixture_free(struct fixture *fixture)
{
    device_free(&fixture->device);
    blob_store_close(&fixture->store);
    strings_free(&fixture->listings);
}

static void fixture_start(struct fixture *fixture, const char *fs_type)
{
    blob_store_open(&fixture->store, &fixture->zip);
    fixture->device = (struct device){.store = &fixture->store, .keeps_journals = true};
    fixture->cache = device_add_partition(&fixture->device, "cache");
    fixture->cache->mount_point = "/cache";
    fixture->cache->fs_type = fs_type;
    device_start_recovery(&fixture->device);
}

static void list_inode(const struct inode *inode, struct buffer *text)
{
    buffer_printf(text, "%s", inode->name);
    if (inode->attrs.uid != 0)
        buffer_printf(text, "@%u", inode->attrs.uid);
    if (inode->kind == NODE_FILE)
        buffer_printf(text, "=%zu ", (size_t)inode->blob->size);
    if (inode->kind == NODE_SYMLINK)
        buffer_printf(text, ">%s ", inode->link_target);
    if (inode->kind != NODE_DIRECTORY)
        return;
    buffer_add_text(text, "( ");
    for (size_t i = 0; i < inode->children.count; i++)
        list_inode(inode->children.items[i], text);
    buffer_add_text(text, ") ");
}

static char *listing_of(const struct device_partition *partition)
{
    SCOPED_BUFFER text = {0};
    list_inode(partition->root, &text);
    buffer_printf(&text, "%zu", (size_t)partition->used);
    return buffer_take_text(&text);
}

static void assert_cut_leaves(const struct fixture *fixture, size_t kept, const char *wanted)
{
    SCOPED_DEVICE copy = {0};
    device_copy_flash(&copy, &fixture->device);
    journal_lose(copy.partitions.items[0], &fixture->cache->journal, kept);
    SCOPED_FREE char *found = listing_of(copy.partitions.items[0]);
    assert_string_equal(found, wanted);
}

static void write_file(struct fixture *fixture, const char *path, uint64_t size,
                       struct creation creation)
{
    struct blob *blob = blob_unknown(&fixture->store, size);
    assert_int_equal(vfs_write(&fixture->device, path, blob, creation), 0);
}

static void keep_listing(void *listener, const struct device *device,
                         const struct write_event *event)
{
    struct fixture *fixture = listener;
    (void)device;
    (void)event;
    strings_add_owned(&fixture->listings, listing_of(fixture->cache));
}

/* Many of these fail, which must change nothing. */
static void change_something(struct device *device, struct rng *rng)
{
    static const char *const PATHS[] = {"/cache",     "/cache/a",   "/cache/b",    "/cache/c",
                                        "/cache/a/a", "/cache/a/b", "/cache/b/a/c"};
    const char *path = PATHS[rng_below(rng, ARRAY_COUNT(PATHS))];
    const char *other = PATHS[rng_below(rng, ARRAY_COUNT(PATHS))];
    struct inode *inode = vfs_find(device, path, KEEP_LINK);
    switch (rng_below(rng, 6)) {
    case 0:
        vfs_mkdir(device, path, PLAIN_FILE);
        break;
    case 1:
        vfs_write(device, path, blob_unknown(device->store, 0), PLAIN_FILE);
        break;
    case 2:
        vfs_symlink(device, other, path);
        break;
    case 3:
        vfs_remove_tree(device, path);
        break;
    case 4:
        vfs_rename(device, path, other);
        break;
    default:
        if (inode)
            vfs_set_attrs(device, inode, (struct inode_attrs){.uid = inode->attrs.uid + 1});
    }
}

TEST(a_cut_leaves_a_file_system_as_it_was_after_an_earlier_change)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct rng rng = {seed};
        SCOPED_FIXTURE fixture = {0};
        fixture_start(&fixture, "ext4");
        write_file(&fixture, "/cache/c", 5000, SYNCED_FILE);
        fixture.device.on_write = keep_listing;
        fixture.device.listener = &fixture;
        keep_listing(&fixture, NULL, NULL);
        while (fixture.listings.count < 40)
            change_something(&fixture.device, &rng);
        assert_int_equal(fixture.cache->journal.changes + 1, fixture.listings.count);
        /* Truncating /cache/c is a change like any other, so its bytes come back with it. */
        for (size_t kept = 0; kept < fixture.listings.count; kept++)
            assert_cut_leaves(&fixture, kept, fixture.listings.items[kept]);
    }
}

TEST(fsync_keeps_all_names_but_only_its_own_bytes)
{
    SCOPED_FIXTURE fixture = {0};
    fixture_start(&fixture, "ext4");
    write_file(&fixture, "/cache/a", 10, PLAIN_FILE);
    assert_cut_leaves(&fixture, 0, "( recovery( ) ) 0");
    write_file(&fixture, "/cache/b", 20, SYNCED_FILE);
    assert_int_equal(vfs_rename(&fixture.device, "/cache/b", "/cache/c"), 0);
    assert_cut_leaves(&fixture, 0, "( a=0 b=20 recovery( ) ) 4096");
    device_unmount(&fixture.device, fixture.cache);
    assert_false(journal_is_dirty(fixture.cache));
    assert_cut_leaves(&fixture, 0, "( a=10 c=20 recovery( ) ) 8192");
}

TEST(yaffs2_loses_nothing)
{
    SCOPED_FIXTURE fixture = {0};
    fixture_start(&fixture, "yaffs2");
    write_file(&fixture, "/cache/a", 10, PLAIN_FILE);
    assert_cut_leaves(&fixture, 0, "( a=10 recovery( ) ) 2048");
}

static void assert_source_is(const char *positions, uint32_t first, uint32_t second)
{
    struct err err = {0};
    SCOPED_BLOCK_SCRIPT script = {0};
    SCOPED_FREE char *text = str_format("2\n2\n0\n0\nmove 2,2,4 2 2,0,2 %s\n", positions);
    assert_ok(block_script_parse(&script, span_of_text(text), &err));
    uint32_t ids[] = {10, 11};
    SCOPED_BLOCK_IDS source =
        block_data_source(&script.commands.items[0], (struct block_ids){ids, ARRAY_COUNT(ids)});
    assert_int_equal(source.items[0], first);
    assert_int_equal(source.items[1], second);
}

TEST(source_positions_that_do_not_ascend_lose_a_block)
{
    assert_source_is("4,0,1,1,2", 10, 11);
    assert_source_is("4,1,2,0,1", 11, 11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_leaves_a_file_system_as_it_was_after_an_earlier_change),
        cmocka_unit_test(fsync_keeps_all_names_but_only_its_own_bytes),
        cmocka_unit_test(yaffs2_loses_nothing),
        cmocka_unit_test(source_positions_that_do_not_ascend_lose_a_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
