/* What a build lacks that its board's vendor would have given it. */
#ifndef OTAFORGE_INPUT_BOARD_WARNINGS_H
#define OTAFORGE_INPUT_BOARD_WARNINGS_H

#include "model/build.h"

bool build_warn_of_board(const struct build *build, const struct runtime *runtime, struct err *err);

#endif
