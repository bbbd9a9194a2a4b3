/* What the unit tests share: cmocka, seeded data, and assertions on `struct err`. */
#ifndef OTAFORGE_TESTS_SUPPORT_UNIT_H
#define OTAFORGE_TESTS_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/str.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* These two need a `struct err err` in scope. abort() tells the analyser what fail_msg does. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if (!(call)) {                                                                             \
            fail_msg("%s: %s", #call, err.text);                                                   \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_fails_with(call, part)                                                              \
    do {                                                                                           \
        assert_false(call);                                                                        \
        assert_text_has(err.text, part);                                                           \
    } while (0)

#define assert_text_has(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("\"%s\" is not in \"%s\"", part, text);                                       \
    } while (0)

#define assert_span_equal(a, b) assert_true(span_equal(a, b))

/* The bytes of a string literal, which may hold NULs. */
#define BYTES(literal) span_of(literal, sizeof(literal) - 1)

/* The same seed gives the same numbers on every machine. */
struct rng {
    uint64_t state;
};

uint64_t rng_next(struct rng *rng);
/* From 0 to limit - 1; 0 if limit is 0. */
size_t rng_below(struct rng *rng, size_t limit);
/* Appends bytes that do not compress. */
void rng_add_noise(struct rng *rng, struct buffer *out, size_t size);
/* Appends bytes that compress about as text does. */
void rng_add_words(struct rng *rng, struct buffer *out, size_t size);

/* A new directory under $TMPDIR, removed with all in it when the variable leaves scope. */
#define SCOPED_SCRATCH SCOPED(scratch_remove) char *
char *scratch_make(void);
void scratch_remove(char **path);

#endif
