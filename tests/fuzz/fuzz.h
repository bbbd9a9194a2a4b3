/* What each fuzz target defines. libFuzzer calls it with one input at a time. */
#ifndef OTAFORGE_TESTS_FUZZ_FUZZ_H
#define OTAFORGE_TESTS_FUZZ_FUZZ_H

#include <assert.h>

#include "base/bytes.h"

#ifdef NDEBUG
#error "The fuzz targets make their checks with assert."
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
