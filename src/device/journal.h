/*
 * What a file system has not yet committed to the flash. Each commits its journal by itself, in
 * order, so a power cut may take the latest changes from one while another keeps later ones.
 *
 * An entry says how to undo a change, and names its inode by path, so that it can be undone on a
 * copy of the device. Nothing is noted unless the device has `keeps_journals` set.
 */
#ifndef OTAFORGE_DEVICE_JOURNAL_H
#define OTAFORGE_DEVICE_JOURNAL_H

#include "device/device.h"

/* Before an inode changes or is deleted. */
void journal_note_old(const struct device *device, const struct inode *inode);
/* The same, before a file gets bytes, which stay in memory until that very file is synced. */
void journal_note_write(const struct device *device, struct inode *file);
/* After an inode is made. */
void journal_note_new(const struct device *device, const struct inode *inode);
/* Before an inode moves into `directory` as `name`. */
void journal_note_move(const struct device *device, const struct inode *inode,
                       const struct inode *directory, const char *name);
/* What was noted since the last call is kept or lost as one. */
void journal_end_change(struct device_partition *partition);

/* fsync: commits every change of its file system, and the bytes of this inode alone. */
void journal_sync_inode(struct inode *inode);
/* sync, or unmounting. */
void journal_sync_all(struct device_partition *partition);

/* Whether a power cut could take anything from it. */
bool journal_is_dirty(const struct device_partition *partition);
/* Undoes on `copy` all but the first `kept` uncommitted changes, and empties unsynced files. */
void journal_lose(struct device_partition *copy, const struct journal *journal, size_t kept);

#endif
