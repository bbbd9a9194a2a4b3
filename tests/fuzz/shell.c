/* install-recovery.sh, as the simulated device runs it. */
#include "device/boot/shell.h"
#include "tests/fuzz/fuzz.h"

static bool run(void *context, const struct strings *words)
{
    (void)context;
    assert(words->count > 0);
    return words->count % 2 == 0;
}

static const char *getprop(void *context, const char *key)
{
    (void)context;
    return *key == 'r' ? "_a" : NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_FREE char *script = str_of_span(span_of(data, size));
    shell_run(script, &(struct shell_host){NULL, run, getprop}, &err);
    return 0;
}
