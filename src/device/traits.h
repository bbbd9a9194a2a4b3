/* How the recovery and the updater of each release behave, where releases differ. */
#ifndef OTAFORGE_DEVICE_TRAITS_H
#define OTAFORGE_DEVICE_TRAITS_H

#include "model/release.h"

enum trait {
    /* Recovery */
    TRAIT_MINZIP,        /* entry names are printable ASCII, and "made by" is FAT or Unix */
    TRAIT_LIBZIPARCHIVE, /* entry names are UTF-8, and each entry's two headers must agree */
    TRAIT_ZIP_OF_2_GIB_AT_MOST,
    TRAIT_NO_ZIP64,
    TRAIT_NEEDS_METADATA,
    TRAIT_CHECKS_PATCH_LEVEL,
    TRAIT_CHECKS_COMPATIBILITY,
    TRAIT_OBEYS_OTA_TYPE,
    TRAIT_PRIVATE_UMASK,         /* init's 077 */
    TRAIT_USUAL_UMASK,           /* recovery gives the updater 022 */
    TRAIT_RECOVERY_COUNTS_TRIES, /* and tells the updater of an interrupted one */
    TRAIT_PROPERTY_LIST,         /* and not a tree, in shared memory */
    /* The language */
    TRAIT_SHORT_STRINGS,
    TRAIT_SHALLOW_NESTING,
    TRAIT_STRICT_NUMBERS, /* a function aborts on an argument that should be a number, and is not */
    /* Partitions */
    TRAIT_NO_MTD,
    TRAIT_UNMOUNT_ABORTS, /* if nothing is mounted there */
    TRAIT_REFUSES_NEGATIVE_F2FS_SIZE,
    TRAIT_WIPE_GIVES_STATUS, /* so its success reads as false */
    /* Files */
    TRAIT_EXTRACTS_FILE_PRIVATELY,
    TRAIT_MISSING_BLOB_ABORTS, /* in package_extract_file with one argument */
    TRAIT_MISSING_PATH_ABORTS, /* in set_metadata */
    TRAIT_SYMLINK_GIVES_TRUE,
    TRAIT_FAILED_CHANGE_ABORTS, /* in symlink and set_perm */
    TRAIT_SYMLINK_NEEDS_PARENT,
    TRAIT_SYMLINKS_TAKE_NO_LABEL,
    TRAIT_PLAIN_RENAME, /* it makes no parents, and cannot be repeated */
    TRAIT_READ_FILE_ABORTS,
    TRAIT_READ_FILE_GIVES_TEXT,
    TRAIT_PROP_LINES_NEED_EQUALS,
    TRAIT_SMALL_PROP_FILES,
    TRAIT_EMPTY_PROP_FILE_CRASHES,
    TRAIT_GET_STAGE_TAKES_ONE_ARGUMENT, /* else two */
    TRAIT_SYNCS_EXTRACTED_DIR,          /* each file, with fsync */
    TRAIT_SYNCS_EXTRACTED_FILE,
    /* Patches */
    TRAIT_NO_BONUS,
    TRAIT_NO_EMPTY_DEFLATE_SOURCE,
    TRAIT_NO_EMPTY_SOURCE,
    TRAIT_SAVED_COPY_LOST_ON_RESUME, /* a partition's unreadable source is saved over its copy */
    TRAIT_FAILS_AFTER_LOSING_COPY,
    TRAIT_PATCHES_PARTITIONS_ONLY,
    TRAIT_SYNCS_AFTER_PARTITION,      /* writing an eMMC partition ends with sync() */
    TRAIT_IMAGE_BUFFER_IS_FIXED,      /* at the size that the script gives */
    TRAIT_NAMES_NEED_WHOLE_PAIRS,     /* of a size and a SHA-1 */
    TRAIT_PROGRAM_LEAVES_CACHE_ALONE, /* applypatch on /system saves no source there */
    TRAIT_RETRY_SKIPS_SPACE_CHECK,    /* apply_patch_space is true after a power cut */
    /* Blocks */
    TRAIT_NO_LIST_VERSION_2,
    TRAIT_NO_LIST_VERSION_3,
    TRAIT_NO_LIST_VERSION_4,
    TRAIT_NO_LIST_VERSIONS_1_AND_2,
    TRAIT_STASH_IN_MEMORY,
    TRAIT_NO_BROTLI,
    TRAIT_HANGS_ON_EXTRA_DATA,
    TRAIT_NO_HASH_TREE,
    TRAIT_MARKS_FINISHED_STEPS,
    TRAIT_DRY_RUN_WRITES_STASHES,
    TRAIT_DRY_RUN_CHECKS_HASH_TREE, /* of the blocks as they are */
    TRAIT_RUNS_LIST_OF_NO_BLOCKS,   /* later ones skip a list whose header says 0 */
    TRAIT_FAILED_LIST_ABORTS,       /* later, the script must check */
    TRAIT_MAKES_PARENTS_OF_STASH,   /* if /cache/recovery is gone */
    TRAIT_NOTES_STASHES_ONLY,       /* these two are about the last_command file */
    TRAIT_NOTES_EVERY_COMMAND,
    TRAIT_COUNT,
};

/* A NULL release is one that is not known. It has no trait, which makes it the most forgiving. */
bool has_trait(const struct release *release, enum trait trait);

#endif
