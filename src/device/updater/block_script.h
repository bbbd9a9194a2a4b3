/* A transfer list, as the updater reads it. */
#ifndef OTAFORGE_DEVICE_UPDATER_BLOCK_SCRIPT_H
#define OTAFORGE_DEVICE_UPDATER_BLOCK_SCRIPT_H

#include "device/block_store.h"

/* "4,0,5,9,12": runs of blocks, in the order given. Empty when zeroed. */
struct block_set {
    LIST(struct block_run) runs;
    size_t count;
    size_t end; /* one past its highest block */
};

#define SCOPED_BLOCK_SET SCOPED(block_set_free) struct block_set

bool block_set_parse(struct block_set *set, const char *text, struct err *err);
void block_set_free(struct block_set *set);
/* The ids at the set's places, one after another. */
struct block_ids block_set_gather(const struct block_set *set, struct block_ids from);
/* Puts `ids`, as far as they go, at the set's places in `to`, which must reach its end. */
void block_set_scatter(const struct block_set *set, struct block_ids ids, struct block_ids to);

enum block_verb {
    VERB_ZERO,
    VERB_NEW,
    VERB_ERASE,
    VERB_MOVE,
    VERB_BSDIFF,
    VERB_IMGDIFF,
    VERB_STASH,
    VERB_FREE,
    VERB_HASH_TREE,
    VERB_COUNT,
};

struct stash_use {
    const char *id;
    struct block_set positions;
};

/* Its strings point into the script's text. */
struct block_command {
    enum block_verb verb;
    unsigned line;
    struct block_set target;
    struct block_set source;
    const char *stash_id;

    /* A move or a diff reads `source_count` blocks: `source`, put at `positions`, and stashes. */
    size_t source_count;
    struct block_set positions;
    LIST(struct stash_use) stashes;
    bool overlaps;           /* its source and target share a block */
    const char *source_sha1; /* these two are NULL before version 3 */
    const char *target_sha1;
    uint64_t patch_offset;
    uint64_t patch_size;

    /* compute_hash_tree */
    const char *algorithm;
    const char *salt;
    const char *root_hash;
};

/* Empty when zeroed. */
struct block_script {
    char *text;
    unsigned version;
    uint64_t total_blocks;
    uint64_t stash_slots;
    uint64_t stash_blocks;
    LIST(struct block_command) commands;
    uint64_t new_blocks;
    bool reads_source;
};

#define SCOPED_BLOCK_SCRIPT SCOPED(block_script_free) struct block_script

/* The error gives the line. Free `script` even after a failure. */
bool block_script_parse(struct block_script *script, struct span text, struct err *err);
void block_script_free(struct block_script *script);
const char *block_verb_name(enum block_verb verb);

#endif
