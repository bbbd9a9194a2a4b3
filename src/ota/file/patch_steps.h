/* The statements that check and apply a plan's patches. */
#ifndef OTAFORGE_OTA_FILE_PATCH_STEPS_H
#define OTAFORGE_OTA_FILE_PATCH_STEPS_H

#include "ota/file/plan.h"

/* That the device holds the old build, the new one, or what a power cut left between them. */
bool script_check_sources(const struct plan *plan, double progress_share, struct err *err);
/* Also adds the patches to the package. */
bool script_apply_patches(const struct plan *plan, const struct item_list *patched,
                          double progress_share, struct err *err);

/*
 * A cut can leave build.prop only as the updater's saved copy, which the next patch would replace.
 * This comes before any other change.
 */
void script_rescue_build_prop(const struct plan *plan);
void script_patch_build_prop(const struct plan *plan);

#endif
