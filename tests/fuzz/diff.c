/* Diffs one part of the input against the other. Whatever they hold, the patch must apply. */
#include "tests/fuzz/fuzz.h"

#include "base/reader.h"
#include "diff/diff.h"
#include "diff/patch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader reader = reader_of(span_of(data, size));
    struct diff_options options = {.format = read_byte(&reader) % (DIFF_IMGDIFF_ZIP + 1)};
    struct span source = read_bytes(&reader, read_le16(&reader));
    struct patch_options strict = {.refuse_empty_deflate_source = true};
    struct err err;
    SCOPED_BUFFER patch = {0};
    SCOPED_BUFFER result = {0};
    if (!diff_make(source, reader.rest, &options, &patch, &err) ||
        !patch_apply(source, buffer_span(&patch), &strict, &result, &err) ||
        !span_equal(buffer_span(&result), reader.rest))
        abort();
    return 0;
}
