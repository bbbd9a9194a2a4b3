/* The kernel, the second-stage bootloader and the radio files, at the product directory's top. */
#ifndef OTAFORGE_STAGE_BOARD_FILES_H
#define OTAFORGE_STAGE_BOARD_FILES_H

#include "stage/settings_file.h"
#include "stage/staging.h"

/* Plans a copy of each that is not there yet, and lists the radio files in `settings`. */
bool stage_board_files(struct staging *staging, struct settings_file *settings, struct err *err);

#endif
