/* Making patches. Each is applied again here, by the code that the simulated device uses. */
#include "tests/support/deflated.h"

#include <bzlib.h>

#include "archive/deflate.h"
#include "diff/bzip2/writer.h"
#include "diff/check.h"
#include "diff/patch.h"

static const enum diff_format FORMATS[] = {DIFF_AUTO, DIFF_BSDIFF, DIFF_IMGDIFF_IMAGE,
                                           DIFF_IMGDIFF_ZIP};

struct pair {
    struct buffer old;
    struct buffer new;
};

#define SCOPED_PAIR SCOPED(pair_free) struct pair

static void pair_free(struct pair *pair)
{
    buffer_free(&pair->old);
    buffer_free(&pair->new);
}

static struct pair edited_text(uint64_t seed, size_t size, size_t edits)
{
    struct rng rng = {seed};
    struct pair pair = {0};
    rng_add_words(&rng, &pair.old, size);
    rng_add_edited(&rng, &pair.new, buffer_span(&pair.old), edits);
    return pair;
}

struct outcome {
    struct patch_description is;
    size_t size;
    uint32_t crc;
};

static struct outcome round_trip(const struct pair *pair, struct diff_options options)
{
    struct err err;
    struct span old = buffer_span(&pair->old);
    SCOPED_BUFFER patch = {0};
    SCOPED_BUFFER result = {0};
    struct patch_options strict = {
        .bonus = options.bonus, .refuse_empty_deflate_source = true, .pool = options.pool};
    assert_ok(diff_make(old, buffer_span(&pair->new), &options, &patch, &err));
    assert_ok(patch_apply(old, buffer_span(&patch), &strict, &result, &err));
    assert_span_equal(buffer_span(&result), buffer_span(&pair->new));
    struct outcome outcome = {.size = patch.size, .crc = crc32_of(0, buffer_span(&patch))};
    assert_ok(patch_describe(buffer_span(&patch), &outcome.is, &err));
    return outcome;
}

static struct outcome round_trip_as(const struct pair *pair, enum diff_format format)
{
    return round_trip(pair, (struct diff_options){.format = format});
}

static void assert_patched_inside(const struct pair *pair, enum diff_format format, size_t streams)
{
    struct outcome outcome = round_trip_as(pair, format);
    assert_int_equal(outcome.is.deflate_chunks, streams);
    assert_in_range(outcome.size, 1, 1500);
}

static void add_any_bytes(struct rng *rng, struct buffer *out, size_t size)
{
    size_t start = out->size;
    size_t period = 1 + rng_below(rng, 9);
    switch (rng_below(rng, 4)) {
    case 0:
        rng_add_noise(rng, out, size);
        break;
    case 1:
        rng_add_words(rng, out, size);
        break;
    case 2:
        buffer_add_zeros(out, size);
        break;
    default:
        rng_add_noise(rng, out, size);
        for (size_t i = start + period; i < out->size; i++)
            out->data[i] = out->data[i - period];
    }
}

static void assert_libbz2_reads(struct span bytes, size_t piece_size)
{
    SCOPED(bzip2_writer_free) struct bzip2_writer writer = {.block_size = 100000};
    for (size_t at = 0; at < bytes.size; at += piece_size)
        bzip2_add(&writer, span_slice(bytes, at, piece_size));
    SCOPED_BUFFER packed = {0};
    bzip2_finish(&writer, NULL, &packed);
    assert_memory_equal(packed.data, "BZh1", 4);

    SCOPED_BUFFER plain = {0};
    unsigned size = (unsigned)bytes.size + 1;
    assert_int_equal(BZ2_bzBuffToBuffDecompress((char *)buffer_resize(&plain, size), &size,
                                                (char *)packed.data, (unsigned)packed.size, 0, 0),
                     BZ_OK);
    assert_span_equal(span_of(plain.data, size), bytes);
}

TEST(libbz2_reads_our_streams)
{
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct rng rng = {seed};
        SCOPED_BUFFER bytes = {0};
        size_t scale = seed % 50 == 0 ? 200000 : (size_t)1 << seed % 13;
        for (size_t parts = 1 + rng_below(&rng, 4); parts > 0; parts--)
            add_any_bytes(&rng, &bytes, rng_below(&rng, scale));
        assert_libbz2_reads(buffer_span(&bytes), 1 + rng_below(&rng, 10000));
    }
}

TEST(runs_of_four_do_not_overfill_a_bzip2_block)
{
    SCOPED_BUFFER bytes = {0};
    for (size_t i = 0; i < 250000; i++)
        buffer_add_byte(&bytes, (uint8_t)(i / 4));
    assert_libbz2_reads(buffer_span(&bytes), bytes.size);
}

TEST(random_pairs_round_trip_in_every_format)
{
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct rng rng = {seed};
        SCOPED_PAIR pair = {0};
        for (size_t parts = rng_below(&rng, 5); parts > 0; parts--) {
            SCOPED_PAIR part = {0};
            add_any_bytes(&rng, &part.old, rng_below(&rng, (size_t)1 << rng_below(&rng, 15)));
            rng_add_edited(&rng, &part.new, buffer_span(&part.old), rng_below(&rng, 30));
            if (rng_below(&rng, 2) == 0) {
                add_gzip(&pair.old, buffer_span(&part.old), (int)rng_below(&rng, 10));
                add_gzip(&pair.new, buffer_span(&part.new), (int)rng_below(&rng, 10));
            } else {
                buffer_add(&pair.old, span_from(buffer_span(&part.old), rng_below(&rng, 40)));
                buffer_add(&pair.new, buffer_span(&part.new));
            }
        }
        struct diff_options options = {.format = FORMATS[seed % ARRAY_COUNT(FORMATS)]};
        if (options.format == DIFF_IMGDIFF_IMAGE)
            options.bonus = span_slice(buffer_span(&pair.new), 0, rng_below(&rng, 2) * 100);
        round_trip(&pair, options);
    }
}

TEST(either_side_may_be_empty)
{
    SCOPED_PAIR text = edited_text(1, 5000, 0);
    SCOPED_BUFFER gzip = {0};
    add_gzip(&gzip, buffer_span(&text.old), 6);
    for (size_t i = 0; i < ARRAY_COUNT(FORMATS); i++) {
        assert_int_equal(round_trip_as(&(struct pair){0}, FORMATS[i]).is.target_size, 0);
        assert_int_equal(round_trip_as(&(struct pair){.old = gzip}, FORMATS[i]).is.target_size, 0);
        assert_int_equal(round_trip_as(&(struct pair){.new = gzip}, FORMATS[i]).is.deflate_chunks,
                         0);
    }
}

TEST(small_edits_and_long_runs_give_small_patches)
{
    SCOPED_PAIR text = edited_text(2, 300000, 20);
    assert_in_range(round_trip_as(&text, DIFF_BSDIFF).size, 1, 800);

    SCOPED_PAIR runs = {0};
    for (size_t i = 0; i < MIB; i++)
        buffer_add_byte(&runs.old, i < MIB / 2 ? 0 : (uint8_t)(i % 3));
    rng_add_edited(&(struct rng){3}, &runs.new, buffer_span(&runs.old), 10);
    assert_in_range(round_trip_as(&runs, DIFF_BSDIFF).size, 1, 800);
}

TEST(a_moved_table_whose_offsets_all_changed_is_found)
{
    struct rng rng = {4};
    SCOPED_PAIR pair = {0};
    rng_add_noise(&rng, &pair.new, 1000);
    for (uint32_t i = 0, offset = 0; i < 20000; i++) {
        offset += (uint32_t)rng_below(&rng, 5000);
        buffer_add_le32(&pair.old, offset);
        buffer_add_le32(&pair.new, offset + 0x10004);
    }
    assert_in_range(round_trip_as(&pair, DIFF_BSDIFF).size, 1, pair.new.size / 8);
}

TEST(large_files_become_chunks_and_threads_change_no_byte)
{
    struct rng rng = {5};
    SCOPED_PAIR pair = {0};
    rng_add_noise(&rng, &pair.old, 5 * MIB);
    rng_add_edited(&rng, &pair.new, buffer_span(&pair.old), 100);
    rng_add_words(&rng, &pair.new, 300000);
    struct pool *pool = pool_new(4);
    for (enum diff_format format = DIFF_AUTO; format <= DIFF_BSDIFF; format++) {
        struct outcome alone = round_trip_as(&pair, format);
        struct outcome shared = round_trip(&pair, (struct diff_options){format, .pool = pool});
        assert_int_equal(alone.crc, shared.crc);
        assert_int_equal(alone.is.normal_chunks, format == DIFF_AUTO ? 2 : 0);
        assert_in_range(alone.size, 1, 100000);
        if (format == DIFF_AUTO)
            assert_in_range(alone.is.device_memory, 1, 3 * MIB);
    }
    pool_free(pool);
}

static struct pair gzipped(const struct pair *plain, int old_level, int new_level)
{
    struct pair pair = {0};
    /* As in a boot image, or behind MediaTek's header. */
    buffer_add_zeros(&pair.old, 512);
    buffer_add_zeros(&pair.new, 512);
    add_gzip(&pair.old, buffer_span(&plain->old), old_level);
    add_gzip(&pair.new, buffer_span(&plain->new), new_level);
    buffer_pad(&pair.old, 4096);
    buffer_pad(&pair.new, 4096);
    return pair;
}

TEST(every_level_but_0_is_patched_inside)
{
    assert_true(diff_zlib_is_classic());
    SCOPED_PAIR text = edited_text(6, 40000, 5);
    for (int level = 1; level <= 9; level++) {
        SCOPED_PAIR pair = gzipped(&text, 9 - level, level);
        assert_patched_inside(&pair, DIFF_AUTO, 1);
    }
    SCOPED_PAIR unpacked = gzipped(&text, 0, 0);
    assert_patched_inside(&unpacked, DIFF_IMGDIFF_IMAGE, 0);
}

TEST(deflate_chunks_can_be_ruled_out)
{
    SCOPED_PAIR text = edited_text(7, 40000, 5);
    SCOPED_PAIR pair = gzipped(&text, 6, 6);
    struct diff_options options = {.format = DIFF_IMGDIFF_IMAGE, .no_deflate_chunks = true};
    struct outcome outcome = round_trip(&pair, options);
    assert_string_equal(outcome.is.kind, "IMGDIFF2");
    assert_int_equal(outcome.is.deflate_chunks, 0);
}

TEST(what_only_looks_like_gzip_stays_plain)
{
    SCOPED_PAIR text = edited_text(8, 40000, 5);
    SCOPED_PAIR pair = {0};
    add_gzip(&pair.old, buffer_span(&text.old), 6);
    add_gzip(&pair.new, buffer_span(&text.new), 6);
    assert_patched_inside(&pair, DIFF_IMGDIFF_IMAGE, 1);
    const size_t flags_crc_and_size[] = {3, pair.new.size - 8, pair.new.size - 4};
    for (size_t i = 0; i < ARRAY_COUNT(flags_crc_and_size); i++) {
        pair.new.data[flags_crc_and_size[i]] ^= 0x80;
        assert_int_equal(round_trip_as(&pair, DIFF_IMGDIFF_IMAGE).is.deflate_chunks, 0);
        pair.new.data[flags_crc_and_size[i]] ^= 0x80;
    }
    buffer_resize(&pair.new, pair.new.size - 1);
    assert_int_equal(round_trip_as(&pair, DIFF_IMGDIFF_IMAGE).is.deflate_chunks, 0);

    for (size_t i = 0; i < 20000; i++)
        buffer_add(&pair.new, span_of("\x1F\x8B\x08\0PK\3\4PK\5\6", 12));
    for (size_t i = 0; i < ARRAY_COUNT(FORMATS); i++)
        round_trip_as(&pair, FORMATS[i]);
}

TEST(a_stream_of_another_deflater_stays_packed)
{
    SCOPED_PAIR text = edited_text(9, 40000, 5);
    SCOPED_PAIR pair = {0};
    add_gzip(&pair.old, buffer_span(&text.old), 6);
    SCOPED_BUFFER packed = {0};
    deflate_whole(buffer_span(&text.new), &packed);
    buffer_add(&pair.new, span_of("\x1F\x8B\x08\0\0\0\0\0\0\x03", 10));
    buffer_add(&pair.new, buffer_span(&packed));
    buffer_add_le32(&pair.new, crc32_of(0, buffer_span(&text.new)));
    buffer_add_le32(&pair.new, (uint32_t)text.new.size);
    assert_int_equal(round_trip_as(&pair, DIFF_IMGDIFF_IMAGE).is.deflate_chunks, 0);
}

TEST(the_bonus_serves_the_ramdisk_behind_a_large_equal_kernel)
{
    struct rng rng = {10};
    SCOPED_BUFFER bonus = {0};
    rng_add_noise(&rng, &bonus, 30000);
    SCOPED_PAIR ramdisk = edited_text(11, 20000, 3);
    buffer_add(&ramdisk.new, buffer_span(&bonus));
    SCOPED_PAIR pair = {0};
    add_gzip(&pair.old, buffer_span(&bonus), 9);
    buffer_add_zeros(&pair.old, 5 * MIB);
    buffer_add(&pair.new, buffer_span(&pair.old));
    add_gzip(&pair.old, buffer_span(&ramdisk.old), 6);
    add_gzip(&pair.new, buffer_span(&ramdisk.new), 6);

    struct diff_options options = {.format = DIFF_IMGDIFF_IMAGE, .bonus = buffer_span(&bonus)};
    assert_in_range(round_trip(&pair, options).size, 1, 1000);
}

static struct pair zipped(const struct zip_sample *old, size_t old_count,
                          const struct zip_sample *new, size_t new_count)
{
    struct pair pair = {0};
    add_zip(&pair.old, old, old_count);
    add_zip(&pair.new, new, new_count);
    return pair;
}

TEST(zip_entries_are_paired_by_content)
{
    SCOPED_PAIR first = edited_text(12, 30000, 3);
    SCOPED_PAIR second = edited_text(13, 30000, 3);
    SCOPED_PAIR renamed = edited_text(14, 30000, 3);
    SCOPED_PAIR kept = edited_text(15, 30000, 0);
    const struct zip_sample old[] = {
        {"classes.dex", buffer_span(&first.old), 6, false},
        {"classes2.dex", buffer_span(&second.old), 6, true},
        {"before", buffer_span(&renamed.old), 9, false},
        {"kept", buffer_span(&kept.old), 6, false},
        {"empty", {0}, 6, false},
    };
    const struct zip_sample new[] = {
        {"moved", buffer_span(&kept.old), 6, false},
        {"classes.dex", buffer_span(&second.new), 1, true},
        {"classes2.dex", buffer_span(&first.new), 6, false},
        {"after", buffer_span(&renamed.new), 9, false},
        {"empty", {0}, 6, true},
    };
    SCOPED_PAIR pair = zipped(old, ARRAY_COUNT(old), new, ARRAY_COUNT(new));
    struct outcome outcome = round_trip_as(&pair, DIFF_AUTO);
    assert_int_equal(outcome.is.deflate_chunks, 3);
    assert_in_range(outcome.size, 1, 2500);
}

TEST(an_entry_may_be_split_or_have_been_empty)
{
    SCOPED_PAIR text = edited_text(16, 60000, 4);
    const struct zip_sample old[] = {{"a", buffer_span(&text.old), 6, false}, {"b", {0}, 6, false}};
    const struct zip_sample new[] = {
        {"a", span_slice(buffer_span(&text.new), 0, 30000), 6, false},
        {"b", span_from(buffer_span(&text.new), 30000), 6, false},
    };
    SCOPED_PAIR pair = zipped(old, 2, new, 2);
    assert_patched_inside(&pair, DIFF_AUTO, 2);
}

TEST(zips_are_seen_when_padded_sliced_or_nested)
{
    SCOPED_PAIR text = edited_text(17, 30000, 3);
    SCOPED_PAIR kept = edited_text(18, 30000, 0);
    const struct zip_sample old[] = {{"kept", buffer_span(&kept.old), 6, false},
                                     {"a", buffer_span(&text.old), 6, true}};
    const struct zip_sample new[] = {old[0], {"a", buffer_span(&text.new), 6, true}};
    SCOPED_PAIR pair = zipped(old, 2, new, 2);

    SCOPED_PAIR nested =
        zipped(&(struct zip_sample){"wear.apk", buffer_span(&pair.old), LEVEL_STORED, false}, 1,
               &(struct zip_sample){"wear.apk", buffer_span(&pair.new), LEVEL_STORED, false}, 1);
    assert_patched_inside(&nested, DIFF_AUTO, 1);

    buffer_pad(&pair.old, 4096);
    buffer_pad(&pair.new, 4096);
    assert_patched_inside(&pair, DIFF_AUTO, 1);

    SCOPED_PAIR slices = {0};
    buffer_add(&slices.old, span_from(buffer_span(&pair.old), 4096));
    buffer_add(&slices.new, span_from(buffer_span(&pair.new), 4096));
    assert_patched_inside(&slices, DIFF_IMGDIFF_ZIP, 1);
}

TEST(damaged_zips_get_correct_patches)
{
    SCOPED_PAIR text = edited_text(19, 1500, 2);
    const struct zip_sample old[] = {{"a", buffer_span(&text.old), 6, false},
                                     {"b", buffer_span(&text.new), 1, true}};
    const struct zip_sample new[] = {{"a", buffer_span(&text.new), 6, false},
                                     {"c", buffer_span(&text.old), 9, true}};
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct rng rng = {seed};
        SCOPED_PAIR pair = zipped(old, 2, new, 2);
        struct buffer *victim = seed % 2 ? &pair.old : &pair.new;
        size_t from_end = rng_below(&rng, seed % 4 < 2 ? 120 : victim->size);
        victim->data[victim->size - 1 - from_end] ^= 1U << rng_below(&rng, 8);
        round_trip_as(&pair, DIFF_AUTO);
    }
}

TEST(a_copy_patch_fits_any_source_of_its_size)
{
    struct err err;
    const size_t sizes[] = {0, 1, 100000};
    for (size_t i = 0; i < ARRAY_COUNT(sizes); i++) {
        SCOPED_BUFFER source = {0};
        SCOPED_BUFFER patch = {0};
        SCOPED_BUFFER result = {0};
        rng_add_noise(&(struct rng){i}, &source, sizes[i]);
        assert_ok(diff_make_copy(sizes[i], &patch, &err));
        assert_in_range(patch.size, 1, 150);
        assert_ok(patch_apply(buffer_span(&source), buffer_span(&patch), &(struct patch_options){0},
                              &result, &err));
        assert_span_equal(buffer_span(&result), buffer_span(&source));
    }
}

TEST(the_check_catches_a_wrong_patch)
{
    struct err err;
    SCOPED_PAIR text = edited_text(20, 20000, 3);
    SCOPED_PAIR pair = gzipped(&text, 6, 6);
    struct span old = buffer_span(&pair.old);
    struct span new = buffer_span(&pair.new);
    struct diff_options options = {0};
    SCOPED_STREAMS old_streams = {0};
    SCOPED_STREAMS new_streams = {0};
    streams_scan_gzip(old, &old_streams);
    streams_scan_gzip(new, &new_streams);
    SCOPED_PIECES pieces = {0};
    pieces_of_streams(&old_streams, &new_streams, &options, &pieces);
    pieces_fill_gaps(old, new, &options, &pieces);
    SCOPED_BUFFER patch = {0};
    assert_ok(diff_make(old, new, &options, &patch, &err));
    assert_ok(check_imgdiff(old, new, buffer_span(&patch), &pieces, &options, &err));

    /* Whatever the check lets through must also apply in full, deflating included. */
    size_t caught = 0;
    for (size_t at = 0; at < patch.size; at++) {
        patch.data[at] ^= 1;
        SCOPED_BUFFER result = {0};
        if (check_imgdiff(old, new, buffer_span(&patch), &pieces, &options, &err)) {
            assert_ok(
                patch_apply(old, buffer_span(&patch), &(struct patch_options){0}, &result, &err));
            assert_span_equal(buffer_span(&result), new);
        } else {
            caught++;
        }
        patch.data[at] ^= 1;
    }
    assert_in_range(caught, patch.size / 2, patch.size);

    assert_ok(diff_make_copy(old.size, &patch, &err));
    assert_fails_with(check_bsdiff(old, new, buffer_span(&patch), &err), "other bytes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(libbz2_reads_our_streams),
        cmocka_unit_test(runs_of_four_do_not_overfill_a_bzip2_block),
        cmocka_unit_test(random_pairs_round_trip_in_every_format),
        cmocka_unit_test(either_side_may_be_empty),
        cmocka_unit_test(small_edits_and_long_runs_give_small_patches),
        cmocka_unit_test(a_moved_table_whose_offsets_all_changed_is_found),
        cmocka_unit_test(large_files_become_chunks_and_threads_change_no_byte),
        cmocka_unit_test(every_level_but_0_is_patched_inside),
        cmocka_unit_test(deflate_chunks_can_be_ruled_out),
        cmocka_unit_test(what_only_looks_like_gzip_stays_plain),
        cmocka_unit_test(a_stream_of_another_deflater_stays_packed),
        cmocka_unit_test(the_bonus_serves_the_ramdisk_behind_a_large_equal_kernel),
        cmocka_unit_test(zip_entries_are_paired_by_content),
        cmocka_unit_test(an_entry_may_be_split_or_have_been_empty),
        cmocka_unit_test(zips_are_seen_when_padded_sliced_or_nested),
        cmocka_unit_test(damaged_zips_get_correct_patches),
        cmocka_unit_test(a_copy_patch_fits_any_source_of_its_size),
        cmocka_unit_test(the_check_catches_a_wrong_patch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
