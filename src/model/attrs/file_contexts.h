/* SELinux's file_contexts, as text or compiled: which label a path gets. */
#ifndef OTAFORGE_MODEL_ATTRS_FILE_CONTEXTS_H
#define OTAFORGE_MODEL_ATTRS_FILE_CONTEXTS_H

#include "base/prefix_index.h"

/* Empty when zeroed. */
struct file_contexts {
    struct context_rule *items;
    size_t count;
    size_t capacity;
    struct prefix_index index;
    size_t code_size; /* a short pattern with repeats can compile to 64 KiB */
};

#define SCOPED_FILE_CONTEXTS SCOPED(file_contexts_free) struct file_contexts

void file_contexts_free(struct file_contexts *contexts);
/* Adds the rules of a file in either form. */
bool file_contexts_parse(struct file_contexts *contexts, struct span raw, struct err *err);
/* `path` starts with "/", and `type` is S_IFREG, S_IFDIR, ... NULL if no rule labels it. */
const char *file_contexts_label(const struct file_contexts *contexts, const char *path,
                                uint32_t type);

#endif
