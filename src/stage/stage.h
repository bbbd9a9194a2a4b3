/* Completing a product directory: all that Android's packaging rules add to the compiled files. */
#ifndef OTAFORGE_STAGE_STAGE_H
#define OTAFORGE_STAGE_STAGE_H

#include "base/runtime.h"
#include "base/str.h"

struct stage_options {
    const char *product_file;
    const char *directory;
    const char *top; /* where the product file's paths start; NULL for its own folder */
    const struct strings *overrides; /* "NAME=VALUE" */
    int64_t time;                    /* the build's date, in seconds since 1970 */
};

/* Counts of files. */
struct stage_result {
    size_t written;
    size_t unchanged;
};

/* Bad input changes nothing, and a second run with the same input changes nothing. */
bool stage_product(const struct stage_options *options, struct stage_result *result,
                   const struct runtime *runtime, struct err *err);

#endif
