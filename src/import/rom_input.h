/* Opening a ROM in whatever form it comes: a zip, a folder or a tar, maybe inside a folder. */
#ifndef OTAFORGE_IMPORT_ROM_INPUT_H
#define OTAFORGE_IMPORT_ROM_INPUT_H

#include "import/rom.h"

/*
 * Fills `rom->loose_files`. For a package it also opens `rom->zip`, with META-INF/ at its top and
 * no entry in pieces: a temporary zip, under the input's name, if the input is not like that.
 */
bool rom_open_input(struct rom *rom, const char *path, bool *is_package, struct err *err);

#endif
