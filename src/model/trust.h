/* Which of the things on the host that a build names may be used. docs/limits.md has the list. */
#ifndef OTAFORGE_MODEL_TRUST_H
#define OTAFORGE_MODEL_TRUST_H

#include "model/build.h"

/* For a build that was written from `original` and read back. */
void build_copy_trust(struct build *copy, const struct build *original);
/* Whether the user gave the setting's value, with --set. */
bool build_setting_is_given(const struct build *build, const char *key);
/* Whether any path that the build names may be read. A product directory is the user's own work. */
bool build_may_name_any_path(const struct build *build);
/*
 * Whether `path` lies below the working directory, where Android's own tools also look for the keys
 * and hooks that a build names. The root directory is no such tree.
 */
bool is_in_source_tree(const char *path);
/* Whether `path` is a file of the build itself, which is then a directory. */
bool build_holds_host_path(const struct build *build, const char *path);

#endif
