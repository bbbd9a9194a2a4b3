/* An OTA package: what it updates, who signed it, and where its bytes went. */
#include "base/text.h"
#include "device/updater/block_script.h"
#include "import/import.h"
#include "inspect/formats.h"

#define METADATA_ENTRY "META-INF/com/android/metadata"
#define LIST_SUFFIX ".transfer.list"
#define KIB_PER_BLOCK 4
/* Each list is parsed whole. Real packages have about five. */
#define PARTITION_LIMIT 64U

enum role {
    ROLE_PATCH,
    ROLE_WHOLE,
    ROLE_INSTALLER,
    ROLE_OVERHEAD,
    ROLE_COUNT,
};

static const char *const ROLE_NAMES[ROLE_COUNT] = {"patch", "whole", "installer", "overhead"};

static bool read_text_entry(const struct zipfile_entry *entry, struct buffer *text, struct err *err)
{
    if (entry->size > TEXT_SIZE_LIMIT)
        return err_set(err, "%s: %s: over the limit of 64 MiB for a text file",
                       entry->zip->storage->name, entry->name);
    return zipfile_read(entry, text, err);
}

static bool read_metadata(const struct zipfile *zip, struct props *metadata, struct err *err)
{
    const struct zipfile_entry *entry = zipfile_find(zip, METADATA_ENTRY);
    SCOPED_BUFFER text = {0};
    if (entry && !read_text_entry(entry, &text, err))
        return false;
    return props_parse(metadata, buffer_span(&text), PROPS_ANDROID, err) ||
           err_wrap(err, "%s: " METADATA_ENTRY, zip->storage->name);
}

static enum role role_of(const char *name)
{
    if (str_starts_with(name, "patch/") || str_ends_with(name, ".patch.dat"))
        return ROLE_PATCH;
    if (str_starts_with(name, "META-INF/") || str_starts_with(name, "install/") ||
        str_starts_with(name, "file_contexts") || str_ends_with(name, LIST_SUFFIX) ||
        str_equal(name, PACKAGE_OP_LIST))
        return ROLE_INSTALLER;
    return ROLE_WHOLE;
}

static size_t count_transfer_lists(const struct zipfile *zip)
{
    size_t count = 0;
    for (size_t i = 0; i < zip->entries.count; i++)
        count += str_ends_with(zip->entries.items[i].name, LIST_SUFFIX);
    return count;
}

static const char *form_of(const struct zipfile *zip)
{
    if (zipfile_find(zip, PACKAGE_PAYLOAD))
        return "a/b";
    return count_transfer_lists(zip) > 0 ? "block" : "file";
}

/* A ROM made by hand may have no metadata, and then only its patches tell. */
static bool is_incremental(const struct zipfile *zip, const struct props *metadata)
{
    if (props_get(metadata, "post-build"))
        return props_get(metadata, "pre-build") != NULL;
    for (size_t i = 0; i < zip->entries.count; i++) {
        if (role_of(zip->entries.items[i].name) == ROLE_PATCH && zip->entries.items[i].size > 0)
            return true;
    }
    return false;
}

static void add_patch_row(struct shares *patches, const struct block_command *command)
{
    size_t first = command->target.end;
    for (size_t i = 0; i < command->target.runs.count; i++)
        first = MIN(first, command->target.runs.items[i].first);
    SCOPED_FREE char *name =
        str_format("%zu KiB at block %zu", command->target.count * KIB_PER_BLOCK, first);
    shares_add(patches, name, block_verb_name(command->verb), command->patch_size);
}

static void add_transfers(struct sheet *sheet, const struct block_script *script)
{
    static const enum block_verb WRITING_VERBS[] = {VERB_NEW,     VERB_MOVE, VERB_BSDIFF,
                                                    VERB_IMGDIFF, VERB_ZERO, VERB_ERASE};
    uint64_t blocks[VERB_COUNT] = {0};
    SCOPED_SHARES patches = {0};
    for (size_t i = 0; i < script->commands.count; i++) {
        const struct block_command *command = &script->commands.items[i];
        blocks[command->verb] += command->target.count;
        if (command->verb == VERB_BSDIFF || command->verb == VERB_IMGDIFF)
            add_patch_row(&patches, command);
    }
    sheet_add_number(sheet, "list_version", script->version);
    sheet_add_number(sheet, "stash_blocks", script->stash_blocks);
    sheet_open_group(sheet, "blocks");
    for (size_t i = 0; i < ARRAY_COUNT(WRITING_VERBS); i++)
        sheet_add_number(sheet, block_verb_name(WRITING_VERBS[i]), blocks[WRITING_VERBS[i]]);
    sheet_close_group(sheet);
    sheet_add_shares(sheet, "patches", &patches);
}

static bool add_partition(struct sheet *sheet, const struct zipfile_entry *list, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_BLOCK_SCRIPT script = {0};
    if (!read_text_entry(list, &text, err))
        return false;
    if (!block_script_parse(&script, buffer_span(&text), err))
        return err_wrap(err, "%s: %s", list->zip->storage->name, list->name);
    SCOPED_FREE char *name =
        str_of_span(span_of(list->name, strlen(list->name) - strlen(LIST_SUFFIX)));
    sheet_open_group(sheet, NULL);
    sheet_add_text(sheet, "name", name);
    add_transfers(sheet, &script);
    sheet_close_group(sheet);
    return true;
}

static bool add_partitions(struct sheet *sheet, const struct zipfile *zip, struct err *err)
{
    size_t count = count_transfer_lists(zip);
    if (count == 0)
        return true;
    if (count > PARTITION_LIMIT)
        return err_set(err, "%s: over the limit of %u transfer lists", zip->storage->name,
                       PARTITION_LIMIT);
    sheet_open_list(sheet, "partitions");
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        if (str_ends_with(entry->name, LIST_SUFFIX) && !add_partition(sheet, entry, err))
            return false;
    }
    sheet_close_list(sheet);
    return true;
}

/* Each of the two tables adds up to the size of the file. */
static void add_contents(struct sheet *sheet, const struct zipfile *zip)
{
    uint64_t bytes[ROLE_COUNT] = {[ROLE_OVERHEAD] = zip->storage->size};
    SCOPED_SHARES contents = {0};
    SCOPED_SHARES totals = {0};
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        enum role role = role_of(entry->name);
        shares_add(&contents, entry->name, ROLE_NAMES[role], entry->packed_size);
        bytes[role] += entry->packed_size;
        bytes[ROLE_OVERHEAD] -= MIN(entry->packed_size, bytes[ROLE_OVERHEAD]);
    }
    shares_add(&contents, "(zip headers and signature)", ROLE_NAMES[ROLE_OVERHEAD],
               bytes[ROLE_OVERHEAD]);
    for (size_t role = 0; role < ROLE_COUNT; role++)
        shares_add(&totals, ROLE_NAMES[role], NULL, bytes[role]);
    sheet_add_shares(sheet, "totals", &totals);
    sheet_add_shares(sheet, "contents", &contents);
}

bool describe_package(struct sheet *sheet, const struct zipfile *zip, struct err *err)
{
    SCOPED_PROPS metadata = {0};
    if (!read_metadata(zip, &metadata, err))
        return false;
    sheet_add_text(sheet, "kind", "package");
    sheet_add_text(sheet, "update", is_incremental(zip, &metadata) ? "incremental" : "full");
    sheet_add_text(sheet, "form", form_of(zip));
    add_signature_facts(sheet, zip->storage);
    sheet_add_props(sheet, "metadata", &metadata);
    add_contents(sheet, zip);
    return add_partitions(sheet, zip, err);
}
