/* The keys that a product accepts for its updates. */
#ifndef OTAFORGE_STAGE_KEY_STORES_H
#define OTAFORGE_STAGE_KEY_STORES_H

#include "stage/staging.h"

/* system/etc/security/otacerts.zip, with the product's own key. */
bool stage_system_certificates(struct staging *staging, struct err *err);
/* Recovery's key store, with the extra recovery keys too. */
bool stage_recovery_keys(struct staging *staging, struct err *err);

#endif
