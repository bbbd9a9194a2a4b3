/* src/archive and src/tree: zips out and in, and zips as trees. libzip is the second reader. */
#include <sys/stat.h>

#include "archive/deflate.h"
#include "device/update_zip.h"
#include "tests/support/unit.h"
#include "tree/tree_zip.h"

static struct storage write_zip(const struct zip_item *items, size_t count, unsigned threads)
{
    struct err err;
    struct storage out = storage_in_memory("test.zip");
    struct runtime runtime = {.pool = pool_new(threads)};
    SCOPED_ZIPWRITER writer = {.out = &out, .runtime = &runtime};
    assert_ok(zipwriter_add(&writer, items, count, &err) && zipwriter_finish(&writer, &err));
    pool_free(runtime.pool);
    return out;
}

static void assert_entry_holds(const struct storage *storage, const char *name, struct span bytes)
{
    struct err err;
    SCOPED_ZIPFILE zip = {0};
    SCOPED_BUFFER whole = {0};
    SCOPED_STORAGE streamed = storage_in_memory("streamed");
    assert_ok(zipfile_open_storage(&zip, storage, &err));
    assert_ok(zipfile_read(zipfile_find(&zip, name), &whole, &err));
    assert_ok(zipfile_stream(zipfile_find(&zip, name), storage_sink, &streamed, &err));
    assert_span_equal(buffer_span(&whole), bytes);
    assert_span_equal(buffer_span(&streamed.memory), bytes);

    SCOPED(update_zip_close) struct update_zip other = {0};
    SCOPED_STORAGE by_libzip = storage_in_memory("by libzip");
    assert_ok(update_zip_open(&other, storage, &err));
    assert_ok(
        update_zip_stream(&other, update_zip_find(&other, name), storage_sink, &by_libzip, &err));
    assert_span_equal(buffer_span(&by_libzip.memory), bytes);
}

TEST(entries_come_back_and_do_not_depend_on_threads)
{
    struct rng rng = {1};
    SCOPED_BUFFER large = {0};
    SCOPED_BUFFER noise = {0};
    rng_add_words(&rng, &large, 100 * KIB);
    buffer_add_zeros(&large, 33 * MIB);
    rng_add_noise(&rng, &noise, 1000);
    const struct zip_item items[] = {
        {.name = "large", .content = content_of_span(buffer_span(&large))},
        {.name = "empty"},
        {.name = "noise", .content = content_of_span(buffer_span(&noise))},
    };
    SCOPED_STORAGE alone = write_zip(items, ARRAY_COUNT(items), 1);
    SCOPED_STORAGE together = write_zip(items, ARRAY_COUNT(items), 3);
    assert_span_equal(buffer_span(&alone.memory), buffer_span(&together.memory));
    assert_entry_holds(&alone, "large", buffer_span(&large));
    assert_entry_holds(&alone, "empty", BYTES(""));
    assert_entry_holds(&alone, "noise", buffer_span(&noise));
}

TEST(open_ended_streams_read_as_one)
{
    struct rng rng = {2};
    for (int round = 0; round < 50; round++) {
        SCOPED_BUFFER plain = {0};
        rng_add_words(&rng, &plain, 1 + rng_below(&rng, 2000));
        size_t split = plain.size;
        rng_add_noise(&rng, &plain, rng_below(&rng, 100));
        SCOPED_BUFFER joined = {0};
        SCOPED_BUFFER last = {0};
        deflate_open_ended(span_slice(buffer_span(&plain), 0, split), &joined);
        deflate_whole(span_from(buffer_span(&plain), split), &last);
        buffer_add(&joined, buffer_span(&last));

        SCOPED_BUFFER result = {0};
        buffer_resize(&result, plain.size);
        assert_false(inflate_exactly(buffer_span(&joined), result.data, result.size - 1));
        assert_true(inflate_exactly(buffer_span(&joined), result.data, result.size));
        assert_span_equal(buffer_span(&result), buffer_span(&plain));
    }
}

TEST(stored_data_is_aligned_and_only_utf8_is_marked_as_such)
{
    struct err err;
    struct content data = content_of_span(BYTES("data"));
    const struct zip_item items[] = {
        {"ascii", data, S_IFREG | 0755, ZIP_PACK_STORE, 4096},
        {"\xc3\xa9", data, 0, ZIP_PACK_STORE, 4},
        {"\xed\xa0\x80", data, 0, ZIP_PACK_STORE, 4},
    };
    SCOPED_STORAGE out = write_zip(items, ARRAY_COUNT(items), 1);
    SCOPED_ZIPFILE zip = {0};
    assert_ok(zipfile_open_storage(&zip, &out, &err));
    for (size_t i = 0; i < ARRAY_COUNT(items); i++) {
        uint64_t offset = 0;
        assert_ok(zipfile_data_offset(&zip.entries.items[i], &offset, &err));
        assert_int_equal(offset % items[i].alignment, 0);
        assert_int_equal(zip.entries.items[i].flags, i == 1 ? ZIP_FLAG_UTF8 : 0);
    }
    assert_int_equal(zip.entries.items[0].unix_mode, S_IFREG | 0755);
}

TEST(offsets_past_4_gib_make_a_zip64)
{
    struct err err;
    SCOPED_STORAGE out = {0};
    assert_ok(storage_open_unnamed(&out, NULL, "test.zip", &err));
    assert_ok(storage_resize(&out, 5 * GIB, &err)); /* a hole */
    SCOPED_ZIPWRITER writer = {.out = &out, .runtime = &(struct runtime){0}};
    assert_ok(zipwriter_add_bytes(&writer, "far", BYTES("data"), &err));
    assert_ok(zipwriter_finish(&writer, &err));
    assert_true(writer.is_zip64);
    assert_entry_holds(&out, "far", BYTES("data"));
}

TEST(a_name_given_twice_is_not_written)
{
    struct err err;
    SCOPED_STORAGE out = storage_in_memory("test.zip");
    SCOPED_ZIPWRITER writer = {.out = &out, .runtime = &(struct runtime){0}};
    const struct zip_item items[] = {{.name = "twice"}, {.name = "other"}, {.name = "twice"}};
    assert_ok(zipwriter_add(&writer, items, ARRAY_COUNT(items), &err));
    assert_fails_with(zipwriter_finish(&writer, &err), "twice");
}

TEST(no_cut_and_no_changed_byte_gives_wrong_data)
{
    struct span data = BYTES("text that shrinks, text that shrinks, text that shrinks");
    SCOPED_STORAGE good =
        write_zip(&(struct zip_item){.name = "a", .content = content_of_span(data)}, 1, 1);
    for (size_t i = 0; i < good.size; i++) {
        struct err err;
        SCOPED_ZIPFILE cut = {0};
        assert_fails_with(zipfile_open_span(&cut, "cut", span_of(good.memory.data, i), &err),
                          "cut: ");

        good.memory.data[i] ^= 0x55;
        SCOPED_ZIPFILE zip = {0};
        SCOPED_BUFFER bytes = {0};
        if (zipfile_open_storage(&zip, &good, &err) &&
            zipfile_read(&zip.entries.items[0], &bytes, &err))
            assert_span_equal(buffer_span(&bytes), data);
        else
            assert_text_has(err.text, "test.zip: ");
        good.memory.data[i] ^= 0x55;
    }
}

/* `names` are separated by blanks. Gives the tree's paths likewise, or the error. */
static char *read_as_tree(const char *names)
{
    struct err err;
    SCOPED_STRINGS list = str_split(names, " ");
    SCOPED_FREE struct zip_item *items = mem_alloc(list.count, sizeof *items);
    for (size_t i = 0; i < list.count; i++)
        items[i].name = list.items[i];
    SCOPED_STORAGE out = write_zip(items, list.count, 1);
    SCOPED_ZIPFILE zip = {0};
    SCOPED_TREE tree = {0};
    assert_ok(zipfile_open_storage(&zip, &out, &err));
    if (!tree_read_zip(&tree, &zip, "TOP", &err))
        return str_copy(err.text);
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < tree.nodes.count; i++)
        strings_add(&paths, tree.nodes.items[i]->path);
    return strings_join(&paths, " ");
}

TEST(names_become_clean_sorted_paths)
{
    static const char *const CASES[][2] = {
        {"a.b a//c ./z/./y/ ...", "... a a/c a.b z z/y"},
        {"wrap/ wrap/a wrap/b/c", "a b b/c"},
        {"TOP/a TOP/b", "TOP TOP/a TOP/b"},
        {"a\\b c", "a a/b c"},
        {"a\\b c/d", "a\\b c c/d"},
        {"a .DS_Store", ".DS_Store a"},
        {"a .DS_Store __MACOSX/._a", "a"},
    };
    for (size_t i = 0; i < ARRAY_COUNT(CASES); i++) {
        SCOPED_FREE char *paths = read_as_tree(CASES[i][0]);
        assert_string_equal(paths, CASES[i][1]);
    }
}

TEST(names_that_leave_the_tree_or_clash_are_refused)
{
    static const char *const CASES[][2] = {
        {"/a", "absolute"},    {"\\a", "absolute"},
        {"C:\\a", "absolute"}, {"a/../b", "\"..\""},
        {"a\\..", "\"..\""},   {"a ./a", "duplicate"},
        {"a a/", "duplicate"}, {"a a/b c", "lies below a file"},
    };
    for (size_t i = 0; i < ARRAY_COUNT(CASES); i++) {
        SCOPED_FREE char *error = read_as_tree(CASES[i][0]);
        assert_text_has(error, CASES[i][1]);
    }
    SCOPED_BUFFER deep = {0};
    for (int i = 0; i <= TREE_DEPTH_LIMIT; i++)
        buffer_add_text(&deep, "a/");
    SCOPED_FREE char *too_deep = read_as_tree(buffer_text(&deep));
    assert_text_has(too_deep, "limit of 128 directories");
    SCOPED_FREE char *long_name = str_format("%04097d", 0);
    SCOPED_FREE char *too_long = read_as_tree(long_name);
    assert_text_has(too_long, "limit of 4000 bytes");
}

TEST(a_node_of_another_kind_replaces_all_below_it)
{
    SCOPED_TREE tree = {0};
    tree_put_file(&tree, "a/b/c", content_of_text("text"));
    tree_put_file(&tree, "a/b.c", content_of_text("text"));
    assert_int_equal(tree_under(&tree, "a/b").count, 1);
    tree_put_symlink(&tree, "a/b", "target");
    assert_null(tree_find(&tree, "a/b/c"));
    assert_non_null(tree_find_file(&tree, "a/b.c"));
    assert_int_equal(tree_under(&tree, "a").count, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entries_come_back_and_do_not_depend_on_threads),
        cmocka_unit_test(open_ended_streams_read_as_one),
        cmocka_unit_test(stored_data_is_aligned_and_only_utf8_is_marked_as_such),
        cmocka_unit_test(offsets_past_4_gib_make_a_zip64),
        cmocka_unit_test(a_name_given_twice_is_not_written),
        cmocka_unit_test(no_cut_and_no_changed_byte_gives_wrong_data),
        cmocka_unit_test(names_become_clean_sorted_paths),
        cmocka_unit_test(names_that_leave_the_tree_or_clash_are_refused),
        cmocka_unit_test(a_node_of_another_kind_replaces_all_below_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
