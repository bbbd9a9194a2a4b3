/*
 * The account of a ROM's script: each thing that it checks or writes is either kept in the build,
 * so that packages do the same, or becomes one of the ROM's differences, which are warnings.
 */
#ifndef OTAFORGE_IMPORT_SCRIPT_ACCOUNT_H
#define OTAFORGE_IMPORT_SCRIPT_ACCOUNT_H

#include "device/updater/flash.h"
#include "import/rom.h"
#include "import/script/excerpt.h"

/* Something that must hold on the device, or the script aborts. */
struct check {
    struct excerpt statement; /* with its abort; empty if it does more than check */
    struct excerpt condition; /* empty if no one condition says it */
    bool must_be;             /* what the condition must be */
};

/* A branch on what only the device knows, both ways of which lead on. */
struct guess {
    struct excerpt condition;
    bool is_taken_as;
    struct excerpt taken; /* these two may be empty */
    struct excerpt passed_over;
    bool is_settled;      /* by --prop, or by a check that leaves the property one value */
    bool is_guarded;      /* packages refuse a device where it goes the other way */
    bool leads_to_system; /* only the way that was taken installs the system */
};

/* A partition that the script reached. */
struct claim {
    const struct flashed_partition *flashed;
    char *name; /* NULL until it is known */
    bool is_settled;
    bool is_kept;
};

/* It lives as long as its ROM. */
struct account {
    struct rom *rom;
    struct flashed_device device;
    struct props given_props;
    struct props guessed_props;   /* the given ones, and values that pass the checks so far */
    struct strings settled_props; /* those checks leave them one value */
    LIST(struct check) checks;
    LIST(struct guess) guesses;
    LIST(struct claim) claims;
    bool *is_used; /* for each entry of the zip */
};

void account_mark_used(struct account *account, const char *entry_name);

/* branches.c. For flash_options; `account` is the decider. */
bool account_decide(void *account, const struct edify_branch *branch);
/* Whether it asks only for properties whose values are given, or that a check has fixed. */
bool account_knows(const struct account *account, struct excerpt excerpt);
/* Whether the script gets there only by a guess that may be wrong for the device. */
bool account_doubts(const struct account *account, const struct expr *expr);
void account_name_guesses(struct account *account);

/* checks.c */
void account_keep_checks(struct account *account);

/* names.c. Names each partition that is not yet settled; `fstab` may be empty. */
void account_name_partitions(struct account *account, const struct fstab *fstab);

/* partitions.c. The file systems, boot and recovery come first: they hold the device's fstab. */
bool account_keep_system(struct account *account, struct err *err);
void account_keep_other_partitions(struct account *account);
/* Whether nothing of an earlier system is left after the script. */
bool account_replaces_system(const struct account *account);

/* images.c. Keeps one that is written whole, or says why not. */
void account_keep_image(struct account *account, struct claim *claim);

/* super.c */
bool account_keep_super(struct account *account, struct err *err);

/* installer.c. The updater, the forms that it takes, and the tools that it runs. */
bool account_keep_installer(struct account *account, struct err *err);
/* Whether packages run that program too. */
bool account_keeps_program(const struct account *account, const struct expr *call);

/* leftovers.c. Names each effect, and keeps each entry, that nothing above has taken. */
void account_name_leftovers(struct account *account);

#endif
