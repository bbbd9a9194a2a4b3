/* What the init scripts of a Rockchip tree say about it. */
#ifndef OTAFORGE_MODEL_BOARD_SCRIPTS_H
#define OTAFORGE_MODEL_BOARD_SCRIPTS_H

#include "model/build.h"

/* The ramdisk's init.rk*board.rc, or NULL. */
const struct node *build_rockchip_script(const struct build *build);
/*
 * Sets `*type`, which is to free(), from the line "mount TYPE mtd@system ..." of the ramdisk's
 * init*.rc. Without such a line it stays NULL.
 */
bool build_mounted_system_type(const struct build *build, char **type, struct err *err);

#endif
