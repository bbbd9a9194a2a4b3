#include <sys/stat.h>

#include "assemble/assemble.h"
#include "assemble/recovery_patch.h"
#include "base/draft_set.h"
#include "base/files.h"
#include "cli/command.h"
#include "input/build_io.h"

static const struct flag FLAGS[] = {
    {'p', "path", "DIR", "ignored: no other program is needed"},
    {0},
};

/* OUTPUT_DIR is often the input itself, whose symlinks may lead anywhere. */
static bool check_no_symlink(const char *directory, const char *tree_path, struct err *err)
{
    SCOPED_FREE char *path = path_join(directory, tree_path);
    SCOPED_FREE char *parent = path_parent(tree_path);
    struct stat status;
    if (lstat(path, &status) == 0 && S_ISLNK(status.st_mode))
        return err_set(err, "%s: is a symlink, through which nothing is written; remove it", path);
    return *parent == '\0' || check_no_symlink(directory, parent, err);
}

static bool save(const struct build *build, const char *tree_path, const char *directory,
                 struct draft_set *outputs, struct err *err)
{
    SCOPED_FREE char *path = path_join(directory, tree_path);
    SCOPED_FREE char *parent = path_parent(path);
    SCOPED_BUFFER bytes = {0};
    return build_read_file(build, tree_path, &bytes, err) && directory_make(parent, err) &&
           draft_set_write(outputs, path, buffer_span(&bytes), err);
}

static bool run(struct call *call, struct err *err)
{
    SCOPED_BUILD build = {0};
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!build_open(&build, call->args.items[0], NULL, &call->runtime, err) ||
        !build_assemble(&build, ASSEMBLE_BOOT_IMAGES, &call->runtime, err))
        return false;
    const struct boot_images images = build_boot_images(&build);
    if (images.boot.size == 0 || images.recovery.size == 0)
        return err_set(err, "%s: the build needs both a boot and a recovery image", build.origin);
    const char *obstacle = recovery_patch_obstacle(&build);
    if (obstacle) {
        /* The makefiles run this tool for such builds too, and must go on. */
        report_warning(&call->runtime, "%s: no recovery patch is written, since %s", build.origin,
                       obstacle);
        return true;
    }
    SCOPED_DRAFT_SET outputs = {0};
    return recovery_patch_add(&build, &images, &call->runtime, err) &&
           recovery_paths_of(&build, &paths, err) &&
           check_no_symlink(call->args.items[1], paths.payload, err) &&
           check_no_symlink(call->args.items[1], paths.script, err) &&
           save(&build, paths.payload, call->args.items[1], &outputs, err) &&
           save(&build, paths.script, call->args.items[1], &outputs, err) &&
           draft_set_commit(&outputs, err);
}

const struct command command_make_recovery_patch = {
    .name = "make_recovery_patch",
    .aosp_name = "make_recovery_patch",
    .summary = "write recovery-from-boot.p and install-recovery.sh for a build",
    .arguments = "INPUT OUTPUT_DIR",
    .details =
        "INPUT is a target-files tree, zipped or not, or a product directory. The two files\n"
        "go below OUTPUT_DIR/SYSTEM (or VENDOR), where the build's release keeps them.",
    .example = "otaforge make_recovery_patch target_files target_files",
    .flags = {FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
