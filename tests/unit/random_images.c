/*
 * Random pairs of images whose blocks are shuffled, copied and edited, far more than a file
 * system's are. RANDOM_PAIRS sets how many pairs each test tries, and FIRST_SEED where they start.
 */
#include "archive/zipfile.h"
#include "tests/support/random_build.h"
#include "tests/support/simulate.h"
#include "tests/support/unit.h"

#define BLOCK_SIZE 4096
#define PICK(rng, array) ((array)[rng_below(rng, ARRAY_COUNT(array))])

static const char *const CACHE_SIZES[] = {"16K", "24K", "40K", "80K", "4M"};
static const char *const DYNAMIC_NAMES[] = {"system", "vendor", "product", "odm"};
static const char *const GROUP_NAMES[] = {"one", "two", "three"};

/* A run of new blocks, of zeros, or of blocks of `source`, which may be edited or shifted. */
static void add_run(struct rng *rng, struct span source, struct buffer *image)
{
    size_t size = (1 + rng_below(rng, 6)) * BLOCK_SIZE;
    size_t start = image->size;
    size_t offset = rng_below(rng, source.size / BLOCK_SIZE) * BLOCK_SIZE;
    switch (source.size > 0 ? rng_below(rng, 8) : 0) {
    case 0:
        rng_add_noise(rng, image, size);
        break;
    case 1:
        buffer_add_zeros(image, BLOCK_SIZE);
        break;
    case 2:
        buffer_add(image, span_slice(source, start, size));
        break;
    case 3:
        buffer_add(image, span_slice(source, offset + rng_below(rng, 100), size));
        break;
    case 4:
        buffer_add(image, span_slice(source, offset, size));
        image->data[start + rng_below(rng, image->size - start)] ^= 1;
        break;
    default:
        buffer_add(image, span_slice(source, offset, size));
    }
    buffer_pad(image, BLOCK_SIZE);
}

/* Takes the bytes. The map cuts them into files, whose names recur in the other build. */
static void put_image(struct rng *rng, struct build *build, const char *name, struct buffer *image)
{
    SCOPED_BUFFER map = {0};
    size_t count = image->size / BLOCK_SIZE;
    for (size_t first = 1, number = 0; first < count; number++) {
        size_t last = first + rng_below(rng, MIN(8, count - first));
        buffer_printf(&map, "/%s/%zu %zu-%zu\n", name, number, first, last);
        first = last + 1 + rng_below(rng, 2);
    }
    SCOPED_FREE char *image_path = str_format("IMAGES/%s.img", name);
    SCOPED_FREE char *map_path = str_format("IMAGES/%s.map", name);
    build_put_file(build, image_path, content_of_buffer(image));
    if (rng_below(rng, 3) > 0)
        build_put_file(build, map_path, content_of_buffer(&map));
}

/* Either build may be NULL. */
static void put_images(struct rng *rng, struct build *old, struct build *new, const char *name)
{
    SCOPED_BUFFER before = {0};
    SCOPED_BUFFER after = {0};
    SCOPED_BUFFER stock = {0};
    rng_add_noise(rng, &stock, 40 * (size_t)BLOCK_SIZE);
    rng_add_noise(rng, &before, 2 * (size_t)BLOCK_SIZE);
    for (size_t runs = rng_below(rng, 12); runs > 0; runs--)
        add_run(rng, buffer_span(&stock), &before);
    rng_add_noise(rng, &after, BLOCK_SIZE);
    for (size_t runs = 1 + rng_below(rng, 14); runs > 0; runs--)
        add_run(rng, buffer_span(&before), &after);
    if (old)
        put_image(rng, old, name, &before);
    if (new)
        put_image(rng, new, name, &after);
}

/* Deals the partitions that have images out to groups. */
static void put_layout(struct rng *rng, struct build *build)
{
    struct buffer members[ARRAY_COUNT(GROUP_NAMES)] = {0};
    for (size_t i = 0; i < ARRAY_COUNT(DYNAMIC_NAMES); i++) {
        SCOPED_FREE char *path = str_format("IMAGES/%s.img", DYNAMIC_NAMES[i]);
        if (tree_find(&build->tree, path))
            buffer_printf(&PICK(rng, members), "%s ", DYNAMIC_NAMES[i]);
    }
    SCOPED_BUFFER groups = {0};
    for (size_t i = 0; i < ARRAY_COUNT(GROUP_NAMES); i++) {
        SCOPED_BUFFER list = members[i];
        if (list.size == 0)
            continue;
        SCOPED_FREE char *list_key = str_format("super_%s_partition_list", GROUP_NAMES[i]);
        SCOPED_FREE char *size_key = str_format("super_%s_group_size", GROUP_NAMES[i]);
        build_set_setting(build, list_key, buffer_text(&list));
        build_set_setting(build, size_key, rng_below(rng, 2) ? "2097152" : "3145728");
        buffer_printf(&groups, "%s ", GROUP_NAMES[i]);
    }
    build_set_setting(build, "super_partition_groups", buffer_text(&groups));
    build_set_setting(build, "use_dynamic_partitions", "true");
}

static void put_partitions(struct rng *rng, struct random_pair *pair, bool is_dynamic)
{
    put_images(rng, &pair->old, &pair->new, "system");
    if (tree_find(&pair->new.tree, "VENDOR") || tree_find(&pair->old.tree, "VENDOR"))
        put_images(rng, &pair->old, &pair->new, "vendor");
    if (!is_dynamic)
        return;
    for (size_t i = 2; i < ARRAY_COUNT(DYNAMIC_NAMES); i++) {
        struct build *old = rng_below(rng, 3) ? &pair->old : NULL;
        struct build *new = rng_below(rng, 3) ? &pair->new : NULL;
        put_images(rng, old, new, DYNAMIC_NAMES[i]);
    }
    put_layout(rng, &pair->old);
    put_layout(rng, &pair->new);
}

/* Appends the package's transfer lists and its list of operations. */
static bool add_lists(struct span package, struct buffer *lists, struct err *err)
{
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open_span(&zip, "package", package, err))
        return false;
    for (size_t i = 0; i < zip.entries.count; i++) {
        SCOPED_BUFFER text = {0};
        if (!str_ends_with(zip.entries.items[i].name, "list"))
            continue;
        if (!zipfile_read(&zip.entries.items[i], &text, err))
            return false;
        buffer_printf(lists, "\n%s", buffer_text(&text));
    }
    return true;
}

/* `commands` are those that the packages must use between them, or the test would prove little. */
static void try_pairs(int sdk, bool is_dynamic, const char *commands)
{
    SCOPED_BUFFER lists = {0};
    uint64_t first = number_from_environment("FIRST_SEED", 0);
    uint64_t end = first + number_from_environment("RANDOM_PAIRS", 15);
    for (uint64_t seed = first; seed < end; seed++) {
        struct err err = {0};
        struct rng rng = {seed * 100 + (uint64_t)sdk};
        SCOPED_PROPS settings = {0};
        SCOPED_RANDOM_PAIR pair = {0};
        SCOPED_BUFFER package = {0};
        struct ota_options options = {.block = true};
        props_set(&settings, "cache_size", PICK(&rng, CACHE_SIZES));
        assert_ok(random_pair_make(&pair, seed, sdk, &settings, &err));
        put_partitions(&rng, &pair, is_dynamic);
        assert_ok(build_list_partitions(&pair.old, &err) && build_list_partitions(&pair.new, &err));
        if (!package_installs(&pair.new, &pair.old, &options, &package, &err) ||
            (seed % 4 == 0 && !package_installs(&pair.new, NULL, &options, NULL, &err)))
            fail_msg("seed %llu: %s", (unsigned long long)seed, err.text);
        assert_ok(add_lists(buffer_span(&package), &lists, &err));
    }
    SCOPED_STRINGS wanted = str_split(commands, " ");
    for (size_t i = 0; i < wanted.count; i++) {
        SCOPED_FREE char *line_start = str_format("\n%s ", wanted.items[i]);
        assert_true(span_contains(buffer_span(&lists), span_of_text(line_start)));
    }
}

TEST(list_version_1)
{
    try_pairs(21, false, "move bsdiff new zero");
}

TEST(list_version_2)
{
    try_pairs(22, false, "move bsdiff stash");
}

TEST(list_version_3)
{
    try_pairs(23, false, "move bsdiff stash free");
}

TEST(list_version_4)
{
    try_pairs(25, false, "move bsdiff stash free");
    try_pairs(28, false, "move bsdiff stash free");
}

TEST(dynamic_partitions)
{
    try_pairs(30, true, "stash add remove resize add_group remove_group resize_group");
    try_pairs(34, true, "stash add remove resize add_group remove_group resize_group");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(list_version_1),     cmocka_unit_test(list_version_2),
        cmocka_unit_test(list_version_3),     cmocka_unit_test(list_version_4),
        cmocka_unit_test(dynamic_partitions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
