/* Where a build does not suit its board, though images and packages can be made of it. */
#ifndef OTAFORGE_INPUT_BOARD_WARNINGS_H
#define OTAFORGE_INPUT_BOARD_WARNINGS_H

#include "model/build.h"

bool build_warn_of_board(const struct build *build, const struct runtime *runtime, struct err *err);
/* Warns if a Rockchip build's init mounts /system as another type than the one that `what` has. */
bool build_warn_of_mounted_type(const struct build *build, const char *what, const char *type,
                                const struct runtime *runtime, struct err *err);

#endif
