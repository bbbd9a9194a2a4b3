#include "ota/package_writer.h"

#include <inttypes.h>

#include "edify/parser.h"
#include "model/attrs/build_attrs.h"
#include "model/imported.h"
#include "ota/metadata.h"
#include "ota/package_key.h"
#include "ota/package_updater.h"
#include "sign/package_signature.h"

#define SCRIPT_ENTRY "META-INF/com/google/android/updater-script"
/* The metadata and the signature add up to five. */
#define ENTRY_LIMIT (ZIP_MAX16 - 6)

static bool add_script(struct ota_job *job, const struct storage *out, struct err *err)
{
    SCOPED_EDIFY_SCRIPT parsed = {0};
    struct span text = buffer_span(&job->script.text);
    if (!edify_parse(&parsed, text, (struct edify_limits){0}, err))
        return err_wrap(err, "%s: the updater could not run its script", out->name);
    if (!check_updater_runs(job, &parsed, err))
        return false;
    ota_add_entry(job, SCRIPT_ENTRY, content_of_span(text));
    return true;
}

static void add_file_contexts(struct ota_job *job)
{
    /* The updater labels what it extracts by this, and else by the installed recovery's. */
    const struct node *contexts = build_file_contexts(job->new);
    /* CyanogenMod's ROMs have it before 5.0 too, for the custom recoveries that read it. */
    bool rom_had_it = props_get(&job->new->settings, IMPORTED_SETTING) &&
                      tree_find_file(&job->new->tree, "META/file_contexts");
    if (contexts && str_equal(job->type, "FILE") &&
        (rom_had_it || release_has(&job->new->release, FEATURE_PACKAGE_FILE_CONTEXTS)))
        ota_add_entry(job, "file_contexts", content_borrow(&contexts->content));
}

/* Old updaters search the entries in the order of the zip, and stop at the first past a folder. */
static int compare_names(const void *a, const void *b)
{
    const struct zip_item *first = a;
    const struct zip_item *second = b;
    return strcmp(first->name, second->name);
}

static bool check_entries(const struct ota_job *job, const struct storage *out, struct err *err)
{
    if (job->entries.count > ENTRY_LIMIT)
        return err_set(
            err,
            "%s: it would have %zu entries, and recovery opens at most 65535; ship fewer "
            "files, or a block-based package",
            out->name, job->entries.count);
    for (size_t i = 0; i < job->entries.count; i++) {
        if (!is_valid_entry_name(job->entries.items[i].name))
            return err_set(err, "%s: recovery takes only ASCII names; rename %s", out->name,
                           job->entries.items[i].name);
    }
    return true;
}

static bool check_size(const struct ota_job *job, const struct zipwriter *writer, uint64_t size,
                       struct err *err)
{
    bool small = release_has(&job->installed->release, FEATURE_SMALL_PACKAGES);
    uint64_t limit = small ? 2 * GIB : 4 * GIB;
    if (size < limit && !writer->is_zip64)
        return true;
    return err_set(err,
                   "%s: the package has at least %" PRIu64
                   " bytes, and the recovery of Android %s opens "
                   "neither %" PRIu64 " GiB nor zip64; make the build smaller",
                   writer->out->name, size, job->installed->release.name, limit / GIB);
}

/* What is known before anything is packed, so that most refusals need not wait for that. */
static uint64_t least_size(const struct ota_job *job)
{
    uint64_t size = 0;
    for (size_t i = 0; i < job->entries.count; i++) {
        const struct zip_item *item = &job->entries.items[i];
        if (item->packing == ZIP_PACK_STORE)
            size += item->content.size;
        else if (item->content.kind == CONTENT_ZIP_ENTRY)
            size += item->content.entry->packed_size;
    }
    return size;
}

bool write_package(struct ota_job *job, struct storage *out, struct err *err)
{
    add_file_contexts(job);
    if (!add_script(job, out, err) || !check_entries(job, out, err))
        return false;
    LIST_SORT(&job->entries, compare_names);

    struct package_signing signing = {
        .signer = job->options->signer,
        .hash = package_signature_hash(job),
        .jar_entries = release_has(&job->new->release, FEATURE_JAR_ENTRIES),
        .otacert = release_has(&job->new->release, FEATURE_OTACERT),
    };
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = job->runtime};
    if (signing.signer && !package_start_signed(&writer, &signing, err))
        return false;
    report_step(job->runtime, "Writing %s", out->name);
    if (!check_size(job, &writer, least_size(job), err) || !write_metadata(job, &writer, err) ||
        !zipwriter_add(&writer, job->entries.items, job->entries.count, err) ||
        !check_size(job, &writer, out->size, err))
        return false;
    bool finished = signing.signer ? package_finish_signed(&writer, &signing, err)
                                   : zipwriter_finish(&writer, err);
    return finished && check_size(job, &writer, out->size, err);
}
