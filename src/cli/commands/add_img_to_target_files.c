#include <sys/stat.h>

#include "assemble/assemble.h"
#include "assemble/target_files.h"
#include "assemble/unzipped_files.h"
#include "base/draft.h"
#include "base/files.h"
#include "cli/build_flags.h"
#include "input/accounting.h"

static const struct flag FLAGS[] = {
    {'a', "add_missing", NULL, "keep the images that are there, and add the rest"},
    {'r', "rebuild_recovery", NULL,
     "ignored: a recovery patch that is out of date is always remade"},
    {'p', "path", "DIR", "ignored: no other programs are run"},
    {0, "lzma_targets", "NAMES", "give these images (boot,recovery) an LZMA ramdisk"},
    {0, "set", "KEY=VALUE", "change a setting of misc_info.txt first; may be repeated"},
    {0},
};

/* The zip stays where a symlink leads, and as private as it was. */
static bool replace_zip(const struct build *build, const char *path, const struct runtime *runtime,
                        struct err *err)
{
    SCOPED_FREE char *real_path = realpath(path, NULL);
    struct stat status;
    if (!real_path || stat(real_path, &status) != 0)
        return err_system(err, "%s", path);
    SCOPED_DRAFT draft = {0};
    report_step(runtime, "Writing %s", path);
    if (!draft_open(&draft, real_path, err) ||
        !build_write_target_files(build, &draft.storage, runtime, err))
        return false;
    if (fchmod(draft.storage.fd, status.st_mode & 0777) != 0)
        return err_system(err, "%s", path);
    return draft_commit(&draft, err);
}

static void set_lzma_targets(const struct call *call, struct props *settings)
{
    const char *targets = flag_value(call, "lzma_targets");
    SCOPED_STRINGS names = str_split(targets ? targets : "", ",");
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *key = str_format("%s_ramdisk_compression", names.items[i]);
        props_set(settings, key, "lzma");
    }
}

static bool run(struct call *call, struct err *err)
{
    const char *path = call->args.items[0];
    if (is_product_directory(path))
        return err_set(err,
                       "%s: is a directory with no SYSTEM/; make a target-files zip of it with "
                       "`otaforge target-files`",
                       path);
    SCOPED_BUILD_OPTIONS options = {0};
    if (!read_set_flags(call, &options.settings, err))
        return false;
    set_lzma_targets(call, &options.settings);
    enum assembly_goal goal =
        flag_given(call, "add_missing") ? ASSEMBLE_MISSING_IMAGES : ASSEMBLE_ALL_IMAGES;
    SCOPED_BUILD build = {0};
    if (!build_open(&build, path, &options, &call->runtime, err) ||
        !build_account(&build, &options.settings, &call->runtime, err) ||
        !build_assemble(&build, goal, &call->runtime, err))
        return false;
    return directory_exists(path) ? build_update_unzipped(&build, path, &call->runtime, err)
                                  : replace_zip(&build, path, &call->runtime, err);
}

const struct command command_add_img_to_target_files = {
    .name = "add_img_to_target_files",
    .aosp_name = "add_img_to_target_files",
    .summary = "add IMAGES/ to a target-files zip, in place",
    .arguments = "TARGET_FILES.zip",
    .details = "Images that are already there are built anew, unless -a is given. The zip is\n"
               "replaced in one step, or not at all. In an unzipped target-files directory, all\n"
               "new files are written before the first gets its name.",
    .example = "otaforge add_img_to_target_files demo-target_files-2.zip",
    .flags = {FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
