/* Every write that reached the guest's flash, in order, as qemu's blklogwrites driver records it.
 */
#ifndef OTAFORGE_VERIFY_VM_WRITE_LOG_H
#define OTAFORGE_VERIFY_VM_WRITE_LOG_H

#include "verify/vm/disk.h"

#define LOG_SECTOR_SIZE 512U

/* Empty when zeroed. */
struct write_log {
    LIST(struct storage *) files; /* one for each start of the guest */
    LIST(struct disk_write) writes;
};

#define SCOPED_WRITE_LOG SCOPED(write_log_free) struct write_log

void write_log_free(struct write_log *log);
/* A new, empty file for qemu to fill. NULL on a failure. */
const struct storage *write_log_add_file(struct write_log *log, struct err *err);
/* Adds the writes in the newest file, and notes them on the disk that they went to. */
bool write_log_read(struct write_log *log, struct disk *disk, struct err *err);

#endif
