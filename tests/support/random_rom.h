/* Seeded small ROMs, whose scripts check and write in the ways that other people's do. */
#ifndef OTAFORGE_TESTS_SUPPORT_RANDOM_ROM_H
#define OTAFORGE_TESTS_SUPPORT_RANDOM_ROM_H

#include "model/props.h"
#include "tree/tree.h"

/* The phone that they are for. */
#define PHONE_SYSTEM "/dev/block/mmcblk0p9"
#define PHONE_VENDOR "/dev/block/by-name/vendor"
#define PHONE_PRELOAD "/dev/block/mmcblk0p12"
#define PHONE_DATA "/dev/block/by-name/userdata"
#define PHONE_SUPER                                                                                \
    "add_group main 16777216\nadd system main\nadd vendor main\nadd vendor_dlkm main\n"            \
    "resize system 2097152\nresize vendor 2097152\nresize vendor_dlkm 2097152\n"

/* Empty when zeroed. */
struct random_rom {
    int sdk;
    unsigned format_arguments; /* that its updater takes */
    bool is_dynamic;
    bool checks_name;
    struct tree entries;
    struct buffer script;
    /* For the start of a path or a device: words, joined by "|", that name a difference. */
    struct props excuses;
    /* Calls that no device shows the effect of. A package has each, or a warning names it. */
    struct strings calls;
};

#define SCOPED_RANDOM_ROM SCOPED(random_rom_free) struct random_rom

bool random_rom_write(struct random_rom *rom, uint64_t seed, const char *path, struct err *err);
void random_rom_free(struct random_rom *rom);

#endif
