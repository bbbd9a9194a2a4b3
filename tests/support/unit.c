#include "tests/support/unit.h"

#include <ftw.h>
#include <stdio.h>

#include "base/files.h"

/* SplitMix64. */
uint64_t rng_next(struct rng *rng)
{
    rng->state += 0x9E3779B97F4A7C15U;
    uint64_t mixed = rng->state;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBU;
    return mixed ^ (mixed >> 31);
}

size_t rng_below(struct rng *rng, size_t limit)
{
    return limit > 0 ? rng_next(rng) % limit : 0;
}

void rng_add_noise(struct rng *rng, struct buffer *out, size_t size)
{
    size_t end = out->size + size;
    while (out->size < end)
        buffer_add_le64(out, rng_next(rng));
    buffer_resize(out, end);
}

void rng_add_words(struct rng *rng, struct buffer *out, size_t size)
{
    size_t end = out->size + size;
    while (out->size < end) {
        struct rng word = {rng_below(rng, 500)};
        for (size_t letters = 2 + rng_below(&word, 8); letters > 0; letters--)
            buffer_add_byte(out, (uint8_t)('a' + rng_below(&word, 26)));
        buffer_add_byte(out, ' ');
    }
    buffer_resize(out, end);
}

char *scratch_make(void)
{
    const char *top = getenv("TMPDIR");
    char *path = path_join(top ? top : "/tmp", "otaforge-test-XXXXXX");
    assert_non_null(mkdtemp(path));
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

void scratch_remove(char **path)
{
    nftw(*path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    free(*path);
}
