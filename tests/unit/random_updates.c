/*
 * Random pairs of builds: each package must install on the simulated device, whenever the power is
 * cut. RANDOM_PAIRS sets how many pairs there are in all, and FIRST_SEED where they start.
 */
#include "device/verify.h"
#include "ota/ota.h"
#include "tests/support/random_build.h"
#include "tests/support/unit.h"

#define USUAL_PAIRS 201
#define RELEASE_COUNT 3
#define FULL_PACKAGE_EVERY 8
/* Room for the largest file once, but not twice, and for no copy. */
#define TIGHT_CACHE "20K"

static bool installs(struct build *new, struct build *old, struct err *err)
{
    struct runtime silent = {0};
    SCOPED_STORAGE package = storage_in_memory("package");
    SCOPED_VERIFY_REPORT report = {0};
    struct verify_options checks = {
        .package = &package,
        .target = new,
        .source = old,
        .allow_unsigned = true,
        .power_cuts = true,
        .cut_limit = VERIFY_EVERY_CUT,
    };
    if (!ota_write_package(new, old, &(struct ota_options){0}, &package, &silent, err) ||
        !verify_package(&checks, &silent, &report, err) || !verify_report_holds(&report, err))
        return false;
    return report.cuts_made > 0 || err_set(err, "the power was never cut");
}

static void try_pairs(int sdk, uint64_t release_index)
{
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t end = first + number_from_environment("RANDOM_PAIRS", USUAL_PAIRS);
    for (uint64_t seed = first; seed < end; seed++) {
        if (seed % RELEASE_COUNT != release_index)
            continue;
        struct err err = {0};
        SCOPED_PROPS settings = {0};
        SCOPED_RANDOM_PAIR pair = {0};
        if (seed % 5 == 0)
            props_set(&settings, "cache_size", TIGHT_CACHE);
        if (!random_pair_make(&pair, seed, sdk, &settings, &err) ||
            !installs(&pair.new, &pair.old, &err) ||
            (seed % FULL_PACKAGE_EVERY == 0 && !installs(&pair.new, NULL, &err)))
            fail_msg("seed %llu: %s", (unsigned long long)seed, err.text);
    }
}

TEST(android_4_0)
{
    try_pairs(15, 0);
}

TEST(android_4_4)
{
    try_pairs(19, 1);
}

TEST(android_7_1)
{
    try_pairs(25, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(android_4_0),
        cmocka_unit_test(android_4_4),
        cmocka_unit_test(android_7_1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
