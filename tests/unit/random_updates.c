/*
 * Random pairs of builds: each package must install on the simulated device, whenever the power is
 * cut. RANDOM_PAIRS sets how many pairs each test tries, and FIRST_SEED where they start.
 */
#include "tests/support/random_build.h"
#include "tests/support/simulate.h"
#include "tests/support/unit.h"

#define FULL_PACKAGE_EVERY 8
#define TWO_STEP_EVERY 11
#define WIPE_EVERY 13

/* Their counts have no common factor with each other, or with the three above. */
static const int FILE_SDKS[] = {15, 19, 25};
static const int BLOCK_SDKS[] = {21, 22, 23, 25, 28, 30, 34, 36};
/* 20K is room for the largest file once, but not twice, and for a stash of four blocks. */
static const char *const FILE_CACHES[] = {"20K", "24K", "36K", "600K", "4M"};
static const char *const BLOCK_CACHES[] = {"20K", "28K", "48K", "96K", "4M"};

static void try_pair(uint64_t seed, int sdk, const char *cache_size, bool block)
{
    struct err err = {0};
    SCOPED_PROPS settings = {0};
    SCOPED_RANDOM_PAIR pair = {0};
    struct ota_options options = {.block = block,
                                  .two_step = sdk >= 21 && seed % TWO_STEP_EVERY == 0,
                                  .wipe_user_data = seed % WIPE_EVERY == 0};
    props_set(&settings, "cache_size", cache_size);
    if (block)
        props_set(&settings, "extfs_sparse_flag", "-s");
    if (!random_pair_make(&pair, seed, sdk, &settings, &err) ||
        !package_installs(&pair.new, &pair.old, &options, NULL, &err) ||
        (seed % FULL_PACKAGE_EVERY == 0 &&
         !package_installs(&pair.new, NULL, &options, NULL, &err)))
        fail_msg("seed %llu, SDK %d: %s", (unsigned long long)seed, sdk, err.text);
}

TEST(file_packages)
{
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t end = first + number_from_environment("RANDOM_PAIRS", 201);
    for (uint64_t seed = first; seed < end; seed++)
        try_pair(seed, FILE_SDKS[seed % ARRAY_COUNT(FILE_SDKS)],
                 FILE_CACHES[seed % ARRAY_COUNT(FILE_CACHES)], false);
}

/* The copy that a resumed patch left in /cache once took the room that the next patch needed. */
TEST(a_saved_source_is_left_behind)
{
    try_pair(5915, 25, "20K", false);
}

/* A patch on /system that was lost ran again, and deleted the saved source of one from /vendor. */
TEST(a_lost_patch_runs_again_before_a_move_between_partitions)
{
    try_pair(1334, 25, "4M", false);
}

TEST(block_packages)
{
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t end = first + number_from_environment("RANDOM_PAIRS", 70);
    for (uint64_t seed = first; seed < end; seed++)
        try_pair(seed, BLOCK_SDKS[seed % ARRAY_COUNT(BLOCK_SDKS)],
                 BLOCK_CACHES[seed % ARRAY_COUNT(BLOCK_CACHES)], true);
}

/* Its rules for the last_command file are its own, and only some pairs meet each of them. */
TEST(block_packages_of_android_9)
{
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t end = first + number_from_environment("RANDOM_PAIRS", 25);
    for (uint64_t seed = first; seed < end; seed++)
        try_pair(seed, 28, BLOCK_CACHES[seed % ARRAY_COUNT(BLOCK_CACHES)], true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(file_packages),
        cmocka_unit_test(a_saved_source_is_left_behind),
        cmocka_unit_test(a_lost_patch_runs_again_before_a_move_between_partitions),
        cmocka_unit_test(block_packages),
        cmocka_unit_test(block_packages_of_android_9),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
