/* Usage: replay TARGET FILE...  Runs a fuzz target on each file, without libFuzzer. */
#include <stdio.h>

#include "base/files.h"

/* mk/fuzz.mk defines this as TARGET(name) for each target. Editors and linters get one. */
#ifndef EACH_TARGET
#define EACH_TARGET TARGET(zip)
#endif

#define TARGET(name) int fuzz_##name(const uint8_t *data, size_t size);
EACH_TARGET
#undef TARGET

struct target {
    const char *name;
    int (*run)(const uint8_t *data, size_t size);
};

#define TARGET(name) {#name, fuzz_##name},
static const struct target TARGETS[] = {EACH_TARGET};

static const struct target *find_target(const char *name)
{
    for (size_t i = 0; i < ARRAY_COUNT(TARGETS); i++) {
        if (str_equal(TARGETS[i].name, name))
            return &TARGETS[i];
    }
    return NULL;
}

static bool replay(const struct target *target, const char *path, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &bytes, err))
        return false;
    /* A buffer has room to spare, which would hide a read past the end from the sanitizer. */
    SCOPED_FREE uint8_t *exact = mem_checked(malloc(MAX(bytes.size, 1)));
    memcpy(exact, buffer_text(&bytes), bytes.size);
    target->run(exact, bytes.size);
    return true;
}

int main(int argc, char **argv)
{
    const struct target *target = argc > 2 ? find_target(argv[1]) : NULL;
    if (!target) {
        fputs("Usage: replay TARGET FILE...\n", stderr);
        return 2;
    }
    for (int i = 2; i < argc; i++) {
        struct err err;
        fprintf(stderr, "%s\n", argv[i]);
        if (!replay(target, argv[i], &err)) {
            fprintf(stderr, "%s\n", err.text);
            return 1;
        }
    }
    return 0;
}
