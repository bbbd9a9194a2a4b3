/* run_program. No program runs here, but one that the package should have brought must be there. */
#include "base/files.h"
#include "device/functions.h"

#define EXECUTABLE_BITS 0111

/* Many ROMs mount through busybox, and all that they do next depends on it. */
static void follow_mount_program(struct invocation *call)
{
    const char *verb = path_basename(arg(call, 0));
    if (str_equal(verb, "busybox") && call->count > 1)
        verb = arg(call, 1);
    const char *mount_point = arg(call, call->count - 1);
    struct device_partition *partition = device_partition_for(call->device, mount_point);
    if (partition && str_equal(verb, "umount"))
        device_unmount(call->device, partition);
    if (!str_equal(verb, "mount") || call->count < 2 || mount_point[0] != '/')
        return;
    if (!partition && !call->device->has_fstab)
        partition = device_add_partition(call->device, NULL);
    if (partition)
        updater_mount(call, partition, mount_point);
    fault_free(&call->failure);
}

/* As by "unzip -d /tmp", "chmod 755 /tmp/tool" or "dd of=/tmp/tool". */
static bool may_be_changed_by_program(const struct updater *updater, const char *path)
{
    for (size_t i = 0; i < updater->program_args.count; i++) {
        SCOPED_STRINGS words = str_split(updater->program_args.items[i], " =<>;&|\"'*");
        for (size_t j = 0; j < words.count; j++) {
            if (str_starts_with(words.items[j], "/tmp") && str_starts_with(path, words.items[j]))
                return true;
        }
    }
    return false;
}

/* Recovery starts with an empty /tmp, so all that is there comes from the script. */
static void check_program(const struct invocation *call, const char *path, bool is_executed)
{
    struct updater *updater = call->updater;
    if (!updater->installation->is_observed || !path_is_within(path, "/tmp") ||
        may_be_changed_by_program(updater, path))
        return;
    const struct inode *file = vfs_find_file(call->device, path);
    const char *message = NULL;
    if (!file)
        message = "run_program() runs it, but nothing has put it there";
    else if (is_executed && !(file->attrs.mode & EXECUTABLE_BITS))
        message = "run_program() runs it, but nothing has made it executable";
    if (message)
        fault_list_add(&updater->installation->strays,
                       fault_of(call->line, path, message, NULL, NULL));
}

static bool run_program(struct invocation *call)
{
    check_program(call, arg(call, 0), true);
    if (str_equal(path_basename(arg(call, 0)), "sh") && call->count > 1)
        check_program(call, arg(call, 1), false);
    follow_mount_program(call);

    SCOPED_BUFFER what = {0};
    buffer_printf(&what, "run_program of %s", arg(call, 0));
    for (size_t i = 1; i < call->count; i++) {
        buffer_printf(&what, " %s", arg(call, i));
        strings_add(&call->updater->program_args, arg(call, i));
    }
    return give_unknown(call, buffer_text(&what));
}

const struct updater_function PROGRAM_FUNCTIONS[] = {
    {"run_program", EVERY_RELEASE, 1, ANY_COUNT, ROLE_CHECK, run_program, 0},
    {0},
};
