#include "device/simulation.h"

#include "model/imported.h"
#include "model/updater_binary.h"

#define LINE_LIMIT 100
#define SMALL_ENTRY_LIMIT MIB

bool simulation_open(struct simulation *simulation, const struct storage *package,
                     const struct runtime *runtime, struct err *err)
{
    simulation->runtime = runtime;
    if (!update_zip_open(&simulation->zip, package, err))
        return false;
    blob_store_open(&simulation->store, &simulation->zip);
    simulation->blocks.blobs = &simulation->store;
    struct blob *metadata = blob_of_entry(&simulation->store, UPDATE_METADATA_ENTRY);
    if (!metadata || metadata->size > SMALL_ENTRY_LIMIT)
        return true;
    SCOPED_BUFFER text = {0};
    if (!blob_load(metadata, &text, err))
        return false;
    /* Recovery skips what it cannot read there. */
    struct err ignored;
    (void)props_parse(&simulation->metadata, buffer_span(&text), PROPS_ANDROID, &ignored);
    return true;
}

void simulation_close(struct simulation *simulation)
{
    edify_script_free(&simulation->script);
    block_store_free(&simulation->blocks);
    blob_store_close(&simulation->store);
    update_zip_close(&simulation->zip);
    props_free(&simulation->metadata);
    props_free(&simulation->given_props);
    props_free(&simulation->old_recovery_props);
    props_free(&simulation->new_recovery_props);
    strings_free(&simulation->keys_of_phone);
    memo_free(&simulation->patches);
    memo_free(&simulation->made_blocks);
    memo_free(&simulation->parsed);
    memo_free(&simulation->image_files);
    strings_free(&simulation->not_simulated);
    strings_free(&simulation->notes);
    free(simulation->effects.items);
}

static void add_line(struct strings *lines, const char *format, va_list arguments)
{
    SCOPED_BUFFER line = {0};
    buffer_vprintf(&line, format, arguments);
    if (lines->count > LINE_LIMIT || strings_contain(lines, buffer_text(&line)))
        return;
    strings_add(lines, lines->count < LINE_LIMIT ? buffer_text(&line) : "and more");
}

void simulation_note(struct simulation *simulation, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_line(&simulation->notes, format, arguments);
    va_end(arguments);
}

void simulation_skip(struct simulation *simulation, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_line(&simulation->not_simulated, format, arguments);
    va_end(arguments);
}

const char *simulation_entry_text(struct simulation *simulation, const char *name)
{
    struct blob *blob = blob_of_entry(&simulation->store, name);
    return blob && blob->size <= SMALL_ENTRY_LIMIT ? blob_text(blob) : NULL;
}

struct span simulation_updater_bytes(struct simulation *simulation)
{
    struct blob *blob = blob_of_entry(&simulation->store, AROMA_UPDATER_ENTRY);
    if (!blob)
        blob = blob_of_entry(&simulation->store, UPDATE_BINARY_ENTRY);
    if (!blob || blob->size > UPDATER_SIZE_LIMIT)
        return span_of_text("");
    blob_text(blob);
    return buffer_span(&blob->text);
}

bool simulation_is_of_rom(const struct simulation *simulation)
{
    const struct build *target = simulation->new_recovery_build;
    if (!target)
        return !simulation->old_recovery_build;
    return simulation->old_recovery_build == target &&
           props_get(&target->settings, IMPORTED_SETTING);
}

bool simulation_script_calls(const struct simulation *simulation, const char *function)
{
    for (size_t i = 0; i < simulation->script.exprs.count; i++) {
        const struct expr *expr = simulation->script.exprs.items[i];
        if (expr->kind == EXPR_CALL && str_equal(expr->text, function))
            return true;
    }
    return false;
}

bool simulation_uses_blocks(const struct simulation *simulation)
{
    return simulation_script_calls(simulation, "block_image_update") ||
           simulation_script_calls(simulation, "range_sha1") ||
           simulation_script_calls(simulation, "update_dynamic_partitions");
}
