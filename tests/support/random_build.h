/* Seeded pairs of small builds, in memory, that differ in every way that two trees can. */
#ifndef OTAFORGE_TESTS_SUPPORT_RANDOM_BUILD_H
#define OTAFORGE_TESTS_SUPPORT_RANDOM_BUILD_H

#include "model/build.h"

/* Empty when zeroed. It must not move. */
struct random_pair {
    struct build old;
    struct build new;
};

#define SCOPED_RANDOM_PAIR SCOPED(random_pair_free) struct random_pair

/*
 * Both have boot, recovery and an updater, and some a /vendor. Their recoveries hold no keys.
 * `settings` are added to misc_info.txt, and may be NULL.
 */
bool random_pair_make(struct random_pair *pair, uint64_t seed, int sdk,
                      const struct props *settings, struct err *err);
void random_pair_free(struct random_pair *pair);

/* The number in an environment variable, such as how many pairs to try; else `usual`. */
uint64_t number_from_environment(const char *name, uint64_t usual);

#endif
