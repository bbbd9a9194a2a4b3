#include "device/boot/first_boot.h"

#include <sys/stat.h>

#include "base/files.h"
#include "device/boot/shell.h"
#include "device/inodes.h"
#include "device/traits.h"
#include "device/updater/applypatch.h"
#include "device/vfs.h"
#include "diff/patch.h"

#define SCRIPT_SIZE_LIMIT (64 * KIB)
#define SCRIPT_ON_SYSTEM "/system/bin/install-recovery.sh"
#define STAND_IN_PATH "/tmp/recovery.img"

static const char *const USUAL_SCRIPTS[] = {
    "/vendor/bin/install-recovery.sh",
    "/system/vendor/bin/install-recovery.sh",
    SCRIPT_ON_SYSTEM,
    "/system/etc/install-recovery.sh",
};

/* One call of the applypatch program. Its strings point into the words of the command. */
struct command_line {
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

/* A mount point within another partition is that partition's to provide. */
static void mount_at(struct device *device, struct device_partition *partition,
                     const char *mount_point)
{
    if (!strchr(mount_point + 1, '/'))
        vfs_mkdir(device, mount_point, (struct creation){.mode = 0755});
    struct inode *directory = vfs_find(device, mount_point, KEEP_LINK);
    if (directory && directory->kind == NODE_DIRECTORY && directory->parent)
        device_mount(partition, directory);
}

static void mount_everything(struct device *device)
{
    device_start_recovery(device);
    for (size_t i = 0; i < device->partitions.count; i++) {
        struct device_partition *partition = device->partitions.items[i];
        const char *mount_point = partition->root ? boot_mount_point(partition) : NULL;
        if (!mount_point || partition->mounted_on)
            continue;
        /* Recovery's fstab may list a vendor partition that this build keeps in the system. */
        if (partition->root->children.count > 0 || !str_equal(mount_point, "/vendor"))
            mount_at(device, partition, mount_point);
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

static void read_command(const struct strings *words, struct command_line *command)
{
    for (size_t i = 1; i < words->count; i++) {
        const char **slot = option_slot(command, words->items[i]);
        if (slot && i + 1 < words->count)
            *slot = words->items[++i];
        else
            LIST_PUSH(&command->operands, words->items[i]);
    }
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

/* The new system's own applypatch runs. After a downgrade, the updater was of another release. */
static const struct release *system_release(const struct simulation *simulation)
{
    const struct build *target = simulation->new_recovery_build;
    return target ? &target->release : simulation->build_release;
}

/* From Android 11 on, a device's zlib may deflate to other bytes than ours. */
static bool needs_another_zlib(const struct simulation *simulation, struct blob *patch)
{
    SCOPED_BUFFER bytes = {0};
    struct err damaged;
    const struct release *release = system_release(simulation);
    return release && !release_has(release, FEATURE_CLASSIC_ZLIB) && patch->kind != BLOB_UNKNOWN &&
           content_load(&patch->content, &bytes, &damaged) &&
           patch_has_deflate_chunks(buffer_span(&bytes));
}

/* In place of such a patch, writes the build's recovery if the script names it and this boot. */
static bool assume_patch_works(const struct applypatch *tool, const struct patch_request *request)
{
    struct blob *recovery = tool->simulation->new_recovery;
    if (!recovery || !blob_has_sha1(recovery, request->target_sha1) ||
        !applypatch_load(tool, request->source) ||
        !needs_another_zlib(tool->simulation, request->choices[0].patch))
        return false;
    simulation_skip(tool->simulation, "the recovery patch, which only the device's zlib can apply");
    struct patch_request flash = *request;
    flash.source = STAND_IN_PATH;
    vfs_write(tool->device, STAND_IN_PATH, recovery, (struct creation){.mode = 0600});
    return applypatch_flash(tool, &flash);
}

static bool rebuild(const struct applypatch *tool, struct command_line *command)
{
    struct source_choice choice = {0};
    struct patch_request request = {.choices = &choice, .choice_count = 1};
    const struct release *release = system_release(tool->simulation);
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
           load_named(tool, command->bonus, &request.bonus) &&
           (applypatch_apply(tool, &request) || assume_patch_works(tool, &request));
}

struct script_run {
    const struct applypatch *tool;
    enum first_boot result;
    char *failed_check;      /* the partition and image that the script last found missing */
    bool has_unknown_values; /* it has set variables in a way that the shell does not follow */
};

static bool run_check(struct script_run *run, const char *name)
{
    if (!applypatch_load(run->tool, name)) {
        free(run->failed_check);
        run->failed_check = str_copy(name);
        return false;
    }
    if (run->result == FIRST_BOOT_NO_SCRIPT)
        run->result = FIRST_BOOT_RECOVERY_WAS_CURRENT;
    return true;
}

/* With no build to go by, a boot image is known only if the script itself has written it. */
static bool has_failed_on_unknown_image(const struct applypatch *tool)
{
    for (size_t i = 0; !tool->simulation->knows_build_props && i < tool->device->partitions.count;
         i++) {
        const struct device_partition *partition = tool->device->partitions.items[i];
        if (!partition->was_written && tool->failure->expected &&
            str_equal(device_partition_name(partition), tool->failure->path))
            return true;
    }
    return false;
}

static bool run_applypatch(struct script_run *run, const struct strings *words)
{
    SCOPED(command_line_free) struct command_line command = {0};
    read_command(words, &command);
    if (command.check)
        return run_check(run, command.check);
    /* A script whose check still fails would write recovery again at every start. */
    bool is_rebuilt =
        rebuild(run->tool, &command) &&
        (!run->failed_check || applypatch_check(run->tool, run->failed_check, NULL, 0));
    if (!is_rebuilt && run->has_unknown_values) {
        simulation_skip(run->tool->simulation,
                        "install-recovery.sh, which reads its values from a file");
        fault_free(run->tool->failure);
        return false;
    }
    if (!is_rebuilt && has_failed_on_unknown_image(run->tool)) {
        simulation_skip(run->tool->simulation,
                        "the recovery patch, since the script itself writes no image to %s",
                        run->tool->failure->path);
        fault_free(run->tool->failure);
        return false;
    }
    run->result = is_rebuilt ? FIRST_BOOT_REBUILT_RECOVERY : FIRST_BOOT_FAILED;
    return is_rebuilt;
}

/* "[ [!] -f PATH ]" and "[ A = B ]". Any other test is true. */
static bool run_test(const struct device *device, const struct strings *words)
{
    bool is_negated = words->count > 1 && str_equal(words->items[1], "!");
    char *const *operands = words->items + 1 + is_negated;
    size_t count = words->count - 1 - is_negated;
    if (count >= 2 && (str_equal(operands[0], "-f") || str_equal(operands[0], "-e")))
        return is_negated == (vfs_find(device, operands[1], FOLLOW_LINK) == NULL);
    if (count >= 3 && (str_equal(operands[1], "=") || str_equal(operands[1], "==")))
        return is_negated != str_equal(operands[0], operands[2]);
    if (count >= 3 && str_equal(operands[1], "!="))
        return is_negated == str_equal(operands[0], operands[2]);
    return true;
}

/* As Motorola's script does, with "while read". */
static bool reads_variables(const struct strings *words)
{
    static const char *const COMMANDS[] = {"read", ".", "source"};
    size_t first = words->count > 1 && str_equal(words->items[0], "while");
    return str_is_among(words->items[first], COMMANDS, ARRAY_COUNT(COMMANDS));
}

/* Other programs, such as log, succeed and change nothing. */
static bool run_program(void *context, const struct strings *words)
{
    struct script_run *run = context;
    const char *name = path_basename(words->items[0]);
    run->has_unknown_values = run->has_unknown_values || reads_variables(words);
    if (str_equal(name, "applypatch"))
        return run->result != FIRST_BOOT_FAILED && run_applypatch(run, words);
    if (str_equal(name, "[") || str_equal(name, "test"))
        return run_test(run->tool->device, words);
    return !str_equal(name, "false");
}

static const char *get_property(void *context, const char *key)
{
    const struct script_run *run = context;
    const struct simulation *simulation = run->tool->simulation;
    /* The simulated partitions have no slots, and go by the fstab's names. */
    if (str_equal(key, "ro.boot.slot_suffix"))
        return NULL;
    const char *given = props_get(&simulation->given_props, key);
    return given ? given : props_get(&simulation->new_recovery_props, key);
}

static enum first_boot run_script(const struct applypatch *tool, const char *script)
{
    struct script_run run = {.tool = tool, .result = FIRST_BOOT_NO_SCRIPT};
    struct err err;
    if (!shell_run(script, &(struct shell_host){&run, run_program, get_property}, &err)) {
        fault_set(tool->failure, NULL, "install-recovery.sh cannot run: %s", err.text);
        run.result = FIRST_BOOT_FAILED;
    }
    free(run.failed_check);
    return run.result;
}

static const struct inode *find_script(const struct device *device, const char *script_path)
{
    if (script_path) {
        const struct inode *script = vfs_find_file(device, script_path);
        /* Some makers' init still runs the one on system, where Android's runs the vendor's. */
        bool is_on_vendor = strstr(script_path, "/vendor/") != NULL;
        return script || !is_on_vendor ? script : vfs_find_file(device, SCRIPT_ON_SYSTEM);
    }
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
