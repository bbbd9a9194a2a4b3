/* Which releasetools.py a package uses, and whether it may run. */
#ifndef OTAFORGE_OTA_EXTENSIONS_LOCATE_H
#define OTAFORGE_OTA_EXTENSIONS_LOCATE_H

#include "ota/job.h"

/* Empty when zeroed. */
struct releasetools {
    char *path; /* NULL if there is none; "BUILD/META/releasetools.py" for one in the build */
    bool is_on_host;
    struct buffer source;
};

void releasetools_free(struct releasetools *found);

/*
 * -s wins over the new build's META/releasetools.py, which wins over its tool_extensions. Code
 * that only the target-files hold is an error unless the options trust it.
 */
bool releasetools_locate(const struct ota_job *job, struct releasetools *found, struct err *err);

#endif
