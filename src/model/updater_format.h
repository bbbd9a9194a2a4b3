/*
 * What an updater's format() can make, and what it needs for that. From Android 9 on, and for f2fs
 * always, it runs programs. Those are not in the package, but in the recovery that is running.
 */
#ifndef OTAFORGE_MODEL_UPDATER_FORMAT_H
#define OTAFORGE_MODEL_UPDATER_FORMAT_H

#include "model/build.h"

struct format_rules {
    const struct format_method *method;
    bool makes_f2fs;
    bool makes_ext2_and_ext3;
};

/* The updater's bytes decide where they tell, and else its release. */
struct format_rules format_rules_of(const struct release *release, struct span updater);

/* These are all about eMMC. On MTD, format() only erases. */
bool format_makes(const struct format_rules *rules, const char *fs_type);
/* Whether a negative size leaves that much room at the partition's end. */
bool format_counts_from_end(const struct format_rules *rules, const char *fs_type);
/* Whether a file system that is mounted at /system hides the programs. */
bool format_runs_from_system(const struct format_rules *rules);
/*
 * A program that is needed and that the recovery of `running` surely lacks, or NULL. A ramdisk that
 * is too incomplete to tell lacks only what no recovery of its release has.
 */
const char *format_missing_program(const struct format_rules *rules, const char *fs_type,
                                   int64_t size, const struct build *running);
/* The same question for one of those programs, by its path. */
bool format_program_is_missing(const char *path, const struct build *running);

#endif
