#include "ota/file/patch_steps.h"

#include <inttypes.h>

#include "diff/diff.h"
#include "ota/file/remount_steps.h"
#include "ota/script_steps.h"

#define SOURCE_COPY "/cache/otaforge.source"
#define CHANGED_MESSAGE "%s has been changed."

static bool check_build_prop(const struct plan *plan, struct err *err)
{
    struct ota_job *job = plan->job;
    const struct item *item = plan_find(plan, BUILD_PROP_PATH);
    struct digest old = {0};
    struct digest new = {0};
    if (!content_hash(&item->old->content, HASH_SHA1, &old, err) ||
        !content_hash(&item->new->content, HASH_SHA1, &new, err))
        return false;
    /* Not file_getprop, which stops at a large file, at an import line and after a power cut. */
    edify_add(&job->script, "apply_patch_check(%s, %s, %s)", BUILD_PROP_PATH, digest_hex(new).text,
              digest_hex(old).text);
    SCOPED_FREE char *message = str_format("This package updates %s to %s. " BUILD_PROP_PATH
                                           " is that of neither; recovery is ",
                                           job->old_identity.title, job->new_identity.title);
    edify_add(&job->script, " ||\n    abort(%s + getprop(\"ro.build.fingerprint\") + \".\");\n",
              message);
    return true;
}

static void check_source(struct edify_writer *script, const struct item *item)
{
    const char *source = item->source->path;
    if (item->source == item)
        edify_add(script, "apply_patch_check(%s, %s, %s)", source, item->target_sha1.text,
                  item->source_sha1.text);
    else if (item->delivery == DELIVER_FROM_OLD)
        edify_add(script, "apply_patch_check(%s, %s) || apply_patch_check(%s, %s)", source,
                  item->source_sha1.text, item->path, item->target_sha1.text);
    else
        edify_add(script, "apply_patch_check(%s, %s)", source, item->source_sha1.text);
    edify_or_abort(script, CHANGED_MESSAGE, source);
}

static uint64_t bytes_of(const struct item_list *patched)
{
    uint64_t total = 0;
    for (size_t i = 0; i < patched->count; i++)
        total += patched->items[i]->new->content.size;
    return total;
}

bool script_check_sources(const struct plan *plan, double progress_share, struct err *err)
{
    if (!check_build_prop(plan, err))
        return false;
    struct script_progress progress =
        script_progress_start(plan->job, progress_share, bytes_of(&plan->from_old));
    for (size_t i = 0; i < plan->from_old.count; i++) {
        check_source(&plan->job->script, plan->from_old.items[i]);
        script_progress_advance(&progress, plan->from_old.items[i]->new->content.size);
    }
    for (size_t i = 0; i < plan->from_new.count; i++) {
        if (plan->from_new.items[i]->source->delivery == DELIVER_NOTHING)
            check_source(&plan->job->script, plan->from_new.items[i]);
    }
    return true;
}

/* Free the result. */
static char *patch_entry_name(const struct item *item)
{
    if (is_valid_entry_name(item->path))
        return str_format("patch%s.p", item->path);
    return str_format("patch/%s.p", sha1_hex(span_of_text(item->path)).text);
}

static void add_patch_call(struct edify_writer *script, const struct item *item)
{
    SCOPED_FREE char *entry = patch_entry_name(item);
    const char *source = item->reads_a_copy ? SOURCE_COPY : item->source->path;
    edify_add(script, "apply_patch(%s, %s, %s, %" PRIu64 ",\n    %s, package_extract_file(%s))",
              source, item->source == item ? "-" : item->path, item->target_sha1.text,
              item->new->content.size, item->source_sha1.text, entry);
}

/*
 * The first try succeeds if the target is done already, when the source may be gone. If it fails,
 * what the updater saved before a cut is only in the way.
 */
static bool retry_from_copy(struct ota_job *job, const struct item *item, struct err *err)
{
    uint64_t size = source_node(item)->content.size;
    SCOPED_FREE char *entry = str_format("patch/copy-%" PRIu64 ".p", size);
    if (!ota_has_entry(job, entry)) {
        SCOPED_BUFFER patch = {0};
        if (!diff_make_copy(size, &patch, err))
            return false;
        ota_add_entry(job, entry, content_of_buffer(&patch));
    }
    edify_add(&job->script,
              " ||\n    (delete(%s);\n    apply_patch_space(%" PRIu64 ") &&\n"
              "    apply_patch(%s, %s, %s, %" PRIu64 ", %s, package_extract_file(%s)) &&\n    ",
              SAVED_SOURCE, cache_for_copy(size), item->source->path, SOURCE_COPY,
              item->source_sha1.text, size, item->source_sha1.text, entry);
    add_patch_call(&job->script, item);
    edify_add(&job->script, ")");
    return true;
}

/*
 * After a cut, the updater may want to save the source beside what it saved before, for this patch
 * or an earlier one. If there is no room for both, one must go: the source if the saved copy is
 * whole and its own, and else that copy. How much of /cache is free is not known in advance.
 */
static void retry_with_one_copy(struct edify_writer *script, const struct item *item)
{
    edify_add(script, " ||\n    (delete(if apply_patch_check(%s, %s) then %s else %s endif);\n    ",
              SAVED_SOURCE, item->source_sha1.text, item->source->path, SAVED_SOURCE);
    add_patch_call(script, item);
    edify_add(script, ")");
}

static void start_patch(struct ota_job *job, const struct item *item)
{
    SCOPED_FREE char *entry = patch_entry_name(item);
    ota_add_entry(job, entry, item->patch);
    add_patch_call(&job->script, item);
    if (!item->reads_a_copy)
        retry_with_one_copy(&job->script, item);
}

bool script_apply_patches(const struct plan *plan, const struct item_list *patched,
                          double progress_share, struct err *err)
{
    struct ota_job *job = plan->job;
    struct script_progress progress = script_progress_start(job, progress_share, bytes_of(patched));
    for (size_t i = 0; i < patched->count; i++) {
        const struct item *item = patched->items[i];
        start_patch(job, item);
        if (item->reads_a_copy && !retry_from_copy(job, item, err))
            return false;
        edify_or_abort(&job->script, "Cannot patch %s.", item->path);
        script_remount_after_patch(job, patched, i);
        if (item->reads_a_copy)
            edify_add(&job->script, "delete(%s);\n", SOURCE_COPY);
        if (item->deletes_source)
            edify_add(&job->script, "delete(%s);\n", item->source->path);
        script_progress_advance(&progress, item->new->content.size);
    }
    script_end_remounts(job, patched);
    return true;
}

void script_rescue_build_prop(const struct plan *plan)
{
    if (!plan->build_prop)
        return;
    edify_add(&plan->job->script, "if !apply_patch_check(%s) then\n", BUILD_PROP_PATH);
    add_patch_call(&plan->job->script, plan->build_prop);
    edify_or_abort(&plan->job->script, "Cannot patch " BUILD_PROP_PATH ".");
    script_remount(plan->job, plan->build_prop);
    edify_add(&plan->job->script, "endif;\n");
}

void script_patch_build_prop(const struct plan *plan)
{
    start_patch(plan->job, plan->build_prop);
    edify_or_abort(&plan->job->script, "Cannot patch " BUILD_PROP_PATH ".");
    script_remount(plan->job, plan->build_prop);
}
