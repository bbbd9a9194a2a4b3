/* The shared memory in which init keeps the properties, and from which Android's libc reads them.
 */
#ifndef OTAFORGE_VERIFY_VM_PROPERTY_AREA_H
#define OTAFORGE_VERIFY_VM_PROPERTY_AREA_H

#include "model/props.h"

/* Replaces `area` with the form that this ARM program reads. */
void property_area_make(const struct props *props, struct span program, struct buffer *area);

#endif
