/* The planner's tools: the edify writer, the search for similar files, and stashes. */
#include <inttypes.h>

#include "edify/parser.h"
#include "edify/writer.h"
#include "ota/block/plan.h"
#include "ota/similarity.h"
#include "tests/support/unit.h"

#define SCOPED_WRITER SCOPED(edify_writer_free) struct edify_writer
#define SCOPED_SKETCH SCOPED(sketch_free) struct sketch

TEST(numbers_are_spelled_as_the_updater_reads_them)
{
    SCOPED_WRITER writer = {0};
    edify_add(&writer, "f(%u, %o, %" PRIx64 ", %zu, %f)", 7U, 04755U, (uint64_t)1 << 36, (size_t)9,
              0.25);
    assert_string_equal(buffer_text(&writer.text), "f(7, 04755, 0x1000000000, 9, 0.250)");
}

TEST(any_string_comes_back_from_the_old_parser_unchanged)
{
    struct rng rng = {1};
    for (int round = 0; round < 200; round++) {
        struct err err = {0};
        SCOPED_BUFFER text = {0};
        for (size_t left = rng_below(&rng, 3000); left > 0; left--)
            buffer_add_byte(&text, (uint8_t)(1 + rng_below(&rng, 255)));
        SCOPED_WRITER writer = {0};
        edify_add(&writer, "%s", buffer_text(&text));

        SCOPED_EDIFY_SCRIPT script = {0};
        SCOPED_BUFFER read = {0};
        struct edify_limits old_updater = {.string_length = 1023};
        assert_ok(edify_parse(&script, buffer_span(&writer.text), old_updater, &err));
        for (size_t i = 0; i < script.exprs.count; i++) {
            const struct expr *expr = script.exprs.items[i];
            assert_int_not_equal(expr->kind, EXPR_CALL);
            if (expr->kind == EXPR_LITERAL)
                buffer_add_text(&read, expr->text);
        }
        assert_span_equal(buffer_span(&read), buffer_span(&text));
    }
}

TEST(another_script_is_ended_so_that_more_can_follow)
{
    struct err err = {0};
    SCOPED_WRITER writer = {0};
    assert_ok(edify_add_script(&writer, span_of_text("a() # open"), &err));
    assert_ok(edify_add_script(&writer, span_of_text("# only this"), &err));
    assert_ok(edify_add_script(&writer, span_of_text("b();\n"), &err));
    assert_fails_with(edify_add_script(&writer, span_of_text("\nc(\"x);"), &err), "2:");
    assert_string_equal(buffer_text(&writer.text), "a() # open\n;\n# only this\nb();\n");
}

TEST(the_file_with_most_in_common_is_found_first)
{
    struct rng rng = {2};
    SCOPED_BUFFER bytes = {0};
    rng_add_noise(&rng, &bytes, 300000);
    struct span all = buffer_span(&bytes);
    SCOPED_SKETCH wanted = sketch_of(span_slice(all, 0, 100000));
    SCOPED_SKETCH unrelated = sketch_of(span_from(all, 200000));
    SCOPED_SKETCH a_fifth = sketch_of(span_slice(all, 80001, 100000));
    SCOPED_SKETCH most = sketch_of(span_slice(all, 7, 90000));

    SCOPED_SIMILARITY_INDEX index = {0};
    similarity_index_add(&index, 1, &unrelated);
    similarity_index_add(&index, 2, &a_fifth);
    similarity_index_add(&index, 3, &most);
    similarity_index_seal(&index);
    struct similar_files found = {0};
    similarity_index_find(&index, &wanted, &found);
    assert_int_equal(found.count, 2);
    assert_int_equal(found.items[0].id, 3);
    assert_int_equal(found.items[0].shared, sketch_overlap(&wanted, &most));
    assert_in_range(found.items[1].shared, wanted.count / 8, wanted.count / 3);
    free(found.items);
}

static void add_transfer(struct block_plan *plan, uint32_t from, uint32_t to)
{
    struct transfer transfer = {.kind = TRANSFER_BSDIFF};
    block_list_add(&transfer.source, from);
    block_list_add(&transfer.target, to);
    LIST_PUSH(&plan->transfers, transfer);
}

TEST(a_stash_is_not_made_of_blocks_that_no_transfer_overwrites)
{
    /* Steps 0 and 1 overwrite two equal blocks, which steps 2 and 3 read from one stash. */
    uint32_t old_contents[] = {3, 4, 4, 5, 6, 7};
    uint32_t new_contents[] = {3, 8, 9, 10, 11, 7};
    const struct image_pair images = {.source = {.block_count = 6, .contents = old_contents},
                                      .target = {.block_count = 6, .contents = new_contents},
                                      .content_count = 12};
    const struct block_rules rules = {.version = 4, .stash_blocks = 10};
    SCOPED_BLOCK_PLAN plan = {.images = &images, .rules = &rules};
    add_transfer(&plan, 5, 1);
    add_transfer(&plan, 5, 2);
    add_transfer(&plan, 1, 3);
    add_transfer(&plan, 2, 4);
    block_plan_stash(&plan);
    assert_int_equal(plan.stashes.count, 1);
    assert_int_equal(plan.stashes.items[0].made_before, 0);

    transfer_send_whole(&plan.transfers.items[0]);
    block_plan_drop_needless_stashes(&plan);
    assert_int_equal(plan.transfers.items[2].stash_uses.count, 0);
    assert_int_equal(plan.transfers.items[3].stash_uses.count, 1);
    assert_int_equal(plan.stashes.items[0].made_before, 1);
    assert_int_equal(plan.stashes.items[0].blocks.items[0], 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_spelled_as_the_updater_reads_them),
        cmocka_unit_test(any_string_comes_back_from_the_old_parser_unchanged),
        cmocka_unit_test(another_script_is_ended_so_that_more_can_follow),
        cmocka_unit_test(the_file_with_most_in_common_is_found_first),
        cmocka_unit_test(a_stash_is_not_made_of_blocks_that_no_transfer_overwrites),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
