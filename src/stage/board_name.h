/* The board name in the boot header, where the vendor puts the build's version there. */
#ifndef OTAFORGE_STAGE_BOARD_NAME_H
#define OTAFORGE_STAGE_BOARD_NAME_H

#include "stage/settings_file.h"
#include "stage/staging.h"

/* Sets kernel_board, unless BOARD_NAME gives it. Call it once the board is chosen. */
void stage_board_name(struct staging *staging, struct settings_file *settings);

#endif
