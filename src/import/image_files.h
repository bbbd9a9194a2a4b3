/* Finding a ROM's images, and taking them out of what vendors put around them. */
#ifndef OTAFORGE_IMPORT_IMAGE_FILES_H
#define OTAFORGE_IMPORT_IMAGE_FILES_H

#include "import/rom.h"

/* Afterwards each known partition's image is NAME.img, at the top of the loose files. */
bool rom_unwrap_images(struct rom *rom, struct err *err);

#endif
