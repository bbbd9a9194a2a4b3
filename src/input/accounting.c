#include "input/accounting.h"

#include <fnmatch.h>

#include "base/files.h"
#include "base/name_list.h"
#include "base/text.h"
#include "input/board_warnings.h"
#include "model/board.h"
#include "model/boot/boot_form.h"
#include "model/imported.h"
#include "model/known_names.h"
#include "model/partitions/fs_settings.h"

#define NAMES_SHOWN 20

struct account {
    const struct build *build;
    struct strings unknown;
    struct strings left_out;
    struct strings not_in_images;
};

static void account_free(struct account *account)
{
    strings_free(&account->unknown);
    strings_free(&account->left_out);
    strings_free(&account->not_in_images);
}

static bool is_made_here(const struct build *build, const struct partition *partition)
{
    if (partition_stored_image(build, partition))
        return false;
    if (partition_is_boot_or_recovery(partition))
        return build_can_make_boot_image(build, partition->name);
    return partition->writer != WRITTEN_NEVER && build_can_make_image(build, partition);
}

/* Whether otaforge makes that partition's image; with NULL, any image of this kind. */
static bool makes_image(const struct build *build, const struct partition *partition,
                        enum partition_kind kind)
{
    if (partition)
        return is_made_here(build, partition);
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (build->partitions.items[i].kind == kind &&
            is_made_here(build, &build->partitions.items[i]))
            return true;
    }
    return false;
}

/* `shown` is the name as a message gives it. */
static void look_up(struct account *account, enum name_place place, const char *name,
                    const char *shown)
{
    const struct partition *partition = NULL;
    const struct known_name *known = known_name_find(account->build, place, name, &partition);
    enum partition_kind kind = place == PLACE_SETTINGS ? PARTITION_FILE_SYSTEM : PARTITION_BOOT;
    if (!known)
        strings_add(&account->unknown, shown);
    else if (known->treatment == LEFT_OUT)
        strings_add(&account->left_out, shown);
    else if (known->treatment == NOT_IN_IMAGE && makes_image(account->build, partition, kind))
        strings_add(&account->not_in_images, shown);
}

static void account_for_settings(struct account *account, const struct props *given)
{
    const struct props *settings = &account->build->settings;
    for (size_t i = 0; i < settings->count; i++) {
        const struct prop *setting = &settings->items[i];
        bool asks_nothing = !*setting->value || str_equal(setting->value, "false");
        bool has_own_warning = props_get(given, setting->key) &&
                               !known_name_find(account->build, PLACE_SETTINGS, setting->key, NULL);
        SCOPED_FREE char *shown = str_format("the setting %s", setting->key);
        if (!asks_nothing && !has_own_warning)
            look_up(account, PLACE_SETTINGS, setting->key, shown);
    }
}

static void account_for_fstab_flags(struct account *account, const struct partition *partition)
{
    SCOPED_STRINGS flags = str_split(partition->volume->flags, ",;");
    for (size_t i = 0; i < flags.count; i++) {
        SCOPED_FREE char *flag = str_of_span(span_of(flags.items[i], strcspn(flags.items[i], "=")));
        SCOPED_FREE char *shown =
            str_format("the fstab flag %s of %s", flag, partition->volume->mount_point);
        look_up(account, PLACE_FSTAB_FLAGS, flag, shown);
    }
}

/* Calls look_up for each child of a folder; of the top, with "". */
static void account_for_children(struct account *account, const char *folder, enum name_place place)
{
    const struct tree *tree = &account->build->tree;
    struct subtree below = tree_under(tree, folder);
    for (size_t i = 0; i < below.count; i++) {
        const struct node *node = below.nodes[i];
        const char *name = place == PLACE_BOOT_FOLDER ? path_basename(node->path) : node->path;
        size_t inside = tree_under(tree, node->path).count;
        SCOPED_FREE char *shown = str_format("%s%s", node->path, inside > 0 ? "/" : "");
        if (node->kind != NODE_DIRECTORY || inside > 0)
            look_up(account, place, name, shown);
        i += inside;
    }
}

static const struct partition *partition_of_folder(const struct build *build, const char *folder)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        SCOPED_FREE char *own = partition_folder_name(build->partitions.items[i].name);
        if (str_equal(own, folder))
            return &build->partitions.items[i];
    }
    return NULL;
}

static void account_for_top(struct account *account)
{
    const struct build *build = account->build;
    struct subtree all = tree_under(&build->tree, "");
    for (size_t i = 0; i < all.count; i++) {
        const struct node *node = all.nodes[i];
        size_t inside = tree_under(&build->tree, node->path).count;
        SCOPED_FREE char *shown = str_format("%s%s", node->path, inside > 0 ? "/" : "");
        bool is_claimed =
            node->kind == NODE_DIRECTORY && (inside == 0 || partition_of_folder(build, node->path));
        if (!is_claimed)
            look_up(account, PLACE_TARGET_FILES, node->path, shown);
        i += inside;
    }
}

/* A row claims its folder and its image, but otaforge makes only some kinds of image. */
static void account_for_partition(struct account *account, const struct partition *partition)
{
    const struct build *build = account->build;
    SCOPED_FREE char *folder = partition_folder_name(partition->name);
    bool has_image = partition_stored_image(build, partition) != NULL;
    if (partition->volume && partition->writer != WRITTEN_NEVER)
        account_for_fstab_flags(account, partition);
    if (partition_is_boot_or_recovery(partition) || str_equal(partition->name, "factory"))
        account_for_children(account, folder, PLACE_BOOT_FOLDER);
    else if (!partition->area && !has_image && tree_under(&build->tree, folder).count > 0)
        strings_add_owned(&account->left_out,
                          str_format("%s/, of which there is no finished image", folder));
    else if (partition->writer == WRITTEN_ON_REQUEST && !build_has_image(build, partition))
        strings_add_owned(&account->left_out,
                          str_format("the partition %s, which has no image", partition->name));
}

static bool is_board_file(const struct board *board, const char *name)
{
    for (const struct board_file *file = board->files; file && file->pattern; file++) {
        if (fnmatch(file->pattern, name, 0) == 0)
            return true;
    }
    return false;
}

static bool is_claimed_by_partition(const struct build *build, const char *entry, bool is_folder)
{
    SCOPED_FREE char *image_name = is_folder ? NULL : str_before(entry, ".img");
    if (image_name)
        return build_partition(build, image_name) != NULL;
    for (size_t i = 0; i < build->areas.count; i++) {
        if (str_equal(build->areas.items[i]->name, entry))
            return true;
    }
    return false;
}

/* Of its plain files, only the images can say something about a package. */
static bool account_for_product(struct account *account, struct err *err)
{
    const struct build *build = account->build;
    const struct board *board = NULL;
    SCOPED_STRINGS entries = {0};
    if (!board_of(build, &board, err) || !directory_list(build->origin, &entries, err))
        return false;
    for (size_t i = 0; i < entries.count; i++) {
        const char *entry = entries.items[i];
        SCOPED_FREE char *path = path_join(build->origin, entry);
        SCOPED_FREE char *in_radio = path_join("RADIO", entry);
        bool is_folder = directory_exists(path);
        SCOPED_FREE char *shown = str_format("%s%s", entry, is_folder ? "/" : "");
        if (*entry != '.' && (is_folder || str_ends_with(entry, ".img")) &&
            !is_claimed_by_partition(build, entry, is_folder) && !is_board_file(board, entry) &&
            !tree_find(&build->tree, in_radio))
            look_up(account, PLACE_PRODUCT, entry, shown);
    }
    return true;
}

static void warn_of_given_key(const struct build *build, const char *key,
                              const struct runtime *runtime)
{
    const struct known_name *known = known_name_find(build, PLACE_SETTINGS, key, NULL);
    if (known && known->treatment != NO_BEARING)
        return;
    SCOPED_FREE char *nearest = nearest_known_setting(build, key);
    SCOPED_FREE char *advice =
        nearest ? str_format("did you mean %s?", nearest)
                : str_copy("`otaforge reference settings` lists the keys that it does");
    report_warning(runtime, "--set %s: otaforge does not read this key; %s", key, advice);
}

static void report(const struct build *build, const char *lead, const struct strings *names,
                   const struct runtime *runtime)
{
    SCOPED_FREE char *list = name_list_format(names, NAMES_SHOWN);
    if (names->count > 0)
        report_warning(runtime, "%s: %s: %s", build->origin, lead, list);
}

bool warn_of_rom_differences(const struct build *build, const struct runtime *runtime,
                             struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (tree_find_file(&build->tree, ROM_DIFFERENCES_PATH) &&
        !build_read_text(build, ROM_DIFFERENCES_PATH, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (const char *line; (line = lines_next(&lines));)
        report_warning(runtime, "%s: %s", build->origin, line);
    return true;
}

bool build_account(const struct build *build, const struct props *given,
                   const struct runtime *runtime, struct err *err)
{
    static const char *const LISTED_FOLDERS[] = {"META", "OTA", "IMAGES", "PREBUILT_IMAGES",
                                                 "BOOTABLE_IMAGES"};
    SCOPED(account_free) struct account account = {.build = build};
    if (build->is_unassembled_product && !account_for_product(&account, err))
        return false;
    account_for_top(&account);
    for (size_t i = 0; i < ARRAY_COUNT(LISTED_FOLDERS); i++)
        account_for_children(&account, LISTED_FOLDERS[i], PLACE_TARGET_FILES);
    for (size_t i = 0; i < build->partitions.count; i++)
        account_for_partition(&account, &build->partitions.items[i]);
    account_for_settings(&account, given);

    for (size_t i = 0; i < given->count; i++)
        warn_of_given_key(build, given->items[i].key, runtime);
    report(build, "left out, since otaforge does not know them", &account.unknown, runtime);
    report(build, "left out of images and packages", &account.left_out, runtime);
    report(build, "left out of any image that otaforge makes, which works without them",
           &account.not_in_images, runtime);
    return build_warn_of_board(build, runtime, err) && warn_of_rom_differences(build, runtime, err);
}
