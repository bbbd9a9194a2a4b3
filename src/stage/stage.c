#include "stage/stage.h"

#include "base/files.h"
#include "base/text.h"
#include "stage/board_settings.h"
#include "stage/copy_files.h"
#include "stage/key_stores.h"
#include "stage/log_tags.h"
#include "stage/notices.h"
#include "stage/prop_files.h"
#include "stage/recovery_root.h"
#include "stage/source_tree.h"
#include "stage/write_plan.h"

static bool read_variables(struct staging *staging, const struct strings *overrides,
                           struct err *err)
{
    for (size_t i = 0; i < overrides->count; i++) {
        if (!product_file_override(&staging->variables, overrides->items[i], err))
            return false;
    }
    strings_add(&staging->inputs, staging->product_path);
    SCOPED_BUFFER raw = {0};
    if (!source_tree_predefine(staging, err) ||
        !file_read(staging->product_path, TEXT_SIZE_LIMIT, &raw, err))
        return false;
    if (!product_file_parse(&staging->variables, buffer_span(&raw), err))
        return err_wrap(err, "%s", staging->product_path);
    source_tree_complete(staging);
    return true;
}

static bool stage_log_tags(struct staging *staging, struct err *err)
{
    SCOPED_STRINGS sources = variable_words(&staging->variables, "EVENT_LOG_TAGS");
    SCOPED_LOG_TAGS merged = {0};
    for (size_t i = 0; i < sources.count; i++) {
        const char *path = staging_input(staging, sources.items[i]);
        SCOPED_BUFFER raw = {0};
        if (!file_read(path, TEXT_SIZE_LIMIT, &raw, err) ||
            !log_tags_add(&merged, path, buffer_span(&raw), staging->runtime, err))
            return false;
    }
    SCOPED_BUFFER text = {0};
    return sources.count == 0 || (log_tags_format(&merged, &text, err) &&
                                  staging_add(staging, "system/etc/event-log-tags", &text, err));
}

static bool has_recovery(struct staging *staging)
{
    return !variable_is_true(&staging->variables, "TARGET_NO_KERNEL") &&
           !variable_is_true(&staging->variables, "TARGET_NO_RECOVERY");
}

static bool plan(struct staging *staging, struct err *err)
{
    return stage_copy_files(staging, "PRODUCT_COPY_FILES", "", err) &&
           stage_board_settings(staging, err) && stage_build_prop(staging, err) &&
           stage_default_prop(staging, err) && stage_log_tags(staging, err) &&
           stage_notices(staging, err) && stage_system_certificates(staging, err) &&
           (!has_recovery(staging) || stage_recovery_root(staging, err));
}

/* Most often such a name is mistyped. */
static void warn_of_unread_variables(const struct staging *staging)
{
    SCOPED_STRINGS names = variables_unread(&staging->variables);
    SCOPED_FREE char *list = strings_join(&names, ", ");
    if (names.count > 0)
        report_warning(staging->runtime, "%s: these variables have no effect: %s",
                       staging->product_path, list);
}

bool stage_product(const struct stage_options *options, struct stage_result *result,
                   const struct runtime *runtime, struct err *err)
{
    SCOPED(staging_free)
    struct staging staging = {
        .product_path = options->product_file,
        .directory = options->directory,
        .top = options->top,
        .runtime = runtime,
        .time = options->time,
    };
    if (!read_variables(&staging, options->overrides, err))
        return false;
    if (!plan(&staging, err))
        return err_wrap(err, "%s", options->product_file);
    warn_of_unread_variables(&staging);
    return staging_write(&staging, has_recovery(&staging) ? RECOVERY_ROOT : NULL, result, err);
}
