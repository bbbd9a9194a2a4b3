/* Virtual files, sparse images, block maps, and the file systems' writers and readers. */
#include "image/fs/ext_read.h"
#include "image/fs/filesystem.h"
#include "image/sparse.h"
#include "tests/support/unit.h"

#define BLOCK IMAGE_BLOCK_SIZE

static const struct runtime SILENT = {0};

static void put_noise(struct tree *tree, const char *path, size_t size)
{
    struct rng rng = {size + 1};
    struct buffer bytes = {0};
    rng_add_noise(&rng, &bytes, size);
    tree_put_file(tree, path, content_of_buffer(&bytes));
}

static void set_attrs(struct tree *tree, const char *path, struct attrs attrs)
{
    attrs_assign(&tree_find(tree, path)->attrs, &attrs);
}

/* One of each thing that a format stores in a way of its own. */
static struct subtree make_sample(struct tree *tree)
{
    put_noise(tree, "top/bin/run-as", 5000);
    put_noise(tree, "top/bin/one block", BLOCK);
    put_noise(tree, "top/empty", 0);
    put_noise(tree, "top/lib/doubly-indirect.so", 4300 * KIB + 1);
    tree_put_directory(tree, "top/lib/nothing");
    tree_put_symlink(tree, "top/bin/short", "run-as");
    for (int length = 59; length <= 61; length++) {
        SCOPED_FREE char *path = str_format("top/bin/link-%d", length);
        SCOPED_FREE char *target = str_format("%0*d", length, 7);
        tree_put_symlink(tree, path, target);
    }
    for (unsigned i = 0; i < 300; i++) {
        SCOPED_FREE char *path = str_format("top/many/\xC3\xA9-file-number-%u", i);
        put_noise(tree, path, i % 3);
        set_attrs(tree, path, (struct attrs){.mode = 0644, .label = "u:object_r:system_file:s0"});
    }
    set_attrs(tree, "top", (struct attrs){.mode = 0751, .gid = 2000, .label = "u:r:top:s0"});
    set_attrs(tree, "top/bin/short", (struct attrs){.mode = 0755, .label = "u:r:link:s0"});
    set_attrs(tree, "top/bin/run-as",
              (struct attrs){.uid = 1010123,
                             .gid = 70000,
                             .mode = 06750,
                             .capabilities = 0x10000000C0,
                             .label = "u:object_r:a_label_that_is_too_long_for_the_inode:s0"});
    return tree_under(tree, "top");
}

static void load_file(const struct virtual_file *file, struct buffer *bytes)
{
    struct err err;
    struct content content = virtual_file_content(file);
    assert_ok(content_load(&content, bytes, &err));
}

static void assert_same_files(const struct tree *expected, const struct tree *found)
{
    struct err err;
    assert_int_equal(expected->nodes.count, found->nodes.count);
    for (size_t i = 0; i < MIN(expected->nodes.count, found->nodes.count); i++) {
        const struct node *a = expected->nodes.items[i];
        const struct node *b = found->nodes.items[i];
        SCOPED_BUFFER a_bytes = {0};
        SCOPED_BUFFER b_bytes = {0};
        assert_string_equal(a->path, b->path);
        assert_int_equal(a->kind, b->kind);
        assert_true(attrs_equal(&a->attrs, &b->attrs));
        assert_true(str_equal(a->link_target, b->link_target));
        assert_ok(content_load(&a->content, &a_bytes, &err));
        assert_ok(content_load(&b->content, &b_bytes, &err));
        assert_span_equal(buffer_span(&a_bytes), buffer_span(&b_bytes));
    }
}

TEST(ext_images_read_back_with_the_same_files_and_map)
{
    static const struct fs_options CASES[] = {
        {.type = FS_EXT4},
        {.type = FS_EXT3},
        {.type = FS_EXT2},
        {.type = FS_EXT2, .ext = {.block_size = 1024, .inode_size = 128}},
        /* Small groups cut the large file into more extents than an inode holds. */
        {.type = FS_EXT4, .ext = {.block_size = 1024, .blocks_per_group = 1024}},
    };
    struct err err;
    SCOPED_TREE tree = {0};
    struct subtree files = make_sample(&tree);
    for (size_t i = 0; i < ARRAY_COUNT(CASES); i++) {
        SCOPED_FS_IMAGE image = {0};
        assert_ok(fs_image_build(&image, &files, &CASES[i], &SILENT, &err));
        struct content raw = virtual_file_content(&image.raw);
        SCOPED_TREE found = {0};
        assert_ok(ext_read_tree(&raw, &found, "top", &SILENT, &err));
        assert_same_files(&tree, &found);
        assert_string_equal(fs_type_name(CASES[i].type), ext_type_name(&raw));

        SCOPED_BLOCK_MAP derived = {0};
        SCOPED_BUFFER written_text = {0};
        SCOPED_BUFFER derived_text = {0};
        assert_ok(ext_read_block_map(&raw, "", &derived, &err));
        block_map_format(&image.map, &written_text);
        block_map_format(&derived, &derived_text);
        assert_string_equal(buffer_text(&written_text), buffer_text(&derived_text));
        assert_int_equal(CASES[i].ext.block_size ? 0 : 203, derived.count);
    }
}

/*
 * Devices hold images that an earlier otaforge built, and a block incremental builds them again
 * from the old target-files zip. If this fails, such packages fail on every device: find what
 * changed, libext2fs included, and undo its effect. Never update these digests.
 */
TEST(ext_images_keep_their_bytes_for_ever)
{
    static const struct {
        struct fs_options options;
        const char *sha1;
    } PINS[] = {
        {{.type = FS_EXT4, .size = 16 * MIB, .label = "system", .mount_point = "system"},
         "d4804c302a9bfa64d8fa11a170fa721ea5b94d4e"},
        {{.type = FS_EXT4, .size = 3 * GIB, .packing = FS_SPARSE},
         "1fc5c65f6990e731943dfdacf3cd0c47b466f269"},
        {{.type = FS_EXT4, .packing = FS_SPARSE, .ext.no_journal = true},
         "86a6651f39c090f463f0ac1e8835a83d0ea71b88"},
        {{.type = FS_EXT4,
          .packing = FS_SPARSE,
          .ext = {.block_size = 1024, .blocks_per_group = 1024}},
         "132abf1f4711d414935062ec71937997ae03dd26"},
        {{.type = FS_EXT3, .size = 300 * MIB, .packing = FS_SPARSE},
         "218ae995626f62d26c7fdcb682f0df727eaf1c44"},
        {{.type = FS_EXT2, .packing = FS_SPARSE_WITHOUT_FILL},
         "c674a3346198b2b41ff10ee52e768ece4854b39b"},
    };
    struct err err;
    SCOPED_TREE tree = {0};
    struct subtree files = make_sample(&tree);
    setenv("SOURCE_DATE_EPOCH", "1600000000", 1);
    setenv("E2FSPROGS_FAKE_TIME", "1700000000", 1);
    for (size_t i = 0; i < ARRAY_COUNT(PINS); i++) {
        SCOPED_FS_IMAGE image = {0};
        assert_ok(fs_image_build(&image, &files, &PINS[i].options, &SILENT, &err));
        struct content file = virtual_file_content(fs_image_file(&image));
        struct digest digest = {0};
        assert_ok(content_hash(&file, HASH_SHA1, &digest, &err));
        assert_string_equal(PINS[i].sha1, digest_hex(digest).text);
    }
}

TEST(an_image_that_is_sized_to_fit_is_tight_and_leaves_what_was_asked)
{
    struct err err;
    SCOPED_TREE tree = {0};
    struct subtree files = make_sample(&tree);
    for (uint64_t free_bytes = 0; free_bytes <= 200 * MIB; free_bytes += 200 * MIB) {
        SCOPED_FS_IMAGE image = {0};
        struct fs_options options = {.ext.free_bytes = free_bytes};
        assert_ok(fs_image_build(&image, &files, &options, &SILENT, &err));
        assert_in_range(image.raw.size - image.used, free_bytes, free_bytes + image.raw.size / 50);
    }
}

TEST(files_that_do_not_fit_give_both_sizes_and_the_largest)
{
    struct err err;
    SCOPED_TREE tree = {0};
    struct subtree files = make_sample(&tree);
    for (enum fs_type type = FS_EXT4; type <= FS_CRAMFS; type++) {
        for (uint64_t size = BLOCK; size <= MIB && (type <= FS_EXT2 || size == BLOCK); size *= 16) {
            SCOPED_FS_IMAGE image = {0};
            struct fs_options options = {.type = type, .size = size};
            assert_fails_with(fs_image_build(&image, &files, &options, &SILENT, &err), "it needs ");
            assert_text_has(err.text, "are lib/doubly-indirect.so (4403201), bin/run-as (5000)");
        }
    }
}

TEST(what_a_format_cannot_hold_is_refused_by_name)
{
    static const struct {
        struct fs_options options;
        int name_length;
        int target_length;
        const char *message;
    } CASES[] = {
        {{.type = FS_EXT4}, 256, 1, "the name is longer than 255"},
        {{.type = FS_EXT4}, 1, 4096, "longer than a block"},
        {{.label = "seventeen-letters"}, 1, 1, "longer than 16 bytes"},
        {{.ext.block_size = 512}, 1, 1, "block size must be"},
        {{.ext.inode_count = 5}, 1, 1, "inodes are too few"},
        {{.ext.journal_blocks = 5}, 1, 1, "at least 1024 blocks"},
        {{.size = 2048 * GIB}, 1, 1, "limit of 1 TiB"},
        {{.type = FS_YAFFS2}, 1, 160, "no symlink target over 159"},
        {{.type = FS_YAFFS2, .yaffs2.spare_size = 8}, 1, 1, "spare size must be"},
        {{.type = FS_YAFFS2, .packing = FS_SPARSE}, 1, 1, "cannot be sparse"},
        {{.type = FS_SQUASHFS, .squashfs.compressor = "rar"}, 1, 1, "\"rar\" is none of"},
        {{.type = FS_SQUASHFS, .squashfs.block_size = 5000}, 1, 1, "block size must be"},
        {{.type = FS_CRAMFS}, 253, 1, "no name over 252"},
    };
    struct err err;
    for (size_t i = 0; i < ARRAY_COUNT(CASES); i++) {
        SCOPED_TREE tree = {0};
        SCOPED_FS_IMAGE image = {0};
        SCOPED_FREE char *name = str_format("%0*d", CASES[i].name_length, 1);
        SCOPED_FREE char *target = str_format("%0*d", CASES[i].target_length, 2);
        tree_put_symlink(&tree, name, target);
        struct subtree files = tree_under(&tree, "");
        assert_fails_with(fs_image_build(&image, &files, &CASES[i].options, &SILENT, &err),
                          CASES[i].message);
    }
}

/* Reads pages by their tags, as the kernel does. unyaffs does not know Rockchip's sizes. */
static void read_yaffs2(struct span image, size_t page_size, size_t spare_size, struct tree *tree)
{
    SCOPED_STRINGS paths = {0}; /* by object id, the top first and then from 257 */
    assert_int_equal(0, image.size % (page_size + spare_size));
    for (size_t at = 0; at < image.size; at += page_size + spare_size) {
        const uint8_t *page = image.data + at;
        const uint8_t *tags = page + page_size;
        assert_int_equal(paths.count ? 256 + paths.count : 1, get_le32(tags + 4));
        assert_int_equal(0, get_le32(tags + 8));
        uint32_t parent = get_le32(page + 4);
        char *path = paths.count ? str_format("%s/%s", paths.items[parent == 1 ? 0 : parent - 256],
                                              (const char *)page + 10)
                                 : str_copy("top");
        strings_add_owned(&paths, path);
        struct buffer data = {0};
        for (uint32_t chunk = 1; get_le32(page) == 1 && data.size < get_le32(page + 292); chunk++) {
            at += page_size + spare_size;
            assert_int_equal(get_le32(tags + 4), get_le32(image.data + at + page_size + 4));
            assert_int_equal(chunk, get_le32(image.data + at + page_size + 8));
            buffer_add(&data, span_slice(image, at, get_le32(image.data + at + page_size + 12)));
        }
        struct node *node = NULL;
        if (get_le32(page) == 1)
            node = tree_put_file(tree, path, content_of_buffer(&data));
        else if (get_le32(page) == 2)
            node = tree_put_symlink(tree, path, (const char *)page + 300);
        else
            node = tree_put_directory(tree, path);
        node->attrs = (struct attrs){.mode = get_le32(page + 268) & 07777,
                                     .uid = get_le32(page + 272),
                                     .gid = get_le32(page + 276)};
        for (const uint8_t *xattr = page + 512; get_le32(xattr) != UINT32_MAX;
             xattr += get_le32(xattr)) {
            const char *name = (const char *)xattr + 4;
            const uint8_t *value = xattr + 4 + strlen(name) + 1;
            if (str_equal(name, "security.selinux"))
                node->attrs.label = str_copy((const char *)value);
            if (str_equal(name, "security.capability"))
                node->attrs.capabilities = get_le32(value + 4) | (uint64_t)get_le32(value + 12)
                                                                     << 32;
        }
    }
}

TEST(yaffs2_holds_the_files_at_any_page_size)
{
    static const char *const FLAGS[] = {"-c 2032 -s 16", "-c4080 -s16", "-f -c 4096 -s 128"};
    struct err err;
    SCOPED_TREE tree = {0};
    struct subtree files = make_sample(&tree);
    for (size_t i = 0; i < ARRAY_COUNT(FLAGS); i++) {
        struct fs_options options = {.type = FS_YAFFS2};
        SCOPED_FS_IMAGE image = {0};
        SCOPED_BUFFER bytes = {0};
        SCOPED_TREE found = {0};
        assert_ok(fs_parse_yaffs2_flags(&options, FLAGS[i], &err));
        assert_ok(fs_image_build(&image, &files, &options, &SILENT, &err));
        load_file(&image.raw, &bytes);
        read_yaffs2(buffer_span(&bytes), options.yaffs2.page_size, options.yaffs2.spare_size,
                    &found);
        assert_same_files(&tree, &found);
    }
    assert_fails_with(fs_parse_yaffs2_flags(&(struct fs_options){0}, "-c", &err), "needs a size");
    assert_fails_with(fs_parse_yaffs2_flags(&(struct fs_options){0}, "-x 1", &err), "'-x' is none");
}

/* Blocks: 0 a gap, 1 and 2 data that ends early, 3 and 4 a pattern, 5 a gap. */
static void make_sparse_sample(struct virtual_file *raw, struct buffer *encoded, bool use_fill)
{
    struct rng rng = {1};
    struct buffer data = {0};
    rng_add_noise(&rng, &data, BLOCK + 10);
    virtual_file_add_buffer(raw, BLOCK, &data);
    virtual_file_add(
        raw, (struct file_piece){
                 .offset = 3 * BLOCK, .size = 2 * BLOCK, .is_fill = true, .pattern = {1, 2, 3, 4}});
    raw->size = 6 * BLOCK;
    SCOPED_VIRTUAL_FILE sparse = {0};
    sparse_encode(&sparse, raw, BLOCK, use_fill);
    load_file(&sparse, encoded);
}

TEST(sparse_images_keep_data_fills_and_gaps)
{
    struct err err;
    for (int use_fill = 0; use_fill <= 1; use_fill++) {
        SCOPED_VIRTUAL_FILE raw = {0};
        SCOPED_VIRTUAL_FILE decoded = {0};
        SCOPED_BUFFER encoded = {0};
        SCOPED_BUFFER expected = {0};
        SCOPED_BUFFER found = {0};
        make_sparse_sample(&raw, &encoded, use_fill);
        assert_int_equal(use_fill ? 28 + 4 * 12 + 2 * BLOCK + 4 : 28 + 3 * 12 + 4 * BLOCK,
                         encoded.size);
        struct content stored = content_of_span(buffer_span(&encoded));
        assert_ok(sparse_open(&decoded, &stored, NULL, &err));
        load_file(&raw, &expected);
        load_file(&decoded, &found);
        assert_span_equal(buffer_span(&expected), buffer_span(&found));
        assert_int_equal(BLOCK, decoded.pieces.items[0].offset);
        uint8_t unaligned[3];
        assert_ok(virtual_file_read(&decoded, 5 * BLOCK - 2, unaligned, 3, &err));
        assert_memory_equal("\3\4\0", unaligned, 3);
    }
}

TEST(damaged_sparse_images_are_refused)
{
    static const struct {
        size_t offset;
        uint32_t value;
        const char *message;
    } CASES[] = {
        {4, 2, "version 2"},
        {8, 0, "header is damaged"},
        {12, 0, "header is damaged"},
        {16, UINT32_MAX, "limit of 1 TiB"},
        {16, 7, "cover 24576 of"},
        {20, UINT32_MAX, "limit of 4000000 chunks"},
        {20, 5, "chunk 5 of 5: the sparse image ends too early"},
        {28, 0xCAC9, "type, 0xcac9, is unknown"},
        {32, UINT32_MAX, "more blocks than"},
        {48, 12, "chunk 2 of 4: its size does not match"},
    };
    struct err err;
    for (size_t i = 0; i < ARRAY_COUNT(CASES); i++) {
        SCOPED_VIRTUAL_FILE raw = {0};
        SCOPED_VIRTUAL_FILE decoded = {0};
        SCOPED_BUFFER encoded = {0};
        make_sparse_sample(&raw, &encoded, true);
        put_le32(encoded.data + CASES[i].offset, CASES[i].value);
        struct content stored = content_of_span(buffer_span(&encoded));
        assert_fails_with(sparse_open(&decoded, &stored, NULL, &err), CASES[i].message);
    }
}

/* Replaces the first `size` bytes that equal `from`, and reads the image. */
static bool read_changed_image(const char *from, const char *to, size_t size, struct err *err)
{
    SCOPED_TREE tree = {0};
    SCOPED_TREE found = {0};
    SCOPED_FS_IMAGE image = {0};
    SCOPED_BUFFER bytes = {0};
    put_noise(&tree, "name-a/name-b", 10);
    put_noise(&tree, "name-a/name-c", 10);
    struct subtree files = tree_under(&tree, "");
    assert_true(
        fs_image_build(&image, &files, &(struct fs_options){.ext.no_journal = true}, &SILENT, err));
    load_file(&image.raw, &bytes);
    memcpy(mem_checked(memmem(bytes.data, bytes.size, from, size)), to, size);
    struct content content = content_of_span(buffer_span(&bytes));
    return ext_read_tree(&content, &found, "", &SILENT, err);
}

TEST(damaged_ext_images_are_refused)
{
    struct err err;
    assert_fails_with(read_changed_image("\x53\xEF\1\0", "\0\0\1\0", 4, &err), "not an ext2");
    assert_fails_with(read_changed_image("name-b", "../../", 6, &err), "that no file can have");
    assert_fails_with(read_changed_image("name-b", "..\0..b", 6, &err), "that no file can have");
    assert_fails_with(read_changed_image("name-b", "name-c", 6, &err), "'name-c' twice");
    /* name-b's entry gets the inode of its own directory. */
    assert_fails_with(read_changed_image("\15\0\0\0\20\0\6\1", "\14\0\0\0\20\0\6\2", 8, &err),
                      "nest deeper");
}

TEST(block_maps_are_read_as_people_and_tools_write_them)
{
    struct err err;
    SCOPED_BLOCK_MAP map = {0};
    SCOPED_BUFFER text = {0};
    const char *raw = "\xEF\xBB\xBF/system/a 9-10 3 4 \r\n\r\n/system/empty\r\n/system/b c 5";
    assert_ok(block_map_parse(&map, span_of_text(raw), 11, &err));
    assert_int_equal(2, map.count);
    assert_string_equal("/system/b c", map.items[1].path);
    block_map_format(&map, &text);
    assert_string_equal("/system/a 9-10 3-4\n", buffer_text(&text));
    assert_fails_with(block_map_parse(&map, span_of_text("\n/system/a 9-11"), 11, &err),
                      "line 2: blocks 9-11 lie outside");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ext_images_read_back_with_the_same_files_and_map),
        cmocka_unit_test(ext_images_keep_their_bytes_for_ever),
        cmocka_unit_test(an_image_that_is_sized_to_fit_is_tight_and_leaves_what_was_asked),
        cmocka_unit_test(files_that_do_not_fit_give_both_sizes_and_the_largest),
        cmocka_unit_test(what_a_format_cannot_hold_is_refused_by_name),
        cmocka_unit_test(yaffs2_holds_the_files_at_any_page_size),
        cmocka_unit_test(sparse_images_keep_data_fills_and_gaps),
        cmocka_unit_test(damaged_sparse_images_are_refused),
        cmocka_unit_test(damaged_ext_images_are_refused),
        cmocka_unit_test(block_maps_are_read_as_people_and_tools_write_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
