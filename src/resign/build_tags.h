/* The tags ("test-keys") in a build's property files. */
#ifndef OTAFORGE_RESIGN_BUILD_TAGS_H
#define OTAFORGE_RESIGN_BUILD_TAGS_H

#include "base/str.h"
#include "model/build.h"

#define RELEASE_TAG_CHANGES "-test-keys,-dev-keys,+release-keys"

/* Splits "+added,-removed". */
bool tag_changes_parse(struct strings *changes, const char *text, struct err *err);

/* Appends a property file with its tags changed, and every other byte as it was. */
void props_retag(struct span file, const struct strings *changes, struct buffer *out);
/* Does so in each property file but those whose paths start as `spared` say. Counts the changed. */
bool build_retag(struct build *build, const struct strings *changes, const struct strings *spared,
                 const struct runtime *runtime, size_t *changed, struct err *err);

#endif
