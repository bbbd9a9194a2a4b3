/* Merging .logtags files into system/etc/event-log-tags. */
#ifndef OTAFORGE_STAGE_LOG_TAGS_H
#define OTAFORGE_STAGE_LOG_TAGS_H

#include "base/runtime.h"
#include "base/str.h"

struct log_tag {
    int64_t number; /* negative until one is given, for a tag written as "?" */
    char *name;
    char *fields;
    char *origin; /* "FILE:LINE" */
};

/* Empty when zeroed. */
struct log_tags {
    LIST(struct log_tag) tags;
    struct strings conflicts;
};

#define SCOPED_LOG_TAGS SCOPED(log_tags_free) struct log_tags

void log_tags_free(struct log_tags *merged);
/* Adds the tags of a file, in any form that text_decode takes. A repeated tag gets a warning. */
bool log_tags_add(struct log_tags *merged, const char *path, struct span raw,
                  const struct runtime *runtime, struct err *err);
/* Numbers the "?" tags and appends all by number. Fails with a list of all conflicts. */
bool log_tags_format(struct log_tags *merged, struct buffer *text, struct err *err);

#endif
