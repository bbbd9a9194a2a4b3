#include "ota/package_writer.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "build/build_attrs.h"
#include "edify/parser.h"
#include "ota/metadata.h"
#include "sign/package_signature.h"

#define SCRIPT_ENTRY "META-INF/com/google/android/updater-script"
#define UPDATER_ENTRY "META-INF/com/google/android/update-binary"
/* The signature adds up to four. */
#define ENTRY_LIMIT (ZIP_MAX16 - 5)

/* These recoveries keep a package's size in a signed 32-bit number. */
static const struct sdk_range SMALL_PACKAGE_RELEASES = {14, 20};

static bool add_script(struct ota_job *job, const struct storage *out, struct err *err)
{
    SCOPED_EDIFY_SCRIPT parsed = {0};
    struct span text = buffer_span(&job->script.text);
    if (!edify_parse(&parsed, text, (struct edify_limits){0}, err))
        return err_wrap(err, "%s: the updater could not run its script", out->name);
    ota_add_entry(job, SCRIPT_ENTRY, content_of_span(text));
    return true;
}

static void add_programs(struct ota_job *job)
{
    const struct node *updater = tree_find_file(&job->new->tree, UPDATER_PATH);
    ota_add_entry(job, UPDATER_ENTRY, content_borrow(&updater->content))->unix_mode =
        S_IFREG | 0755;

    /* The updater labels what it extracts by this, and else by the installed recovery's. */
    const struct node *contexts = build_file_contexts(job->new);
    if (contexts && release_has(&job->new->release, FEATURE_PACKAGE_FILE_CONTEXTS))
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

static bool check_size(const struct ota_job *job, const struct zipwriter *writer, struct err *err)
{
    bool small = release_within(&job->installed->release, SMALL_PACKAGE_RELEASES);
    uint64_t limit = small ? 2 * GIB : 4 * GIB;
    if (writer->out->size < limit && !writer->is_zip64)
        return true;
    return err_set(err,
                   "%s: the package has %" PRIu64 " bytes, and the recovery of Android %s opens "
                   "neither %" PRIu64 " GiB nor zip64; make the build smaller",
                   writer->out->name, writer->out->size, job->installed->release.name, limit / GIB);
}

bool write_package(struct ota_job *job, struct storage *out, struct err *err)
{
    add_programs(job);
    if (!add_script(job, out, err) || !add_metadata(job, err) || !check_entries(job, out, err))
        return false;
    LIST_SORT(&job->entries, compare_names);

    struct package_signing signing = {
        .signer = job->options->signer,
        .jar_entries = release_has(&job->new->release, FEATURE_JAR_ENTRIES),
        .otacert = release_has(&job->new->release, FEATURE_OTACERT),
    };
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = job->runtime};
    if (signing.signer && signing.jar_entries)
        writer.hash = signer_key_kind(signing.signer).hash;
    report_step(job->runtime, "Writing %s", out->name);
    if (!zipwriter_add(&writer, job->entries.items, job->entries.count, err) ||
        !check_size(job, &writer, err))
        return false;
    bool finished = signing.signer ? package_finish_signed(&writer, &signing, err)
                                   : zipwriter_finish(&writer, err);
    return finished && check_size(job, &writer, err);
}
