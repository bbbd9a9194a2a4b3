/* The statements that delete, make and extract paths. They add the entries that they name. */
#ifndef OTAFORGE_OTA_FILE_TREE_STEPS_H
#define OTAFORGE_OTA_FILE_TREE_STEPS_H

#include "ota/file/plan.h"

void script_remove_paths(const struct plan *plan, enum moment moment);
/* These three take either the items that come last, or all others. */
void script_make_directories(const struct plan *plan, bool last);
void script_extract_single_files(const struct plan *plan, bool last);
void script_make_symlinks(const struct plan *plan, bool last);

bool script_extract_folders(const struct plan *plan, double progress_share, struct err *err);
/* Android 4.0 randomises the addresses of prelinked libraries by rewriting them. */
bool script_retouch(const struct plan *plan, struct err *err);

#endif
