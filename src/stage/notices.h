/* NOTICE.txt and system/etc/NOTICE.html.gz: the licences of what the product ships. */
#ifndef OTAFORGE_STAGE_NOTICES_H
#define OTAFORGE_STAGE_NOTICES_H

#include "stage/staging.h"

/* Plans nothing if the product has no notices. */
bool stage_notices(struct staging *staging, struct err *err);

#endif
