/* Bringing a product directory into line with the plan. */
#ifndef OTAFORGE_STAGE_WRITE_PLAN_H
#define OTAFORGE_STAGE_WRITE_PLAN_H

#include "stage/stage.h"
#include "stage/staging.h"

/*
 * Checks all first. The files appear together, and one that is right already is left alone. If
 * `owned_folder` is not NULL, what it holds beyond the plan is removed.
 */
bool staging_write(const struct staging *staging, const char *owned_folder,
                   struct stage_result *result, struct err *err);

#endif
