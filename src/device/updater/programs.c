#include "device/updater/programs.h"

#include "base/files.h"
#include "device/boot/shell.h"
#include "device/updater/partition_names.h"

/* A program's name and its arguments, without a busybox in front of them. */
struct command {
    const char *name;
    char *const *args;
    size_t count;
};

static struct command command_of(const struct strings *words)
{
    static const char *const BOXES[] = {"busybox", "toybox", "toolbox"};
    bool is_box =
        words->count > 1 && str_is_among(path_basename(words->items[0]), BOXES, ARRAY_COUNT(BOXES));
    size_t first = is_box ? 1 : 0;
    return (struct command){path_basename(words->items[first]), words->items + first + 1,
                            words->count - first - 1};
}

/* Many ROMs mount through busybox, and all that they do next depends on it. */
static enum program_result follow_mount(struct invocation *call, struct command command)
{
    const char *mount_point = command.count > 0 ? command.args[command.count - 1] : "";
    if (mount_point[0] != '/')
        return PROGRAM_UNKNOWN;
    const char *device = command.count > 1 ? command.args[command.count - 2] : "";
    struct device_partition *partition = device_partition_for(call->device, mount_point);
    if (str_equal(command.name, "umount")) {
        if (partition)
            device_unmount(call->device, partition);
        return PROGRAM_WROTE_NOTHING;
    }
    if (!call->device->has_fstab && str_starts_with(device, "/dev/"))
        partition = partition_for_file_system(call->device, "EMMC", device, mount_point);
    else if (!call->device->has_fstab && !partition)
        partition = device_add_partition(call->device, NULL);
    if (partition && !partition->fs_type && command.count > 2 && str_equal(command.args[0], "-t"))
        partition->fs_type = blob_store_text(call->device->store, command.args[1]);
    if (partition)
        updater_mount(call, partition, mount_point);
    fault_free(&call->failure);
    return PROGRAM_WROTE_NOTHING;
}

/* Raw flash must be erased first, which a package that extracts the image would not do. */
static bool is_block_device(const char *path)
{
    return str_starts_with(path, "/dev/") && !str_starts_with(path_basename(path), "mtd") &&
           !str_starts_with(path_basename(path), "bml");
}

static enum program_result copy_image(struct invocation *call, const char *from, const char *to)
{
    const struct inode *file = from ? vfs_find_file(call->device, from) : NULL;
    if (!file || file->blob->kind == BLOB_UNKNOWN || !to || !is_block_device(to))
        return PROGRAM_UNKNOWN;
    struct device_partition *partition = partition_at_path(call->device, to);
    if (!partition)
        return PROGRAM_UNKNOWN;
    updater_write_image(call, partition, file->blob);
    return PROGRAM_WROTE;
}

/* Only a copy of the whole file to the partition's start: no seek, skip or count. */
static enum program_result follow_dd(struct invocation *call, struct command command)
{
    static const char *const HARMLESS[] = {"conv=fsync", "conv=notrunc", "conv=notrunc,fsync",
                                           "conv=fsync,notrunc", "status=none"};
    const char *from = NULL;
    const char *to = NULL;
    for (size_t i = 0; i < command.count; i++) {
        const char *word = command.args[i];
        if (str_starts_with(word, "if="))
            from = str_after(word, "if=");
        else if (str_starts_with(word, "of="))
            to = str_after(word, "of=");
        else if (!str_starts_with(word, "bs=") &&
                 !str_is_among(word, HARMLESS, ARRAY_COUNT(HARMLESS)))
            return PROGRAM_UNKNOWN;
    }
    return copy_image(call, from, to);
}

static enum program_result follow_command(struct invocation *call, struct command command)
{
    if (str_equal(command.name, "mount") || str_equal(command.name, "umount"))
        return follow_mount(call, command);
    if (str_equal(command.name, "sync"))
        vfs_sync(call->device);
    if (str_equal(command.name, "sync") || str_equal(command.name, "sleep"))
        return PROGRAM_WROTE_NOTHING;
    if (str_equal(command.name, "dd"))
        return follow_dd(call, command);
    if (str_equal(command.name, "flash_image") && command.count == 2)
        return copy_image(call, command.args[1], command.args[0]);
    return PROGRAM_UNKNOWN;
}

struct shell_line {
    struct invocation *call;
    bool has_unknown;
    bool has_write;
};

static bool run_in_shell(void *context, const struct strings *words)
{
    struct shell_line *line = context;
    enum program_result result = follow_command(line->call, command_of(words));
    line->has_unknown = line->has_unknown || result == PROGRAM_UNKNOWN;
    line->has_write = line->has_write || result == PROGRAM_WROTE;
    return !line->call->failure.message;
}

/* For `sh -c TEXT`, where the text is a plain list of commands. */
static enum program_result follow_shell(struct invocation *call, const char *text)
{
    struct shell_line line = {.call = call};
    const struct shell_host host = {.context = &line, .run = run_in_shell};
    struct err ignored;
    if (strpbrk(text, "<>|$`") || strstr(text, "if ") || !shell_run(text, &host, &ignored) ||
        line.has_unknown)
        return PROGRAM_UNKNOWN;
    return line.has_write ? PROGRAM_WROTE : PROGRAM_WROTE_NOTHING;
}

enum program_result program_follow(struct invocation *call, const struct strings *words)
{
    struct command command = command_of(words);
    if (str_equal(command.name, "sh") && command.count == 2 && str_equal(command.args[0], "-c"))
        return follow_shell(call, command.args[1]);
    return follow_command(call, command);
}

bool program_is_left_out(const struct invocation *call, const char *path)
{
    struct simulation *simulation = call->simulation;
    if (!call->result_is_ignored || !call->updater->installation->is_observed ||
        simulation->is_importing || !simulation_is_of_rom(simulation) ||
        !path_is_within(path, "/tmp"))
        return false;
    const char *entry = NULL;
    bool is_run = false;
    for (size_t i = 0; i < simulation->script.exprs.count; i++) {
        const struct expr *expr = simulation->script.exprs.items[i];
        if (expr_calls(expr, "package_extract_file") && str_equal(call_literal(expr, 1), path))
            entry = call_literal(expr, 0);
        if (expr_calls(expr, "run_program") && str_equal(call_literal(expr, 0), path))
            is_run = true;
    }
    if (!is_run || !entry || blob_of_entry(&simulation->store, entry))
        return false;
    simulation_note(simulation,
                    "the package has no entry %s, so the script goes on without running it", entry);
    return true;
}
