/* Applies the input as a patch. Its first two bytes give the size of the source that follows. */
#include "tests/fuzz/fuzz.h"

#include "base/reader.h"
#include "diff/patch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader reader = reader_of(span_of(data, size));
    struct span source = read_bytes(&reader, read_le16(&reader));
    struct err err;
    struct patch_description description;
    if (!patch_describe(reader.rest, &description, &err) || description.device_memory > 64 * MIB)
        return 0;
    SCOPED_BUFFER target = {0};
    struct patch_options options = {.checks_streams = true, .size_limit = 4 * MIB};
    patch_apply(source, reader.rest, &options, &target, &err);
    return 0;
}
