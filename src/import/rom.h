/* A ROM on its way into a build. Only src/import/ uses this. */
#ifndef OTAFORGE_IMPORT_ROM_H
#define OTAFORGE_IMPORT_ROM_H

#include "assemble/fs_images.h"
#include "base/str.h"
#include "import/import.h"
#include "model/imported.h"

#define SYSTEM_TRANSFER_LIST "system.transfer.list"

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

    /* The rest is empty unless it is a package. */
    struct account *account;
    /* Lines of an fstab, for the partitions that the script names. See rom_fstab.h. */
    struct buffer script_rows;
    struct buffer yielding_rows;
    bool lays_out_super;
    struct strings differences; /* what it does that packages do not */
};

/* These two fill the ROM from either form. */
bool rom_read_package(struct rom *rom, struct err *err);
bool rom_read_images(struct rom *rom, struct err *err);
/* The rest of a package, once its boot images are read and recovery's fstab is known. */
bool rom_finish_package(struct rom *rom, struct err *err);

/* Adds a file that borrows `content`. */
void rom_put(struct rom *rom, const char *path, const struct content *content);
/* Does nothing if `host_path` is NULL. */
bool rom_put_host_file(struct rom *rom, const char *path, const char *host_path, struct err *err);
/* Adds the files of a partition, which are those below `top` in `tree`. */
void rom_put_files(struct rom *rom, const char *name, const struct tree *tree, const char *top,
                   const struct attrs *top_attrs);
/* Keeps in RADIO/ a file that belongs to no partition that otaforge knows. */
void rom_put_firmware(struct rom *rom, const char *name, const struct content *content);
void rom_set_number(struct rom *rom, const char *name, const char *suffix, uint64_t number);
/* For a setting that lists words. Does nothing if it has the word. */
void rom_add_to_setting(struct rom *rom, const char *key, const char *word);
/* Sets the settings that put a dynamic partition into a group of super. */
void rom_add_to_group(struct rom *rom, const char *partition, const char *group,
                      uint64_t group_size);
/* Whether a text can stand as one word in a setting or an fstab. */
bool rom_is_plain_word(const char *text);
/* An entry as text_decode gives it. Leaves `text` empty if there is no such entry. */
bool rom_read_text(const struct rom *rom, const char *name, struct buffer *text, struct err *err);
void rom_add_difference(struct rom *rom, const char *format, ...) PRINTF_LIKE(2);
/* One that ends in a list of names. Does nothing if the list is empty. */
void rom_add_differences(struct rom *rom, const char *lead, const struct strings *names);
/* These two are empty, and live as long as the build. */
struct virtual_file *rom_new_file(struct rom *rom);
struct tree *rom_new_tree(struct rom *rom);
/* Adds the files of a raw image, if it is of an ext file system, and the partition's size. */
bool rom_read_partition(struct rom *rom, const char *name, const struct virtual_file *raw,
                        struct err *err);
/* The same for an image that is sparse or raw, which is also kept in IMAGES/ as it is. */
bool rom_read_stored_partition(struct rom *rom, const char *name, const struct content *stored,
                               struct err *err);

/* Rebuilds recovery if it can, and unpacks both images in BOOTABLE_IMAGES/. */
bool rom_read_boot_images(struct rom *rom, struct err *err);

#endif
