/* A package in the making: what the file-based and the block-based planner both fill in. */
#ifndef OTAFORGE_OTA_JOB_H
#define OTAFORGE_OTA_JOB_H

#include <pthread.h>

#include "archive/zipwriter.h"
#include "assemble/boot_images.h"
#include "edify/writer.h"
#include "model/updater_binary.h"
#include "ota/identity.h"

struct ota_job {
    const struct ota_options *options;
    const struct runtime *runtime;
    const struct build *new;
    const struct build *old; /* NULL for a full package */
    /* The build whose recovery runs the script, and whose fstab therefore counts. */
    const struct build *installed;
    /* The build whose updater runs it. After add_updater, its release is that updater's own. */
    const struct build *updater;
    struct build
        corrected_build; /* what `updater` then points to; it borrows all but its release */
    struct buffer updater_bytes;
    struct updater_binary updater_binary;
    bool uses_blocks;
    struct build_identity new_identity;
    struct build_identity old_identity;
    struct boot_images new_images;
    struct boot_images old_images;

    struct edify_writer script;
    LIST(struct zip_item) entries;
    const char *type;      /* "FILE" or "BLOCK" */
    struct props metadata; /* wins over what metadata.c derives */
    uint64_t cache_size;   /* of the installed build; 0 if it is not known */
    uint64_t cache_needed;

    struct extensions *extensions; /* NULL unless a releasetools.py is running */

    struct storage spool; /* holds patches, so that memory does not */
    pthread_mutex_t spool_lock;
};

#define SCOPED_OTA_JOB SCOPED(ota_job_free) struct ota_job

void ota_job_free(struct ota_job *job);

const struct build_identity *ota_installed_identity(const struct ota_job *job);

/* Adds an entry to the package, which takes `content`. The result holds until the next call. */
struct zip_item *ota_add_entry(struct ota_job *job, const char *name, struct content content);
/* NULL if there is none. The result holds until an entry is added. */
const struct content *ota_find_entry(const struct ota_job *job, const char *name);
bool ota_has_entry(const struct ota_job *job, const char *name);
/* Replaces `bytes` with an entry of the package so far. */
bool ota_load_entry(const struct ota_job *job, const char *name, struct buffer *bytes,
                    struct err *err);
/* One byte outside printable ASCII in a name makes recovery reject the whole package. */
bool is_valid_entry_name(const char *name);

/* Whether patches may count on the updater's zlib to deflate as ours does. */
bool ota_may_use_deflate_chunks(const struct ota_job *job);

/* Keeps bytes on disk until the job ends. Any thread may call it. Read them only after the last. */
bool ota_spool(struct ota_job *job, struct span bytes, struct content *content, struct err *err);
/* Notes that a step needs this much of /cache. It fails if the partition is smaller. */
bool ota_need_cache(struct ota_job *job, uint64_t size, const char *purpose, struct err *err);

#endif
