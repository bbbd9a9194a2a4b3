/* Where a block update keeps blocks that it is about to overwrite: in /cache, or in memory on 5.x.
 */
#ifndef OTAFORGE_DEVICE_UPDATER_STASH_H
#define OTAFORGE_DEVICE_UPDATER_STASH_H

#include "device/updater/applypatch.h"

#define RECOVERY_CACHE_DIRECTORY "/cache/recovery"

/* Each call that is false says why in the tool's `failure`. */
struct stash {
    struct applypatch tool;
    char *directory;
    bool is_in_memory;
    bool is_new; /* this run made the directory */
    struct memo memory;
};

/* `device_path` is the partition as the script names it. */
void stash_init(struct stash *stash, struct applypatch tool, const char *device_path);
void stash_release(struct stash *stash);

/* Makes the directory, or takes up the one of an interrupted run, and asks for room. */
bool stash_reserve(struct stash *stash, uint64_t block_count);
/* Empty if there is none of that id. It holds until the simulation ends. */
struct block_ids stash_read(struct stash *stash, const char *id);
bool stash_write(struct stash *stash, const char *id, struct block_ids ids);
void stash_drop(struct stash *stash, const char *id);
void stash_drop_all(struct stash *stash);

/*
 * From Android 10 on, a step that is done leaves a marker at `path`. True if a second try finds it;
 * a first try removes an old one.
 */
bool step_is_marked_done(const struct applypatch *tool, const char *path);
void step_mark_done(const struct applypatch *tool, const char *path);

#endif
