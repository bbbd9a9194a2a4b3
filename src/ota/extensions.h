/* A device's own releasetools.py. */
#ifndef OTAFORGE_OTA_EXTENSIONS_H
#define OTAFORGE_OTA_EXTENSIONS_H

#include "ota/job.h"

/* A full package has no verify hooks, and a file-based one no block differences. */
enum ota_hook {
    HOOK_ASSERTIONS,
    HOOK_VERIFY_BEGIN,
    HOOK_VERIFY_END,
    HOOK_INSTALL_BEGIN,
    HOOK_BLOCK_DIFFERENCES,
    HOOK_POST_VALIDATE, /* LineageOS's, for a full package */
    HOOK_INSTALL_END,
};

/* Finds the extensions, if there are any. Stop them even after a failure. */
bool ota_start_extensions(struct ota_job *job, struct err *err);
void ota_stop_extensions(struct ota_job *job);
/* Lets the extensions add to the script and the entries. */
bool ota_run_hook(struct ota_job *job, enum ota_hook hook, struct err *err);
/* Whether a hook has read this file of the new build, and so has taken charge of it. */
bool ota_hooks_have_read(const struct ota_job *job, const char *path);
/* For the finished script: if a hook has broken it, the error says which. */
bool ota_check_hooks(const struct ota_job *job, struct err *err);

#endif
