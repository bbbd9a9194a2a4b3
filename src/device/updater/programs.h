/* The few programs of a recovery whose work is known: they mount, and copy images to partitions. */
#ifndef OTAFORGE_DEVICE_UPDATER_PROGRAMS_H
#define OTAFORGE_DEVICE_UPDATER_PROGRAMS_H

#include "device/updater/functions.h"

enum program_result {
    PROGRAM_UNKNOWN,
    PROGRAM_WROTE_NOTHING, /* a mount is followed as far as it can be without recovery's fstab */
    PROGRAM_WROTE,         /* unless the call has a failure */
};

/* Does what the command would do, if that is known. `words` starts with the program. */
enum program_result program_follow(struct invocation *call, const struct strings *words);
/*
 * Whether the call deals with a program in /tmp that its ROM no longer has: the script extracts it
 * and runs it, looks at neither result, and goes on. If so, this makes a note.
 */
bool program_is_left_out(const struct invocation *call, const char *path);

#endif
