/*
 * A log starts with one sector of header. Each entry is a sector that holds the first sector, the
 * count of sectors and flags. The data of a write follows its entry.
 */
#include "verify/vm/write_log.h"

#define ENTRY_SIZE 24
#define FLAG_DISCARD 4U

void write_log_free(struct write_log *log)
{
    for (size_t i = 0; i < log->files.count; i++) {
        storage_close(log->files.items[i]);
        free(log->files.items[i]);
    }
    free(log->files.items);
    free(log->writes.items);
    *log = (struct write_log){0};
}

const struct storage *write_log_add_file(struct write_log *log, struct err *err)
{
    struct storage *file = mem_alloc(1, sizeof *file);
    LIST_PUSH(&log->files, file);
    return storage_open_unnamed(file, NULL, "the virtual machine's log of writes", err) ? file
                                                                                        : NULL;
}

bool write_log_read(struct write_log *log, struct disk *disk, struct err *err)
{
    struct storage *file = log->files.items[log->files.count - 1];
    uint64_t disk_sectors = disk->file.size / LOG_SECTOR_SIZE;
    if (!storage_measure(file, err))
        return false;
    for (uint64_t at = LOG_SECTOR_SIZE; at < file->size;) {
        uint8_t entry[ENTRY_SIZE];
        if (!storage_read(file, at, entry, sizeof entry, err))
            return false;
        at += LOG_SECTOR_SIZE;
        uint64_t first = get_le64(entry);
        uint64_t count = get_le64(entry + 8);
        if (count > disk_sectors || first > disk_sectors - count)
            return err_set(err, "%s is damaged", file->name);
        struct disk_write write = {.offset = first * LOG_SECTOR_SIZE,
                                   .size = count * LOG_SECTOR_SIZE,
                                   .is_erase = get_le64(entry + 16) & FLAG_DISCARD};
        if (!write.is_erase)
            write.data = content_of_storage(file, at, write.size);
        at += write.data.size;
        /* A flush has no sectors. */
        if (count > 0)
            LIST_PUSH(&log->writes, write);
        disk_note_write(disk, &write);
    }
    return true;
}
