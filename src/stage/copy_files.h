/* PRODUCT_COPY_FILES, and other lists of SOURCE:DESTINATION. */
#ifndef OTAFORGE_STAGE_COPY_FILES_H
#define OTAFORGE_STAGE_COPY_FILES_H

#include "stage/staging.h"

/*
 * Plans the pairs of `variable` below `folder`, which may be "". The first pair for a destination
 * wins, and later ones get a warning. An XML file must be well formed.
 */
bool stage_copy_files(struct staging *staging, const char *variable, const char *folder,
                      struct err *err);

#endif
