/* The statements that give each path its owner, mode, capabilities and label. */
#ifndef OTAFORGE_OTA_FILE_PERMISSIONS_H
#define OTAFORGE_OTA_FILE_PERMISSIONS_H

#include "ota/file/plan.h"

/* For every path but those that come last, changed or not: a patch drops setuid and the label. */
void script_set_all_permissions(const struct plan *plan);
void script_set_permissions(const struct plan *plan, const struct item *item);

#endif
