#include "ota/job.h"

#include <inttypes.h>

void ota_job_free(struct ota_job *job)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        free((char *)job->entries.items[i].name);
        content_free(&job->entries.items[i].content);
    }
    free(job->entries.items);
    buffer_free(&job->updater_bytes);
    build_identity_free(&job->new_identity);
    build_identity_free(&job->old_identity);
    edify_writer_free(&job->script);
    props_free(&job->metadata);
    storage_close(&job->spool);
}

const struct build_identity *ota_installed_identity(const struct ota_job *job)
{
    return job->old ? &job->old_identity : &job->new_identity;
}

struct zip_item *ota_add_entry(struct ota_job *job, const char *name, struct content content)
{
    LIST_PUSH(&job->entries, (struct zip_item){.name = str_copy(name), .content = content});
    return &job->entries.items[job->entries.count - 1];
}

const struct content *ota_find_entry(const struct ota_job *job, const char *name)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        if (str_equal(job->entries.items[i].name, name))
            return &job->entries.items[i].content;
    }
    return NULL;
}

bool ota_has_entry(const struct ota_job *job, const char *name)
{
    return ota_find_entry(job, name) != NULL;
}

bool ota_load_entry(const struct ota_job *job, const char *name, struct buffer *bytes,
                    struct err *err)
{
    const struct content *content = ota_find_entry(job, name);
    if (!content)
        return err_set(err, "the package has no %s", name);
    return content_load(content, bytes, err);
}

bool is_valid_entry_name(const char *name)
{
    for (const char *at = name; *at; at++) {
        if ((uint8_t)*at < ' ' || (uint8_t)*at > '~')
            return false;
    }
    return true;
}

bool ota_may_use_deflate_chunks(const struct ota_job *job)
{
    return job->options->deflate_chunks ||
           release_has(&job->updater->release, FEATURE_CLASSIC_ZLIB);
}

bool ota_spool(struct ota_job *job, struct span bytes, struct content *content, struct err *err)
{
    pthread_mutex_lock(&job->spool_lock);
    uint64_t offset = job->spool.size;
    bool ok = (job->spool.name || storage_open_unnamed(&job->spool, NULL, "a scratch file", err)) &&
              storage_append(&job->spool, bytes, err);
    if (ok)
        *content = content_of_storage(&job->spool, offset, bytes.size);
    pthread_mutex_unlock(&job->spool_lock);
    return ok;
}

bool ota_need_cache(struct ota_job *job, uint64_t size, const char *purpose, struct err *err)
{
    if (job->cache_size > 0 && size > job->cache_size)
        return err_set(err,
                       "%s: patching %s needs %" PRIu64
                       " bytes of /cache, and cache_size is %" PRIu64
                       "; ship a full package, or correct misc_info.txt",
                       job->installed->origin, purpose, size, job->cache_size);
    job->cache_needed = MAX(job->cache_needed, size);
    return true;
}
