/* Whether a build can hold a recovery patch and its script, and where. */
#ifndef OTAFORGE_ASSEMBLE_RECOVERY_PATHS_H
#define OTAFORGE_ASSEMBLE_RECOVERY_PATHS_H

#include "model/build.h"

#define RECOVERY_SCRIPT_NAME "install-recovery.sh"

/* Paths in the build's tree. */
struct recovery_paths {
    char *payload; /* "SYSTEM/recovery-from-boot.p", or the whole image with full_recovery_image */
    char *script;
};

#define SCOPED_RECOVERY_PATHS SCOPED(recovery_paths_free) struct recovery_paths

void recovery_paths_free(struct recovery_paths *paths);
/*
 * Where this build keeps the pair, whether or not it has it. With a vendor partition that is not
 * the build's to change, that is VENDOR/, which the build may lack.
 */
bool recovery_paths_of(const struct build *build, struct recovery_paths *paths, struct err *err);
/* The folder that holds the pair and the bonus file: "SYSTEM", "SYSTEM/vendor" or "VENDOR". */
const char *recovery_patch_folder(const struct build *build);
/* Whether it has the pair on system, as Samsung's builds do, though its release uses vendor. */
bool recovery_patch_stays_on_system(const struct build *build);
/* Whether the payload is the recovery image itself. */
bool recovery_patch_is_whole_image(const struct build *build);

/* Whether the build's settings say that it wants no pair. */
bool recovery_patch_is_declined(const struct build *build);
/* Why no pair can be put into this build, as a clause for a message; NULL if one can. */
const char *recovery_patch_obstacle(const struct build *build);

#endif
