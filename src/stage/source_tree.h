/* What an Android source tree and its makefiles give a product file. */
#ifndef OTAFORGE_STAGE_SOURCE_TREE_H
#define OTAFORGE_STAGE_SOURCE_TREE_H

#include "stage/staging.h"

/*
 * The way from `folder` to `path`, or else an absolute path. Neither has to exist. Symlinks are
 * followed, except for the last name of `path`.
 */
char *path_from_folder(const char *folder, const char *path);

/* With --top, sets LOCAL_PATH, TARGET_DEVICE_DIR and PRODUCT_OUT. Call it before parsing. */
bool source_tree_predefine(struct staging *staging, struct err *err);
/* Takes the makefiles' names for the product's variables, and their default key. Call it after. */
void source_tree_complete(struct staging *staging);
/* The input at `path` from the tree's top. NULL without --top, or if nothing is there. */
const char *source_tree_input(struct staging *staging, const char *path);

#endif
