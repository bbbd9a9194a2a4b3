/* Changes to `rom->loose_files` before a ROM is read from them. */
#ifndef OTAFORGE_IMPORT_LOOSE_FILES_H
#define OTAFORGE_IMPORT_LOOSE_FILES_H

#include "import/rom.h"

/* A view of `content` that allows content_read and lives as long as the build; NULL on failure. */
const struct content *rom_open_seekable(struct rom *rom, const struct content *content,
                                        struct err *err);
/* Removes a file from the loose files. What the result refers to lives as long as the build. */
struct content rom_take_loose_file(struct rom *rom, const char *path);
/* Makes `folder` the top, and names in a warning the files outside it. */
void rom_enter_folder(struct rom *rom, const char *folder);
/*
 * Replaces the symlink at `path` with the file that it leads to. One that leads out of `folder`,
 * the host's folder that the ROM is, needs --trust_input.
 */
bool rom_follow_host_link(struct rom *rom, const char *folder, const char *path, struct err *err);
/* Does nothing for no names. */
void rom_warn_left_out(const struct rom *rom, const char *reason, const struct strings *names);

#endif
