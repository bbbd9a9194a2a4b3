#include "ota/firmware.h"

#include "base/files.h"

static bool is_unchanged(const struct ota_job *job, const struct node *image, bool *unchanged,
                         struct err *err)
{
    const struct node *old = job->old ? tree_find_file(&job->old->tree, image->path) : NULL;
    struct digest before = {0};
    struct digest after = {0};
    if (old && !(content_hash(&old->content, HASH_SHA256, &before, err) &&
                 content_hash(&image->content, HASH_SHA256, &after, err)))
        return false;
    *unchanged = old && digest_equal(&before, &after);
    return true;
}

static bool is_carried(const struct ota_job *job, const struct node *image)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        const char *name = job->entries.items[i].name;
        if (str_starts_with(path_basename(name), path_basename(image->path)))
            return true;
    }
    return false;
}

bool script_install_firmware(struct ota_job *job, struct err *err)
{
    struct subtree radio = tree_under(&job->new->tree, "RADIO");
    for (size_t i = 0; i < radio.count; i++) {
        const struct node *image = radio.nodes[i];
        bool unchanged = false;
        if (image->kind != NODE_FILE || is_carried(job, image))
            continue;
        if (!is_unchanged(job, image, &unchanged, err))
            return false;
        if (!unchanged)
            report_warning(job->runtime,
                           "%s: %s is not in the package: only the device's releasetools.py knows "
                           "where it goes",
                           job->new->origin, image->path);
    }
    return true;
}
