/* Where a ROM's partitions are: --fstab says it first, then the script, recovery's fstab and
 * boot's. */
#ifndef OTAFORGE_IMPORT_ROM_FSTAB_H
#define OTAFORGE_IMPORT_ROM_FSTAB_H

#include "import/rom.h"

/* Where and how a script writes a partition. What it does not say is NULL or 0. */
struct script_row {
    const char *name; /* its mount point, less the slash */
    const char *device;
    const char *type;
    const char *medium;
    int64_t length;
    bool is_dynamic;
    bool has_slots;
    bool yields; /* to a row of recovery's own */
};

/* Does nothing if the script names no device that an fstab can hold. */
void rom_add_row(struct rom *rom, struct script_row row);
/* That of --fstab, else recovery's as far as the ROM is read; empty if there is neither. */
bool rom_read_fstab(const struct rom *rom, struct fstab *fstab, struct err *err);
/* Puts the fstab into the build. It is an error if nothing says where the system is. */
bool rom_settle_fstab(struct rom *rom, struct err *err);

#endif
