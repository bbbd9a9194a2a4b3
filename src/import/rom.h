/* A ROM on its way into a build. Only src/import/ uses this. */
#ifndef OTAFORGE_IMPORT_ROM_H
#define OTAFORGE_IMPORT_ROM_H

#include "assemble/fs_images.h"
#include "base/str.h"
#include "import/import.h"

#define SYSTEM_TRANSFER_LIST "system.transfer.list"
/* How devices got the system: "files", "blocks" or "images". */
#define IMPORTED_SETTING "imported_from"

/* It lives as long as its build, whose contents borrow from it. */
struct rom {
    struct build *build;
    const struct import_options *options;
    const struct runtime *runtime;
    struct zipfile zip;
    struct tree loose_files; /* of the zip or the folder */
    /* The build's tree, but with the metadata that devices really have. */
    struct tree files;
    struct props settings;
    struct props block_devices; /* where the script writes each transfer list, by partition */
    /* Lines of a recovery.fstab of version 2, for the partitions that the script named. */
    struct buffer script_fstab;
};

/* These two fill the ROM from either form. */
bool rom_read_package(struct rom *rom, struct err *err);
bool rom_read_images(struct rom *rom, struct err *err);

/* Adds a file that borrows `content`. */
void rom_put(struct rom *rom, const char *path, const struct content *content);
/* Keeps in RADIO/ a file that belongs to no partition that otaforge knows. */
void rom_put_firmware(struct rom *rom, const char *name, const struct content *content);
void rom_set_number(struct rom *rom, const char *name, const char *suffix, uint64_t number);
/* An empty virtual file that lives as long as the build. */
struct virtual_file *rom_new_file(struct rom *rom);
/* Adds the files of a raw image, if it is of an ext file system, and the partition's size. */
bool rom_read_partition(struct rom *rom, const char *name, const struct virtual_file *raw,
                        struct err *err);
/* The same for an image that is sparse or raw, which is also kept in IMAGES/ as it is. */
bool rom_read_stored_partition(struct rom *rom, const char *name, const struct content *stored,
                               struct err *err);

/* Rebuilds recovery if it can, and unpacks both images in BOOTABLE_IMAGES/. */
bool rom_read_boot_images(struct rom *rom, struct err *err);
/* Adds the settings that a package's script and lists show. */
bool rom_read_installer_settings(struct rom *rom, struct err *err);

#endif
