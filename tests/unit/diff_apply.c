/* Applying patches that are written out by hand here, with libbz2 and not with our writer. */
#include "tests/support/deflated.h"

#include <bzlib.h>

#include "diff/bsdiff_format.h"
#include "diff/imgdiff_format.h"
#include "diff/patch.h"

struct step {
    int64_t added;
    int64_t inserted;
    int64_t seek;
};

/* Empty bytes give an empty block. */
static size_t add_bzip2(struct buffer *out, struct span bytes)
{
    if (bytes.size == 0)
        return 0;
    size_t start = out->size;
    unsigned size = (unsigned)bytes.size + 1000;
    assert_int_equal(BZ2_bzBuffToBuffCompress((char *)buffer_extend(out, size), &size,
                                              (char *)bytes.data, (unsigned)bytes.size, 1, 0, 0),
                     BZ_OK);
    buffer_resize(out, start + size);
    return size;
}

static struct buffer bsdiff_of(const struct step *steps, size_t count, const char *diff,
                               const char *extra, uint64_t target_size)
{
    SCOPED_BUFFER control = {0};
    for (size_t i = 0; i < count; i++) {
        bsdiff_put_number(buffer_extend(&control, 8), steps[i].added);
        bsdiff_put_number(buffer_extend(&control, 8), steps[i].inserted);
        bsdiff_put_number(buffer_extend(&control, 8), steps[i].seek);
    }
    struct buffer patch = {0};
    buffer_add_text(&patch, "BSDIFF40");
    buffer_add_zeros(&patch, 16);
    buffer_add_le64(&patch, target_size);
    size_t control_size = add_bzip2(&patch, buffer_span(&control));
    size_t diff_size = add_bzip2(&patch, span_of_text(diff));
    add_bzip2(&patch, span_of_text(extra));
    put_le64(patch.data + 8, control_size);
    put_le64(patch.data + 16, diff_size);
    return patch;
}

static void assert_gives(struct span source, const struct buffer *patch,
                         struct patch_options options, struct span expected)
{
    struct err err;
    SCOPED_BUFFER result = {0};
    assert_ok(patch_apply(source, buffer_span(patch), &options, &result, &err));
    assert_span_equal(buffer_span(&result), expected);
}

static void assert_refused(struct span source, const struct buffer *patch,
                           struct patch_options options, const char *part)
{
    struct err err;
    SCOPED_BUFFER result = {0};
    assert_fails_with(patch_apply(source, buffer_span(patch), &options, &result, &err), part);
}

#define SOURCE span_of_text("abcd")
#define USUAL ((struct patch_options){0})

TEST(bytes_outside_the_source_count_as_zeros)
{
    const struct step steps[] = {{2, 1, -3}, {2, 0, 2}, {2, 0, 0}};
    SCOPED_BUFFER patch = bsdiff_of(steps, 3, "\1\1X\2\1Y", "-", 7);
    assert_gives(SOURCE, &patch, USUAL, span_of_text("bc-XceY"));
    assert_refused(SOURCE, &patch, (struct patch_options){.size_limit = 6}, "over the limit of 6");
}

TEST(an_unused_block_may_be_empty)
{
    SCOPED_BUFFER patch = bsdiff_of(&(struct step){0, 2, 0}, 1, "", "hi", 2);
    assert_gives(SOURCE, &patch, USUAL, span_of_text("hi"));
    SCOPED_BUFFER nothing = bsdiff_of(NULL, 0, "", "", 0);
    assert_gives(SOURCE, &nothing, USUAL, span_of_text(""));
}

TEST(a_second_bzip2_stream_is_not_read)
{
    SCOPED_BUFFER patch = bsdiff_of(&(struct step){0, 4, 0}, 1, "", "hi", 4);
    add_bzip2(&patch, span_of_text("ho"));
    assert_refused(SOURCE, &patch, USUAL, "extra block ends too early");
}

TEST(impossible_steps_are_refused)
{
    const struct {
        struct step step;
        const char *error;
    } cases[] = {
        {{-1, 0, 0}, "outside its target"},       {{0, -1, 0}, "outside its target"},
        {{2, 1, 0}, "outside its target"},        {{INT64_MAX, INT64_MAX, 0}, "outside its target"},
        {{1, 0, INT64_MAX}, "beyond any source"}, {{1, 0, 0}, "control block ends too early"},
    };
    for (size_t i = 0; i < ARRAY_COUNT(cases); i++) {
        SCOPED_BUFFER patch = bsdiff_of(&cases[i].step, 1, "11", "22", 2);
        assert_refused(SOURCE, &patch, USUAL, cases[i].error);
    }
    static const struct step IDLE[2000];
    SCOPED_BUFFER idle = bsdiff_of(IDLE, ARRAY_COUNT(IDLE), "", "", 1);
    assert_refused(SOURCE, &idle, USUAL, "more steps");
    SCOPED_BUFFER huge = bsdiff_of(NULL, 0, "", "", 100 * GIB);
    assert_refused(SOURCE, &huge, USUAL, "over the limit");
}

/* A raw chunk, then `chunk`. */
static struct buffer imgdiff_of(struct chunk chunk)
{
    SCOPED_CHUNKS chunks = {0};
    LIST_PUSH(&chunks.list, (struct chunk){.kind = CHUNK_RAW, .body = span_of_text("raw")});
    LIST_PUSH(&chunks.list, chunk);
    struct buffer patch = {0};
    imgdiff_write(&chunks, &patch);
    return patch;
}

static struct chunk deflate_chunk(const struct buffer *body, size_t packed_size, size_t old_size,
                                  size_t new_size)
{
    return (struct chunk){CHUNK_DEFLATE, buffer_span(body), 0, packed_size, old_size,
                          new_size,      {6, 8, -15, 8, 0}};
}

TEST(chunk_1_gets_the_bonus)
{
    SCOPED_BUFFER source = {0};
    add_deflated(&source, span_of_text("ab"), 9);
    SCOPED_BUFFER body = bsdiff_of(&(struct step){4, 0, 0}, 1, "\1\1\1\1", "", 4);
    struct chunk chunk = deflate_chunk(&body, source.size, 4, 4);
    SCOPED_BUFFER patch = imgdiff_of(chunk);
    SCOPED_BUFFER expected = {0};
    buffer_add_text(&expected, "raw");
    add_deflated(&expected, span_of_text("bcyz"), 6);
    struct patch_options with_bonus = {.bonus = span_of_text("xy")};
    assert_gives(buffer_span(&source), &patch, with_bonus, buffer_span(&expected));
    assert_refused(buffer_span(&source), &patch, USUAL, "chunk 1: the source does not inflate");
    assert_refused(span_of_text("a"), &patch, with_bonus, "past the end of the source");

    struct err err;
    struct patch_description description;
    assert_ok(patch_describe(buffer_span(&patch), &description, &err));
    assert_int_equal(description.raw_chunks, 1);
    assert_int_equal(description.deflate_chunks, 1);
    assert_int_equal(description.target_size, 7);
    assert_int_equal(description.device_memory, patch.size + 8);

    chunk.settings.level = 10;
    SCOPED_BUFFER bad_level = imgdiff_of(chunk);
    assert_refused(buffer_span(&source), &bad_level, with_bonus, "zlib refuses");
    chunk.plain_target_size = 5;
    SCOPED_BUFFER bad_size = imgdiff_of(chunk);
    assert_refused(buffer_span(&source), &bad_size, with_bonus, "two sizes");
}

TEST(only_later_updaters_take_an_empty_deflate_source)
{
    SCOPED_BUFFER body = bsdiff_of(&(struct step){0, 2, 0}, 1, "", "hi", 2);
    SCOPED_BUFFER patch = imgdiff_of(deflate_chunk(&body, 0, 0, 2));
    SCOPED_BUFFER expected = {0};
    buffer_add_text(&expected, "raw");
    add_deflated(&expected, span_of_text("hi"), 6);
    assert_gives(SOURCE, &patch, USUAL, buffer_span(&expected));
    assert_refused(SOURCE, &patch, (struct patch_options){.refuse_empty_deflate_source = true},
                   "source is empty");
}

TEST(a_truncated_patch_is_refused)
{
    SCOPED_BUFFER body = bsdiff_of(&(struct step){1, 2, 0}, 1, "\1", "hi", 3);
    SCOPED_BUFFER patch =
        imgdiff_of((struct chunk){CHUNK_NORMAL, buffer_span(&body), 1, .source_size = 1});
    assert_gives(SOURCE, &patch, USUAL, span_of_text("rawchi"));
    /* A device, too, stops reading before the last stream's end marker. */
    const size_t end_marker_size = 11;
    while (patch.size > 0) {
        buffer_resize(&patch, patch.size - MIN(patch.size, end_marker_size));
        assert_refused(SOURCE, &patch, USUAL, "patch");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bytes_outside_the_source_count_as_zeros),
        cmocka_unit_test(an_unused_block_may_be_empty),
        cmocka_unit_test(a_second_bzip2_stream_is_not_read),
        cmocka_unit_test(impossible_steps_are_refused),
        cmocka_unit_test(chunk_1_gets_the_bonus),
        cmocka_unit_test(only_later_updaters_take_an_empty_deflate_source),
        cmocka_unit_test(a_truncated_patch_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
