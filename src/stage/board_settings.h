/* What BoardConfig.mk would say: misc_info.txt, android-info.txt and the board's files. */
#ifndef OTAFORGE_STAGE_BOARD_SETTINGS_H
#define OTAFORGE_STAGE_BOARD_SETTINGS_H

#include "stage/staging.h"

/* Plans those files, and sets `board` and `release`. Other lines of misc_info.txt stay. */
bool stage_board_settings(struct staging *staging, struct err *err);

#endif
