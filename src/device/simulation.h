/* What all installations of one package share: the package, its script, and what is known. */
#ifndef OTAFORGE_DEVICE_SIMULATION_H
#define OTAFORGE_DEVICE_SIMULATION_H

#include "base/runtime.h"
#include "base/str.h"
#include "device/block_store.h"
#include "device/effects.h"
#include "edify/evaluator.h"
#include "model/board.h"
#include "model/updater_format.h"

/* AROMA Installer is a menu, which runs the real updater under this name. */
#define AROMA_UPDATER_ENTRY UPDATE_BINARY_ENTRY "-installer"

/* Empty when zeroed. It must not move once it is open. */
struct simulation {
    const struct runtime *runtime;
    struct update_zip zip;
    struct blob_store store;
    struct block_store blocks;
    struct props metadata;
    struct edify_script script;
    const struct release *release; /* of the updater; NULL if nothing tells */
    /* updater_load corrects `release` by the updater's bytes, and keeps here what it was. */
    const struct release *build_release;
    struct release corrected_release; /* also in an import; zeroed if nothing tells */
    const struct board *board;        /* NULL if no build is known */
    /* What the script expects to find on the device is taken on trust. */
    bool is_importing;
    /* These four are only for that. See flash_options. */
    struct effect_list effects;
    const struct props *guessed_props;
    bool (*decide)(void *decider, const struct edify_branch *branch);
    void *decider;

    /* What getprop answers. Given properties win over those of the recovery that runs. */
    struct props given_props;
    struct props old_recovery_props;
    struct props new_recovery_props;
    struct strings keys_of_phone; /* only it knows their values, whatever a build says */
    bool knows_build_props;

    /* Whose recovery runs the package before a restart, and after one. NULL if no build is known.
     */
    const struct build *old_recovery_build;
    const struct build *new_recovery_build;

    /* NULL where there is no such build or image. */
    struct blob *old_boot;
    struct blob *old_recovery;
    struct blob *new_boot;
    struct blob *new_recovery;

    /* Work that is done once. */
    struct memo patches;
    struct memo made_blocks;
    struct memo parsed;
    struct memo image_files;
    struct format_rules format_rules;

    struct strings not_simulated;
    struct strings notes;
};

#define SCOPED_SIMULATION SCOPED(simulation_close) struct simulation

/* Opens the zip and reads its metadata. Close `simulation` even after a failure. */
bool simulation_open(struct simulation *simulation, const struct storage *package,
                     const struct runtime *runtime, struct err *err);
void simulation_close(struct simulation *simulation);

/* These two drop a line that they already have. */
void simulation_note(struct simulation *simulation, const char *format, ...) PRINTF_LIKE(2);
void simulation_skip(struct simulation *simulation, const char *format, ...) PRINTF_LIKE(2);

/* The text of a small entry; NULL if it is missing, or too large to be what it is taken for. */
const char *simulation_entry_text(struct simulation *simulation, const char *name);
/* Empty if the package has no updater, or one too large to be a program. */
struct span simulation_updater_bytes(struct simulation *simulation);
/* No build is given, or only an imported target. So nothing says what the phone had before. */
bool simulation_is_of_rom(const struct simulation *simulation);
bool simulation_script_calls(const struct simulation *simulation, const char *function);
bool simulation_uses_blocks(const struct simulation *simulation);

#endif
