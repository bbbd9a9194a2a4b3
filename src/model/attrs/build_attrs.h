/* The metadata of a build's nodes, and the filesystem_config files that record it. */
#ifndef OTAFORGE_MODEL_ATTRS_BUILD_ATTRS_H
#define OTAFORGE_MODEL_ATTRS_BUILD_ATTRS_H

#include "model/build.h"

/* The build's file_contexts, if it has one file that holds all of them; else NULL. */
const struct node *build_file_contexts(const struct build *build);
/* Sets `build->rules` from the release and the build's own fs_config and file_contexts files. */
bool build_load_rules(struct build *build, struct err *err);
/* Gives each node of each area its metadata: from META/ where it has a line, else by the rules. */
bool build_assign_attrs(struct build *build, struct err *err);
/* By the rules alone. The node lies in an area. */
void build_give_standard_attrs(const struct build *build, struct node *node);

/* Writes an area's filesystem_config from its nodes, if the area exists and has such a file. */
void build_write_config(struct build *build, const struct area *area);
/* The same, but only if the build already has that file. Call it after changing `attrs`. */
void build_update_config(struct build *build, const struct area *area);

#endif
