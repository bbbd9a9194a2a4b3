/* The flags of every command that reads a build. */
#ifndef OTAFORGE_CLI_BUILD_FLAGS_H
#define OTAFORGE_CLI_BUILD_FLAGS_H

#include "cli/command.h"
#include "input/build_io.h"

extern const struct flag BUILD_FLAGS[];

/* Opens the build that the command is about, with all of BUILD_FLAGS. */
bool open_new_build(struct call *call, const char *path, struct build *build, struct err *err);
/*
 * Opens the build that devices already hold. A target-files zip is taken as it is. The other forms
 * get the flags that describe the board, but not those that name a file of the new build.
 */
bool open_old_build(struct call *call, const char *path, struct build *build, struct err *err);
/* Those two call this for a full package. It also takes a folder or a zip of images. */
bool open_rom(struct call *call, const char *path, bool is_source, struct build *build,
              struct err *err);
/* Adds the pairs that --set gives. */
bool read_set_flags(struct call *call, struct props *settings, struct err *err);
/* The same for another flag that takes KEY=VALUE. */
bool read_pair_flags(struct call *call, const char *name, struct props *props, struct err *err);

#endif
