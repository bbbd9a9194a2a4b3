/* A ROM's super.img or super_empty.img. */
#ifndef OTAFORGE_IMPORT_SUPER_IMAGE_H
#define OTAFORGE_IMPORT_SUPER_IMAGE_H

#include "import/rom.h"

/*
 * Replaces that loose file with an image for each partition that has data in it, and adds the
 * settings of dynamic partitions. `partitions` gets the names of all that are dynamic.
 */
bool rom_unpack_super(struct rom *rom, const char *file_name, struct strings *partitions,
                      struct err *err);

#endif
