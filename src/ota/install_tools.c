#include "ota/install_tools.h"

#include "base/files.h"
#include "ota/script_steps.h"

#define TOOLS_FOLDER "INSTALL"
#define TOOLS_ON_DEVICE "/tmp/install"
#define BACKUPTOOL "bin/backuptool.sh"
#define SYMLINK_DEPTH_LIMIT 8

/* Up to CyanogenMod 11, these two are part of the system, and run from /tmp. */
static const char *const OLD_BACKUPTOOL_FILES[] = {"backuptool.sh", "backuptool.functions"};

/* From Android 8 on, the stock updater lacks functions that LineageOS's has kept. NULL if none. */
static const char *missing_function(const struct ota_job *job)
{
    const struct updater_binary *binary = &job->updater_binary;
    bool is_likely =
        !binary->has_names || release_has(&job->updater->release, FEATURE_FILE_PACKAGES);
    if (!presence_or(updater_binary_function(binary, "package_extract_dir"), is_likely))
        return "package_extract_dir";
    if (has_set_metadata(job) && updater_binary_lacks(binary, "set_metadata_recursive"))
        return "set_metadata_recursive";
    return NULL;
}

static void set_modes(struct ota_job *job, const char *path, unsigned file_mode)
{
    if (has_set_metadata(job))
        edify_add(&job->script,
                  "set_metadata_recursive(%s, \"uid\", 0, \"gid\", 0, \"dmode\", 0755, \"fmode\", "
                  "%o);\n",
                  path, file_mode);
    else
        edify_add(&job->script, "set_perm_recursive(0, 0, 0755, %o, %s);\n", file_mode, path);
}

/* A package holds no symlinks, so a link travels as the file that it names. NULL if none. */
static const struct node *follow_links(const struct tree *tree, const struct node *node)
{
    for (int depth = 0; node && node->kind == NODE_SYMLINK && depth < SYMLINK_DEPTH_LIMIT;
         depth++) {
        SCOPED_FREE char *path = path_parent(node->path);
        SCOPED_STRINGS names = str_split(node->link_target, "/");
        if (node->link_target[0] == '/')
            return NULL;
        for (size_t i = 0; i < names.count; i++) {
            if (str_equal(names.items[i], "."))
                continue;
            SCOPED_FREE char *before = path;
            path = str_equal(names.items[i], "..") ? path_parent(before)
                                                   : path_join(before, names.items[i]);
        }
        node = tree_find(tree, path);
    }
    return node && node->kind == NODE_FILE ? node : NULL;
}

static void add_tool_entries(struct ota_job *job, const struct subtree *tools)
{
    for (size_t i = 0; i < tools->count; i++) {
        const struct node *node = tools->nodes[i];
        const struct node *file = follow_links(&job->new->tree, node);
        SCOPED_FREE char *name = path_join("install", subtree_path(tools, node));
        /* A hook may have put its own version there. */
        if (file && !ota_has_entry(job, name))
            ota_add_entry(job, name, content_borrow(&file->content));
        if (!file && node->kind == NODE_SYMLINK)
            report_warning(job->runtime,
                           "%s: %s is not in the package: it is a symlink to no file of the build",
                           job->new->origin, node->path);
    }
}

static bool has_entry_below(const struct ota_job *job, const char *folder)
{
    for (size_t i = 0; i < job->entries.count; i++) {
        if (path_is_within(job->entries.items[i].name, folder))
            return true;
    }
    return false;
}

static void unpack_tools(struct ota_job *job)
{
    struct subtree tools = tree_under(&job->new->tree, TOOLS_FOLDER);
    if (tools.count == 0)
        return;
    const char *missing = missing_function(job);
    if (missing) {
        report_warning(job->runtime,
                       "%s: " TOOLS_FOLDER "/ is not in the package: the updater has no %s to "
                       "unpack it with; build LineageOS's, or name it with -b",
                       job->new->origin, missing);
        return;
    }
    add_tool_entries(job, &tools);
    /* The updater aborts at the modes of a folder that is not there. */
    if (!has_entry_below(job, "install"))
        return;
    edify_add(&job->script, "package_extract_dir(%s, %s)", "install", TOOLS_ON_DEVICE);
    edify_or_abort(&job->script, "Cannot write %s.", TOOLS_ON_DEVICE);
    set_modes(job, TOOLS_ON_DEVICE, 0644);
    if (has_entry_below(job, "install/bin"))
        set_modes(job, TOOLS_ON_DEVICE "/bin", 0755);
}

/* An imported ROM that deletes them from its system has them in OTA/bin. */
static const struct node *find_old_tool(const struct ota_job *job, const char *name)
{
    SCOPED_FREE char *in_system = path_join("SYSTEM/bin", name);
    SCOPED_FREE char *aside = path_join("OTA/bin", name);
    const struct node *file = tree_find_file(&job->new->tree, in_system);
    return file ? file : tree_find_file(&job->new->tree, aside);
}

static bool has_old_backuptool(const struct ota_job *job)
{
    return !ota_has_entry(job, "install/" BACKUPTOOL) &&
           release_has(&job->new->release, FEATURE_FILE_PACKAGES) &&
           find_old_tool(job, OLD_BACKUPTOOL_FILES[0]);
}

static bool has_backuptool(const struct ota_job *job)
{
    return ota_has_entry(job, "install/" BACKUPTOOL) || has_old_backuptool(job);
}

/* An incremental leaves files that it does not know alone, or refuses a partition that has any. */
static bool wants_backup(const struct ota_job *job)
{
    return !job->old && choice_holds(job->options->backup, job->new, "ota_backuptool");
}

bool keeps_add_ons(const struct ota_job *job)
{
    return wants_backup(job) && has_backuptool(job);
}

static void unpack_old_backuptool(struct ota_job *job)
{
    for (size_t i = 0; i < ARRAY_COUNT(OLD_BACKUPTOOL_FILES); i++) {
        const char *name = OLD_BACKUPTOOL_FILES[i];
        const struct node *file = find_old_tool(job, name);
        if (!file)
            continue;
        bool is_in_system = path_is_within(file->path, "SYSTEM");
        SCOPED_FREE char *entry = path_join(is_in_system ? "system/bin" : "backuptool", name);
        SCOPED_FREE char *copy = path_join("/tmp", name);
        /* A full file-based package has every file of the system anyway. */
        if (job->uses_blocks || !is_in_system)
            ota_add_entry(job, entry, content_borrow(&file->content));
        edify_add(&job->script, "package_extract_file(%s, %s)", entry, copy);
        edify_or_abort(&job->script, "Cannot write %s.", copy);
        if (has_set_metadata(job))
            edify_add(&job->script, "set_metadata(%s, \"uid\", 0, \"gid\", 0, \"mode\", 0755);\n",
                      copy);
        else
            edify_add(&job->script, "set_perm(0, 0, 0755, %s);\n", copy);
    }
}

/* Add-ons may have files there too, and the tool looks for them in /dev/block/mapper. */
static void map_other_partitions(struct ota_job *job, const struct volume *system)
{
    const struct fstab *fstab = &job->installed->fstab;
    for (size_t i = 0; i < fstab->count; i++) {
        const struct volume *volume = &fstab->items[i];
        if (volume == system || volume != fstab_find(fstab, volume->mount_point) ||
            !volume_has_flag(volume, "logical"))
            continue;
        script_add_device(job, volume);
        edify_add(&job->script, ";\n");
    }
}

bool script_run_backuptool(struct ota_job *job, const char *command, struct err *err)
{
    const char *tool =
        has_old_backuptool(job) ? "/tmp/backuptool.sh" : TOOLS_ON_DEVICE "/" BACKUPTOOL;
    if (!release_has(&job->new->release, FEATURE_BACKUPTOOL_MOUNTS)) {
        edify_add(&job->script, "run_program(%s, %s);\n", tool, command);
        return true;
    }
    const struct volume *system = NULL;
    if (!script_find_volume(job, "/system", &system, err))
        return false;
    map_other_partitions(job, system);
    edify_add(&job->script, "run_program(%s, %s, ", tool, command);
    script_add_device(job, system);
    edify_add(&job->script, ", %s);\n", system->fs_type);
    return true;
}

/* A system that cannot be mounted, as after a wipe or a power cut, must not stop the update. */
static bool run_on_unmounted_system(struct ota_job *job, const char *command, struct err *err)
{
    const struct volume *system = NULL;
    if (release_has(&job->new->release, FEATURE_BACKUPTOOL_MOUNTS))
        return script_run_backuptool(job, command, err);
    if (!script_find_volume(job, "/system", &system, err))
        return false;
    script_unmount_if_mounted(job, "/system");
    edify_add(&job->script, "if ");
    script_add_mount_call(job, system, "/system");
    edify_add(&job->script, " then\n  ");
    if (!script_run_backuptool(job, command, err))
        return false;
    edify_add(&job->script, "  unmount(%s);\nendif;\n", "/system");
    return true;
}

static void report_no_backup(const struct ota_job *job)
{
    bool is_undecided = job->options->backup == CHOICE_AS_BUILD_SAYS &&
                        !props_get(&job->new->settings, "ota_backuptool");
    if (wants_backup(job))
        report_warning(job->runtime,
                       "%s: add-ons will not survive this package, since it has no "
                       "install/" BACKUPTOOL "; add that to the build, or give --backup=false",
                       job->new->origin);
    else if (!job->old && is_undecided && has_backuptool(job))
        report_step(job->runtime, "Not keeping the add-ons of addon.d; --backup=true keeps them");
}

/* CyanogenMod 12 to 14.1 run it with META/releasekey.txt, which otaforge does not keep current. */
static void warn_of_signature_check(const struct ota_job *job)
{
    if (!job->old && !job->options->wipe_user_data &&
        ota_has_entry(job, "install/bin/otasigcheck.sh"))
        report_warning(job->runtime,
                       "%s: the package does not run otasigcheck.sh, so it also installs over the "
                       "data of a build that has other keys",
                       job->new->origin);
}

bool script_start_install_tools(struct ota_job *job, struct err *err)
{
    unpack_tools(job);
    warn_of_signature_check(job);
    if (!keeps_add_ons(job)) {
        report_no_backup(job);
        return true;
    }
    if (has_old_backuptool(job))
        unpack_old_backuptool(job);
    return run_on_unmounted_system(job, "backup", err);
}

bool script_restore_add_ons(struct ota_job *job, struct err *err)
{
    if (!keeps_add_ons(job))
        return true;
    return job->uses_blocks ? run_on_unmounted_system(job, "restore", err)
                            : script_run_backuptool(job, "restore", err);
}
