/* src/base: strings, readers, errors, text, JSON, digests and sorting. */
#include <errno.h>

#include "base/files.h"
#include "base/hash.h"
#include "base/json.h"
#include "base/prefix_index.h"
#include "base/reader.h"
#include "base/sort_numbers.h"
#include "base/text.h"
#include "tests/support/unit.h"

static void assert_takes(char *found, const char *expected)
{
    assert_string_equal(found, expected);
    free(found);
}

TEST(a_slice_stays_inside_its_span)
{
    struct span all = span_of_text("abcdef");
    assert_span_equal(span_slice(all, 4, SIZE_MAX), span_of_text("ef"));
    assert_int_equal(span_slice(all, SIZE_MAX, 2).size, 0);
    assert_false(span_starts_with(all, span_of_text("abcdefg")));
    assert_false(span_contains(span_of(NULL, 0), all));
}

TEST(a_buffer_is_always_followed_by_a_nul)
{
    SCOPED_BUFFER buffer = {0};
    assert_string_equal(buffer_text(&buffer), "");
    buffer_add_printable(&buffer, "a\033[2J\x7f");
    assert_string_equal(buffer_text(&buffer), "a\\x1b[2J\\x7f");
    buffer_resize(&buffer, 1);
    assert_string_equal(buffer_text(&buffer), "a");
    buffer_pad(&buffer, 4);
    buffer_add_le32(&buffer, 0x04030201);
    assert_span_equal(buffer_span(&buffer), BYTES("a\0\0\0\1\2\3\4"));
}

TEST(a_readers_failure_sticks)
{
    struct reader reader = reader_of(BYTES("\1\2\3\4\5"));
    assert_int_equal(read_le16(&reader), 0x0201);
    assert_false(reader.bad);
    assert_int_equal(read_bytes(&reader, UINT64_MAX).size, 0);
    assert_int_equal(read_byte(&reader), 0);
    assert_true(reader.bad);
}

TEST(an_error_gains_context_and_is_cut_to_fit)
{
    struct err err;
    errno = ENOENT;
    assert_false(err_system(&err, "a.zip"));
    assert_false(err_wrap(&err, "step %d", 2));
    assert_string_equal(err.text, "step 2: a.zip: No such file or directory");
    for (int i = 0; i < 10; i++)
        err_write_context(&err, "%01000d", i);
    assert_in_range(strlen(err.text), 4000, sizeof err.text - 1);
}

TEST(sizes_have_many_spellings)
{
    static const char *const SPELLINGS[] = {"11534336", "0xb00000", "0XB00000", "011534336",
                                            "11M",      "11m",      "11 MB",    "11MiB",
                                            "11264K",   "0xbM"};
    uint64_t size = 0;
    for (size_t i = 0; i < ARRAY_COUNT(SPELLINGS); i++) {
        assert_true(str_to_size(SPELLINGS[i], &size));
        assert_int_equal(size, 11 * MIB);
    }
    assert_true(str_to_size("5G", &size));
    assert_int_equal(size, 5 * GIB);

    static const char *const WRONG[] = {
        "",      "M",  "-1",  "+1",           "0x",  "1.5M",
        "1,000", "1T", "1Mx", "17179869184G", "abc", "18446744073709551616"};
    for (size_t i = 0; i < ARRAY_COUNT(WRONG); i++)
        assert_false(str_to_size(WRONG[i], &size));
}

TEST(words_are_split_as_a_shell_splits_them)
{
    struct err err;
    SCOPED_STRINGS words = {0};
    assert_ok(str_split_quoted(" a\\ b 'c \\\"d' \"e\\\"\\n\"f '' $x", &words, &err));
    assert_takes(strings_join(&words, "|"), "a b|c \\\"d|e\"\\nf||$x");
    assert_fails_with(str_split_quoted("a 'b", &words, &err), "not closed");
}

TEST(paths_go_by_whole_names)
{
    assert_takes(path_join("a/", "b"), "a/b");
    assert_takes(path_join("", "b"), "b");
    assert_takes(path_parent("/a"), "/");
    assert_takes(path_parent("a"), "");
    assert_true(path_is_within("system/bin", "system"));
    assert_false(path_is_within("system_ext", "system"));
}

static void assert_decodes(struct span raw, const char *expected)
{
    struct err err;
    SCOPED_BUFFER text = {0};
    assert_ok(text_decode(raw, &text, &err));
    assert_string_equal(buffer_text(&text), expected);
}

TEST(all_line_ends_become_one_newline)
{
    assert_decodes(BYTES(""), "");
    assert_decodes(BYTES("a\nb"), "a\nb\n");
    assert_decodes(BYTES("a\r\n\r\nb\r\n"), "a\n\nb\n");
    assert_decodes(BYTES("a\rb\r"), "a\nb\n");
    assert_decodes(BYTES("a\r\r\nb\n"), "a\nb\n");
    assert_decodes(BYTES("a\r\nb\r\n\x1a"), "a\nb\n");
}

TEST(wide_text_becomes_utf8_and_code_pages_pass_through)
{
    assert_decodes(BYTES("\xef\xbb\xbfx\n\xef\xbb\xbfy\n"), "x\ny\n");
    assert_decodes(BYTES("\xff\xfex\0\xe9\0\r\0\n\0"), "x\xc3\xa9\n");
    assert_decodes(BYTES("\xfe\xff\0x\0\xe9"), "x\xc3\xa9\n");
    assert_decodes(BYTES("x\0\xe9\0"), "x\xc3\xa9\n");
    assert_decodes(BYTES("\0x\0\xe9"), "x\xc3\xa9\n");
    assert_decodes(BYTES("\xff\xfe\0\0x\0\0\0"), "x\n");
    assert_decodes(BYTES("# \xe9 \xd6\xd0\n"), "# \xe9 \xd6\xd0\n");
}

TEST(what_is_no_text_is_refused)
{
    struct err err;
    SCOPED_BUFFER text = {0};
    assert_fails_with(text_decode(BYTES("ab\0c"), &text, &err), "NUL");
    assert_fails_with(text_decode(BYTES("\xff\xfex\0y"), &text, &err), "UTF-16LE");
    assert_fails_with(text_decode(BYTES("\xff\xfe\0\xd8x\0"), &text, &err), "UTF-16LE");
}

TEST(lines_keep_their_numbers_past_blanks_and_comments)
{
    SCOPED_BUFFER text = {0};
    buffer_add_text(&text, "\n # comment\n\t sda# # why \n \n");
    struct lines lines = lines_of(&text);
    char *line = lines_next(&lines);
    assert_string_equal(line, "sda# # why");
    assert_int_equal(lines.number, 3);
    line_cut_comment(line);
    assert_string_equal(line, "sda#");
    assert_null(lines_next(&lines));
}

TEST(utf8_is_checked_strictly)
{
    assert_true(text_is_utf8("a\xc3\xa9\xe4\xb8\xad\xf0\x9f\x98\x80"));
    assert_false(text_is_utf8("\xc3"));
    assert_false(text_is_utf8("\xe0\x80\xaf"));     /* longer than it need be */
    assert_false(text_is_utf8("\xed\xa0\x80"));     /* a surrogate */
    assert_false(text_is_utf8("\xf4\x90\x80\x80")); /* past U+10FFFF */
}

TEST(json_is_valid_whatever_a_string_holds)
{
    SCOPED_BUFFER out = {0};
    struct json json = {.out = &out};
    json_open_object(&json, NULL);
    json_add_string(&json, "a\"", "\\\n\xe9\xc3\xa9");
    json_add_strings(&json, "none", &(struct strings){0});
    json_open_array(&json, "list");
    json_add_number(&json, NULL, 5 * GIB);
    json_add_string(&json, NULL, NULL);
    json_close_array(&json);
    json_close_object(&json);
    assert_string_equal(buffer_text(&out), "{\n"
                                           "  \"a\\\"\": \"\\\\\\u000a\\ufffd\xc3\xa9\",\n"
                                           "  \"none\": [],\n"
                                           "  \"list\": [\n"
                                           "    5368709120,\n"
                                           "    null\n"
                                           "  ]\n"
                                           "}\n");
}

TEST(digests_match_the_standards_examples)
{
    assert_string_equal(sha1_hex(BYTES("abc")).text, "a9993e364706816aba3e25717850c26c9cd0d89d");
    SCOPED_HASHER hasher = hasher_start(HASH_SHA256);
    hasher_add(&hasher, BYTES("a"));
    hasher_add(&hasher, BYTES("bc"));
    assert_string_equal(digest_hex(hasher_finish(&hasher)).text,
                        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

static int compare_as_numbers(const void *a, const void *b)
{
    return compare_numbers(*(const uint64_t *)a, *(const uint64_t *)b);
}

TEST(numbers_sort_as_with_qsort_whichever_bytes_vary)
{
    static const uint64_t MASKS[] = {0, 0xFF, 0xFF00FF, 0xF000000000000F00, UINT64_MAX};
    struct rng rng = {1};
    for (size_t round = 0; round < 100; round++) {
        uint64_t expected[300];
        uint64_t found[ARRAY_COUNT(expected)];
        size_t count = rng_below(&rng, ARRAY_COUNT(expected));
        for (size_t i = 0; i < count; i++) {
            expected[i] = rng_next(&rng) & MASKS[round % ARRAY_COUNT(MASKS)];
            found[i] = expected[i];
        }
        qsort(expected, count, sizeof *expected, compare_as_numbers);
        sort_numbers(found, count);
        assert_memory_equal(found, expected, count * sizeof *found);
    }
    uint64_t repeated[] = {7, 3, 7, 3, 9};
    assert_int_equal(sort_distinct_numbers(repeated, ARRAY_COUNT(repeated)), 3);
    assert_memory_equal(repeated, ((uint64_t[]){3, 7, 9}), 3 * sizeof *repeated);
}

static char *short_word(struct rng *rng)
{
    struct buffer word = {0};
    for (size_t left = rng_below(rng, 5); left > 0; left--)
        buffer_add_byte(&word, (uint8_t) "a/\xff"[rng_below(rng, 3)]);
    return buffer_take_text(&word);
}

TEST(a_prefix_index_finds_what_a_walk_over_all_rules_finds)
{
    struct rng rng = {7};
    SCOPED_STRINGS prefixes = {0};
    SCOPED(prefix_index_free) struct prefix_index index = {0};
    for (size_t i = 0; i < 200; i++) {
        strings_add_owned(&prefixes, short_word(&rng));
        prefix_index_add(&index, span_of_text(prefixes.items[i]), i);
    }
    prefix_index_seal(&index);
    for (int round = 0; round < 300; round++) {
        SCOPED_FREE char *path = short_word(&rng);
        SCOPED_RULE_NUMBERS found = {0};
        SCOPED_RULE_NUMBERS wanted = {0};
        prefix_index_find(&index, path, &found);
        for (size_t i = 0; i < prefixes.count; i++) {
            if (str_starts_with(path, prefixes.items[i]))
                LIST_PUSH(&wanted, i);
        }
        assert_int_equal(found.count, wanted.count);
        assert_memory_equal(found.items, wanted.items, wanted.count * sizeof *wanted.items);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_prefix_index_finds_what_a_walk_over_all_rules_finds),
        cmocka_unit_test(a_slice_stays_inside_its_span),
        cmocka_unit_test(a_buffer_is_always_followed_by_a_nul),
        cmocka_unit_test(a_readers_failure_sticks),
        cmocka_unit_test(an_error_gains_context_and_is_cut_to_fit),
        cmocka_unit_test(sizes_have_many_spellings),
        cmocka_unit_test(words_are_split_as_a_shell_splits_them),
        cmocka_unit_test(paths_go_by_whole_names),
        cmocka_unit_test(all_line_ends_become_one_newline),
        cmocka_unit_test(wide_text_becomes_utf8_and_code_pages_pass_through),
        cmocka_unit_test(what_is_no_text_is_refused),
        cmocka_unit_test(lines_keep_their_numbers_past_blanks_and_comments),
        cmocka_unit_test(utf8_is_checked_strictly),
        cmocka_unit_test(json_is_valid_whatever_a_string_holds),
        cmocka_unit_test(digests_match_the_standards_examples),
        cmocka_unit_test(numbers_sort_as_with_qsort_whichever_bytes_vary),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
