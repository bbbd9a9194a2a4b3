/* The shared memory in which init keeps the properties, and from which Android's libc reads them.
 */
#ifndef OTAFORGE_VERIFY_VM_PROPERTY_AREA_H
#define OTAFORGE_VERIFY_VM_PROPERTY_AREA_H

#include "model/release.h"

/* Up to Android 4.2, programs inherit it as an open file. */
struct buffer property_area_inherited(const struct props *props);
/* Later they open /dev/__properties__. Its form suits this ARM program; `release` may be NULL. */
struct buffer property_area_file(const struct props *props, struct span program,
                                 const struct release *release);

#endif
