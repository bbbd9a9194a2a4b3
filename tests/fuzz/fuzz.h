/* What each fuzz target defines. libFuzzer calls it with one input at a time. */
#ifndef OTAFORGE_TESTS_FUZZ_FUZZ_H
#define OTAFORGE_TESTS_FUZZ_FUZZ_H

#include "base/bytes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
