/* The settings of misc_info.txt that a package's own installer gives away. */
#include "base/text.h"
#include "edify/parser.h"
#include "import/rom.h"

#define OP_LIST_LINE_LIMIT 4096U

/* Leaves `text` empty if there is no such entry. */
static bool read_text(const struct rom *rom, const char *name, struct buffer *text, struct err *err)
{
    const struct node *node = tree_find_file(&rom->loose_files, name);
    SCOPED_BUFFER raw = {0};
    if (node && node->content.size > TEXT_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 64 MiB for a text file", rom->build->origin,
                       name);
    if (node && !content_load(&node->content, &raw, err))
        return false;
    return text_decode(buffer_span(&raw), text, err) ||
           err_wrap(err, "%s: %s", rom->build->origin, name);
}

static void note_block_device(struct rom *rom, const struct expr *call)
{
    if (call->kind != EXPR_CALL || !str_equal(call->text, "block_image_update") ||
        call->operands.count < 3)
        return;
    const struct expr *device = call->operands.items[0];
    const struct expr *new_data = call->operands.items[2];
    if (device->kind != EXPR_LITERAL || new_data->kind != EXPR_LITERAL)
        return;
    SCOPED_FREE char *name = str_of_span(span_of(new_data->text, strcspn(new_data->text, ".")));
    props_set(&rom->block_devices, name, device->text);
}

/* A device such as mmcblk0p9 does not say which partition it is, but its entries' names do. */
static void read_block_devices(struct rom *rom, struct span text)
{
    SCOPED_EDIFY_SCRIPT script = {0};
    struct err left_to_the_device;
    if (!edify_parse(&script, text, (struct edify_limits){0}, &left_to_the_device))
        return;
    for (size_t i = 0; i < script.exprs.count; i++)
        note_block_device(rom, script.exprs.items[i]);
}

/* An updater has one of the two families, and a release's number does not always tell which. */
static bool read_script(struct rom *rom, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!read_text(rom, PACKAGE_SCRIPT, &text, err))
        return false;
    read_block_devices(rom, buffer_span(&text));
    bool has_statements = false;
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        has_statements = true;
        if (str_starts_with(line, "set_metadata"))
            props_set(&rom->settings, "use_set_metadata", "1");
        else if (str_starts_with(line, "set_perm") &&
                 !props_get(&rom->settings, "use_set_metadata"))
            props_set(&rom->settings, "use_set_metadata", "0");
    }
    return has_statements ||
           err_set(err, "%s: has no edify script, so what its update-binary installs is not known",
                   rom->build->origin);
}

/* The updater takes the version that came with it, and so those before. */
static bool read_transfer_list(struct rom *rom, struct err *err)
{
    static const char *const VERSIONS[] = {"1", "1,2", "1,2,3", "1,2,3,4"};
    SCOPED_BUFFER text = {0};
    if (!read_text(rom, SYSTEM_TRANSFER_LIST, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    const char *first_line = lines_next(&lines);
    uint64_t version = 0;
    if (first_line && str_to_number(first_line, 10, &version) && version >= 1 &&
        version <= ARRAY_COUNT(VERSIONS))
        props_set(&rom->settings, "blockimgdiff_versions", VERSIONS[version - 1]);
    return true;
}

static void append_word(struct props *settings, const char *key, const char *word)
{
    const char *so_far = props_get(settings, key);
    SCOPED_FREE char *value = so_far ? str_format("%s %s", so_far, word) : str_copy(word);
    props_set(settings, key, value);
}

static void read_operation(struct props *settings, const struct strings *words)
{
    if (words->count != 3)
        return;
    const char *name = words->items[1];
    if (str_equal(words->items[0], "add_group")) {
        SCOPED_FREE char *key = str_format("super_%s_group_size", name);
        append_word(settings, "super_partition_groups", name);
        props_set(settings, key, words->items[2]);
    } else if (str_equal(words->items[0], "add")) {
        SCOPED_FREE char *key = str_format("super_%s_partition_list", words->items[2]);
        append_word(settings, key, name);
        append_word(settings, "dynamic_partition_list", name);
        props_set(settings, "use_dynamic_partitions", "true");
    }
}

static bool read_op_list(struct rom *rom, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!read_text(rom, PACKAGE_OP_LIST, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        if (lines.number > OP_LIST_LINE_LIMIT)
            return err_set(err, "%s: " PACKAGE_OP_LIST " has more than the limit of %u lines",
                           rom->build->origin, OP_LIST_LINE_LIMIT);
        SCOPED_STRINGS words = str_split(line, " \t");
        read_operation(&rom->settings, &words);
    }
    return true;
}

bool rom_read_installer_settings(struct rom *rom, struct err *err)
{
    return read_script(rom, err) && read_transfer_list(rom, err) && read_op_list(rom, err);
}
