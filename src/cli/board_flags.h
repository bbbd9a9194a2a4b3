/* The flags of `images` and `otapackage` that name files of a vendor's flash tools. */
#ifndef OTAFORGE_CLI_BOARD_FLAGS_H
#define OTAFORGE_CLI_BOARD_FLAGS_H

#include "cli/command.h"
#include "model/build.h"

extern const struct flag BOARD_FLAGS[];

/* Adds what they name to a build that is not yet assembled. */
bool use_board_flags(struct call *call, struct build *build, struct err *err);
/* The same for --scatter and --parameter alone. */
bool use_partition_table_flags(struct call *call, struct build *build, struct err *err);

#endif
