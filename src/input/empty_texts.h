/* A text that says nothing reads like a missing one, but is more often a failed build step. */
#ifndef OTAFORGE_INPUT_EMPTY_TEXTS_H
#define OTAFORGE_INPUT_EMPTY_TEXTS_H

#include "base/runtime.h"
#include "model/build.h"

#define WITHOUT_SETTINGS "no partition has a size to check against"
#define WITHOUT_LABELS "it labels no file"

/* Warns if the host's file is empty, "so `effect`". Any other fault is left to its reader. */
void warn_if_file_is_empty(const char *path, const char *effect, const struct runtime *runtime);
bool warn_of_empty_texts(const struct build *build, const struct runtime *runtime, struct err *err);

#endif
