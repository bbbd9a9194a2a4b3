/* src/base: storage, drafts and host files. */
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/draft_set.h"
#include "base/files.h"
#include "tests/support/unit.h"

static void assert_file_holds(const char *path, const char *expected)
{
    struct err err;
    SCOPED_BUFFER bytes = {0};
    assert_ok(file_read(path, KIB, &bytes, &err));
    assert_string_equal(buffer_text(&bytes), expected);
}

static void assert_directory_holds(const char *path, const char *expected)
{
    struct err err;
    SCOPED_STRINGS names = {0};
    assert_ok(directory_list(path, &names, &err));
    SCOPED_FREE char *found = strings_join(&names, " ");
    assert_string_equal(found, expected);
}

static void check_storage(struct storage *storage)
{
    struct err err;
    uint8_t bytes[6];
    assert_ok(storage_write(storage, 2, BYTES("abc"), &err));
    assert_ok(storage_resize(storage, 4, &err));
    assert_ok(storage_append(storage, BYTES("yz"), &err));
    assert_ok(storage_read(storage, 0, bytes, sizeof bytes, &err));
    assert_memory_equal(bytes, "\0\0abyz", sizeof bytes);
    assert_fails_with(storage_read(storage, 1, bytes, sizeof bytes, &err), "name: ends too early");
    assert_fails_with(storage_read(storage, UINT64_MAX, bytes, 2, &err), "name: ends too early");
}

TEST(storage_is_the_same_in_memory_and_in_a_file)
{
    struct err err;
    SCOPED_STORAGE memory = storage_in_memory("name");
    check_storage(&memory);
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_STORAGE file = {0};
    assert_ok(storage_open_unnamed(&file, scratch, "name", &err));
    check_storage(&file);
    assert_directory_holds(scratch, "");
}

TEST(a_view_cannot_be_written)
{
    struct err err;
    SCOPED_STORAGE view = storage_view("name", BYTES("abc"));
    assert_fails_with(storage_write(&view, 0, BYTES("x"), &err), "only open to read");
}

TEST(a_draft_shows_only_once_it_is_committed)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *path = path_join(scratch, "out");
    assert_ok(file_write(path, BYTES("old"), &err));
    for (int commits = 0; commits < 2; commits++) {
        SCOPED_DRAFT draft = {0};
        assert_ok(draft_open(&draft, path, &err));
        assert_ok(storage_append(&draft.storage, BYTES("new"), &err));
        assert_directory_holds(scratch, "out");
        assert_file_holds(path, "old");
        if (commits)
            assert_ok(draft_commit(&draft, &err));
    }
    assert_directory_holds(scratch, "out");
    assert_file_holds(path, "new");
}

TEST(a_draft_writes_through_a_symlink)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *path = path_join(scratch, "out");
    SCOPED_FREE char *link = path_join(scratch, "link");
    assert_ok(file_write(path, BYTES("old"), &err));
    assert_int_equal(symlink("out", link), 0);
    assert_ok(file_write(link, BYTES("new"), &err));
    assert_file_holds(path, "new");
    assert_true(file_is_same(path, link));
}

/* Replaces "a", adds "b", removes "c", and adds "z". */
static void start_set(struct draft_set *set, const char *folder)
{
    struct err err;
    SCOPED_FREE char *a = path_join(folder, "a");
    SCOPED_FREE char *b = path_join(folder, "b");
    SCOPED_FREE char *c = path_join(folder, "c");
    SCOPED_FREE char *z = path_join(folder, "z");
    assert_ok(file_write(a, BYTES("old"), &err));
    assert_ok(file_write(c, BYTES("old"), &err));
    assert_ok(draft_set_write(set, a, BYTES("new"), &err));
    assert_ok(draft_set_write(set, b, BYTES("new"), &err));
    draft_set_remove(set, c);
    assert_ok(draft_set_write(set, z, BYTES("new"), &err));
    assert_directory_holds(folder, "a c");
    assert_file_holds(a, "old");
}

TEST(a_set_of_drafts_gets_its_names_together)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *a = path_join(scratch, "a");
    SCOPED_DRAFT_SET set = {0};
    start_set(&set, scratch);
    assert_ok(draft_set_commit(&set, &err));
    assert_directory_holds(scratch, "a b z");
    assert_file_holds(a, "new");
}

TEST(a_set_that_fails_at_its_last_name_is_undone)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *a = path_join(scratch, "a");
    SCOPED_FREE char *c = path_join(scratch, "c");
    SCOPED_FREE char *z = path_join(scratch, "z");
    SCOPED_DRAFT_SET set = {0};
    start_set(&set, scratch);
    assert_ok(directory_make(z, &err));
    assert_fails_with(draft_set_commit(&set, &err), "must be a regular file");
    assert_directory_holds(scratch, "a c z");
    assert_file_holds(a, "old");
    assert_file_holds(c, "old");
}

TEST(a_set_takes_more_files_than_may_be_open)
{
    enum {
        DESCRIPTORS = 32,
        FILES = 100
    };
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_DRAFT_SET set = {0};
    SCOPED_STRINGS paths = {0};
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){DESCRIPTORS, before.rlim_max}), 0);
    for (int i = 0; i < FILES; i++) {
        strings_add_owned(&paths, str_format("%s/%d", scratch, i));
        assert_ok(draft_set_write(&set, paths.items[i], span_of_text(paths.items[i]), &err));
    }
    assert_ok(draft_set_commit(&set, &err));
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &before), 0);
    for (size_t i = 0; i < paths.count; i++)
        assert_file_holds(paths.items[i], paths.items[i]);
}

TEST(pipes_and_directories_are_neither_replaced_nor_waited_on)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *pipe = path_join(scratch, "pipe");
    assert_int_equal(mkfifo(pipe, 0600), 0);
    assert_fails_with(file_write(pipe, BYTES("x"), &err), "must be a regular file");
    assert_fails_with(file_write(scratch, BYTES("x"), &err), "must be a regular file");
    SCOPED_STORAGE storage = {0};
    assert_fails_with(storage_open(&storage, pipe, &err), "not a regular file");
}

TEST(reading_stops_at_the_limit)
{
    struct err err;
    SCOPED_SCRATCH scratch = scratch_make();
    SCOPED_FREE char *path = path_join(scratch, "file");
    SCOPED_BUFFER bytes = {0};
    assert_ok(file_write(path, BYTES("abc"), &err));
    assert_ok(file_read(path, 3, &bytes, &err));
    assert_fails_with(file_read(path, 2, &bytes, &err), "larger than the limit of 2 bytes");
    assert_fails_with(file_read("/dev/zero", MIB, &bytes, &err), "larger than the limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(storage_is_the_same_in_memory_and_in_a_file),
        cmocka_unit_test(a_view_cannot_be_written),
        cmocka_unit_test(a_draft_shows_only_once_it_is_committed),
        cmocka_unit_test(a_draft_writes_through_a_symlink),
        cmocka_unit_test(a_set_of_drafts_gets_its_names_together),
        cmocka_unit_test(a_set_that_fails_at_its_last_name_is_undone),
        cmocka_unit_test(a_set_takes_more_files_than_may_be_open),
        cmocka_unit_test(pipes_and_directories_are_neither_replaced_nor_waited_on),
        cmocka_unit_test(reading_stops_at_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
