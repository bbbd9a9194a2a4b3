#include "device/first_boot.h"

#include <sys/stat.h>

#include "base/files.h"
#include "device/applypatch.h"
#include "device/inodes.h"
#include "device/traits.h"
#include "device/vfs.h"

#define SCRIPT_SIZE_LIMIT (64 * KIB)

static const char *const USUAL_SCRIPTS[] = {
    "/vendor/bin/install-recovery.sh",
    "/system/vendor/bin/install-recovery.sh",
    "/system/bin/install-recovery.sh",
    "/system/etc/install-recovery.sh",
};

/* One call of the applypatch program. Its strings point into `words`. */
struct command_line {
    struct strings words;
    const char *check;
    const char *bonus;
    const char *patch;
    const char *flash;
    const char *source;
    const char *target;
    LIST(const char *) operands;
};

static void command_line_free(struct command_line *command)
{
    strings_free(&command->words);
    free(command->operands.items);
}

/* The image is that of "/", as it may be from Android 6 on, and /system is a directory in it. */
static bool holds_root(const struct device_partition *partition)
{
    const struct inode *system = inode_child(partition->root, "system");
    return system && inode_child(system, "build.prop");
}

/* With no fstab, a partition that the script never mounted is known by what it holds. */
static const char *boot_mount_point(const struct device_partition *partition)
{
    if (holds_root(partition))
        return "/system_root";
    if (partition->mount_point)
        return partition->mount_point;
    if (inode_child(partition->root, "framework"))
        return "/system";
    return str_ends_with(partition->node ? partition->node : "", "vendor") ? "/vendor" : NULL;
}

static void mount_everything(struct device *device)
{
    device_start_recovery(device);
    for (size_t i = 0; i < device->partitions.count; i++) {
        struct device_partition *partition = device->partitions.items[i];
        const char *mount_point = partition->root ? boot_mount_point(partition) : NULL;
        if (!mount_point || partition->mounted_on)
            continue;
        vfs_mkdir(device, mount_point, (struct creation){.mode = 0755});
        struct inode *directory = vfs_find(device, mount_point, KEEP_LINK);
        if (directory && directory->kind == NODE_DIRECTORY && directory->parent)
            device_mount(partition, directory);
    }
    const struct inode *system = inode_child(device->ramdisk->root, "system");
    if (!system->mounted && vfs_remove_tree(device, "/system") == 0)
        vfs_symlink(device, "/system_root/system", "/system");
    vfs_symlink(device, "/system/vendor", "/vendor");
}

static const char **option_slot(struct command_line *command, const char *word)
{
    const struct {
        const char *name;
        const char **slot;
    } options[] = {
        {"-c", &command->check},        {"--check", &command->check},
        {"-b", &command->bonus},        {"--bonus", &command->bonus},
        {"--patch", &command->patch},   {"--flash", &command->flash},
        {"--source", &command->source}, {"--target", &command->target},
    };
    for (size_t i = 0; i < ARRAY_COUNT(options); i++) {
        if (str_equal(options[i].name, word))
            return options[i].slot;
    }
    return NULL;
}

/* False if the statement does not call applypatch. */
static bool read_command(const char *statement, struct command_line *command)
{
    command->words = str_split(statement, " \t\"'");
    char **word = command->words.items;
    size_t left = command->words.count;
    for (; left > 0 && !str_equal(path_basename(*word), "applypatch"); word++, left--) {
        if (!str_equal(*word, "if") && !str_equal(*word, "!") && !str_equal(*word, "then"))
            return false;
    }
    for (size_t i = 1; i < left; i++) {
        const char **slot = option_slot(command, word[i]);
        if (slot && i + 1 < left)
            *slot = word[++i];
        else
            LIST_PUSH(&command->operands, word[i]);
    }
    return left > 0;
}

static struct strings statements_of(const char *script)
{
    SCOPED_FREE char *text = str_copy(script);
    for (char *at = text; (at = strstr(at, "\\\n"));)
        memset(at, ' ', 2);
    for (char *at = text; (at = strchr(at, '#'));)
        memset(at, ' ', strcspn(at, "\n"));
    return str_split(text, "\n;&|");
}

/* Before Android 10: SOURCE TARGET SHA1 SIZE [SOURCE_SHA1:PATCH]. */
static bool read_operands(struct command_line *command, struct patch_request *request,
                          struct source_choice *choice)
{
    const char **operands = command->operands.items;
    if (command->operands.count < 4 || !str_to_number(operands[3], 10, &request->target_size))
        return false;
    request->source = operands[0];
    request->target = operands[1];
    request->target_sha1 = operands[2];
    if (command->operands.count == 4)
        return true;
    char *colon = strchr(operands[4], ':');
    if (!colon)
        return false;
    *colon = '\0';
    choice->sha1 = operands[4];
    command->patch = colon + 1;
    return true;
}

static bool read_options(const struct command_line *command, struct patch_request *request,
                         struct source_choice *choice)
{
    struct partition_spec target;
    struct partition_spec source = {0};
    if (!applypatch_parse_spec(command->target, &target))
        return false;
    if (!command->flash &&
        !(command->patch && command->source && applypatch_parse_spec(command->source, &source)))
        return false;
    request->source = command->flash ? command->flash : command->source;
    request->target = command->target;
    request->target_sha1 = target.sha1;
    request->target_size = target.size;
    choice->sha1 = source.sha1;
    return true;
}

static bool load_named(const struct applypatch *tool, const char *path, struct blob **blob)
{
    *blob = path ? applypatch_load(tool, path) : NULL;
    return *blob || !path || fault_set(tool->failure, path, "the file is missing");
}

static bool rebuild(const struct applypatch *tool, struct command_line *command)
{
    struct source_choice choice = {0};
    struct patch_request request = {.choices = &choice, .choice_count = 1};
    const struct release *release = tool->simulation->release;
    bool has_long_flags = command->target != NULL;
    bool suits = !release || has_long_flags == release_has(release, FEATURE_APPLYPATCH_LONG_FLAGS);
    if (!suits || (command->bonus && has_trait(release, TRAIT_NO_BONUS)) ||
        !(has_long_flags ? read_options(command, &request, &choice)
                         : read_operands(command, &request, &choice)))
        return fault_set(tool->failure, NULL,
                         "install-recovery.sh gives applypatch arguments that it does not take");
    if (!choice.sha1)
        return applypatch_flash(tool, &request);
    return load_named(tool, command->patch, &choice.patch) &&
           load_named(tool, command->bonus, &request.bonus) && applypatch_apply(tool, &request);
}

/* The script is "if ! applypatch -c RECOVERY; then applypatch ...; fi". */
static enum first_boot run_script(const struct applypatch *tool, const char *script)
{
    SCOPED_STRINGS statements = statements_of(script);
    SCOPED_FREE char *check = NULL;
    for (size_t i = 0; i < statements.count; i++) {
        SCOPED(command_line_free) struct command_line command = {0};
        if (!read_command(statements.items[i], &command))
            continue;
        if (command.check && applypatch_load(tool, command.check))
            return FIRST_BOOT_RECOVERY_WAS_CURRENT;
        if (command.check) {
            free(check);
            check = str_copy(command.check);
            continue;
        }
        bool rebuilt =
            rebuild(tool, &command) && (!check || applypatch_check(tool, check, NULL, 0));
        return rebuilt ? FIRST_BOOT_REBUILT_RECOVERY : FIRST_BOOT_FAILED;
    }
    return FIRST_BOOT_NO_SCRIPT;
}

static const struct inode *find_script(const struct device *device, const char *script_path)
{
    if (script_path)
        return vfs_find_file(device, script_path);
    for (size_t i = 0; i < ARRAY_COUNT(USUAL_SCRIPTS); i++) {
        const struct inode *script = vfs_find_file(device, USUAL_SCRIPTS[i]);
        if (script)
            return script;
    }
    return NULL;
}

static bool check_executable(struct simulation *simulation, const struct inode *script,
                             struct fault *failure)
{
    if (script->attrs.mode & (S_IXUSR | S_IXGRP | S_IXOTH))
        return true;
    SCOPED_FREE char *path = inode_path(script);
    if (script->partition->blocks.count == 0)
        return fault_set(failure, path, "init cannot run it: its mode is %04o", script->attrs.mode);
    /* A block package must write the build's image as it is, so this is no fault of the package. */
    simulation_note(simulation,
                    "the build's image gives %s the mode %04o, so init cannot run it on a real "
                    "device; here it ran",
                    path, script->attrs.mode);
    return true;
}

enum first_boot first_boot_run(struct simulation *simulation, struct device *device,
                               const char *script_path, struct fault *failure)
{
    mount_everything(device);
    const struct inode *script = find_script(device, script_path);
    if (!script)
        return FIRST_BOOT_NO_SCRIPT;
    if (script->blob->kind == BLOB_UNKNOWN || script->blob->size > SCRIPT_SIZE_LIMIT)
        return FIRST_BOOT_UNKNOWN_SCRIPT;
    const char *text = blob_text(script->blob);
    if (!strstr(text, "applypatch"))
        return FIRST_BOOT_NO_SCRIPT;
    if (!check_executable(simulation, script, failure))
        return FIRST_BOOT_FAILED;
    return run_script(&(struct applypatch){simulation, device, failure}, text);
}
