/* From Android 10 on, init puts a device's names together from all its partitions. */
#ifndef OTAFORGE_MODEL_DERIVED_PROPS_H
#define OTAFORGE_MODEL_DERIVED_PROPS_H

#include "model/build.h"

/* Adds ro.product.{brand,name,device} and ro.build.fingerprint to `props` where they are missing.
 */
bool build_derive_props(struct build *build, struct err *err);

#endif
