/*
 * From Android 9 on, the updater notes in /cache how far a transfer list has got, and a later run
 * skips commands up to there. The file does not say which list or which package it is about.
 */
#ifndef OTAFORGE_DEVICE_UPDATER_LAST_COMMAND_H
#define OTAFORGE_DEVICE_UPDATER_LAST_COMMAND_H

#include "device/updater/applypatch.h"
#include "device/updater/block_script.h"

/* Android 9 notes only commands that stash, before they write, and skips `new` like any other. */
enum last_command_rules {
    NOTES_NO_COMMAND,
    NOTES_STASHING_COMMANDS,
    NOTES_FINISHED_COMMANDS,
};

enum last_command_rules last_command_rules_of(const struct applypatch *tool);
/* The last line of a list that the file covers. 0 if there is no file; a malformed one is deleted.
 */
uint64_t last_command_read(const struct applypatch *tool);
void last_command_write(const struct applypatch *tool, const struct block_command *command);
void last_command_delete(const struct applypatch *tool);

#endif
