/*
 * A commit has three steps. Each file gets a temporary name, which is all that may need room on the
 * disk. Then each is renamed, while the previous file keeps a second name so that it can be put
 * back. Last, those second names are removed.
 */
#include "base/draft_set.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/naming.h"

/* A set takes at most one in this many of the descriptors that the process may have. */
#define DESCRIPTOR_SHARE 4

struct pending_file {
    char *path;
    char *name; /* for messages */
    bool is_removal;
    struct storage own; /* closed if the bytes lie in the set's overflow */
    struct file_range bytes;
    char *temporary;         /* while it has that name */
    char *previous;          /* the second name of the file that it replaces */
    bool is_previous_linked; /* and not moved there */
    bool is_done;
};

static struct pending_file *add_file(struct draft_set *set, const char *path, const char *name)
{
    struct pending_file *file = mem_alloc(1, sizeof *file);
    file->path = str_copy(path);
    file->name = str_copy(name);
    LIST_PUSH(&set->files, file);
    return file;
}

static bool has_descriptor_to_spare(const struct draft_set *set)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) != 0 ||
           set->open_count < limit.rlim_cur / DESCRIPTOR_SHARE;
}

static bool keep_open(struct draft_set *set, struct pending_file *file, const struct storage *draft,
                      struct err *err)
{
    int fd = fcntl(draft->fd, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return err_system(err, "cannot write %s", file->name);
    file->own = (struct storage){
        .name = str_copy(file->name), .size = draft->size, .kind = STORAGE_FILE, .fd = fd};
    file->bytes.storage = &file->own;
    set->open_count++;
    return true;
}

static bool copy_to_overflow(struct draft_set *set, struct pending_file *file,
                             const struct storage *draft, struct err *err)
{
    SCOPED_FREE char *folder = path_parent(file->path);
    if (!set->overflow.name &&
        !storage_open_unnamed(&set->overflow, *folder ? folder : ".", "the outputs", err))
        return false;
    file->bytes.storage = &set->overflow;
    file->bytes.offset = set->overflow.size;
    return storage_stream(draft, 0, draft->size, storage_sink, &set->overflow, err) ||
           err_wrap(err, "%s", file->name);
}

bool draft_set_add(struct draft_set *set, const struct draft *draft, struct err *err)
{
    if (!draft->path)
        return true;
    struct pending_file *file = add_file(set, draft->path, draft->storage.name);
    file->bytes = file_range_of(&draft->storage);
    return has_descriptor_to_spare(set) ? keep_open(set, file, &draft->storage, err)
                                        : copy_to_overflow(set, file, &draft->storage, err);
}

bool draft_set_write(struct draft_set *set, const char *path, struct span bytes, struct err *err)
{
    SCOPED_DRAFT draft = {0};
    return draft_open(&draft, path, err) && storage_append(&draft.storage, bytes, err) &&
           draft_set_add(set, &draft, err);
}

void draft_set_remove(struct draft_set *set, const char *path)
{
    add_file(set, path, path)->is_removal = true;
}

/* Through a symlink, two names can lead to one file. */
static bool check_paths_differ(const struct draft_set *set, struct err *err)
{
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < set->files.count; i++)
        strings_add(&paths, set->files.items[i]->path);
    strings_sort(&paths);
    for (size_t i = 1; i < paths.count; i++) {
        if (str_equal(paths.items[i - 1], paths.items[i]))
            return err_set(err, "%s: two outputs lead to this file; give each its own",
                           paths.items[i]);
    }
    return true;
}

static bool sync_files(const struct draft_set *set, struct err *err)
{
    for (size_t i = 0; i < set->files.count; i++) {
        const struct pending_file *file = set->files.items[i];
        if (file->own.name && fdatasync(file->own.fd) != 0)
            return err_system(err, "cannot write %s", file->name);
    }
    return true;
}

static char *name_beside(const struct pending_file *file, const char *role, size_t index)
{
    SCOPED_FREE char *folder = path_parent(file->path);
    SCOPED_FREE char *name = str_format(".otaforge-%d-%s-%zu", (int)getpid(), role, index);
    return path_join(folder, name);
}

static bool give_temporary_name(struct pending_file *file, size_t index, struct err *err)
{
    if (file->is_removal)
        return true;
    file->temporary = name_beside(file, "new", index);
    return (file->own.name && storage_link(&file->own, file->temporary)) ||
           file_range_copy(&file->bytes, file->temporary, file->name, err);
}

/* A link leaves the file in place until it is replaced, but not every file system has links. */
static bool keep_previous(struct pending_file *file, size_t index, struct err *err)
{
    struct stat status;
    if (lstat(file->path, &status) != 0)
        return errno == ENOENT || err_system(err, "cannot write %s", file->name);
    if (S_ISDIR(status.st_mode))
        return err_set(err, "%s: the output must be a regular file", file->name);
    SCOPED_FREE char *previous = name_beside(file, "old", index);
    file->is_previous_linked = !file->is_removal && link(file->path, previous) == 0;
    if (!file->is_previous_linked && rename(file->path, previous) != 0)
        return err_system(err, "cannot replace %s", file->name);
    file->previous = str_copy(previous);
    return true;
}

static bool give_name(struct pending_file *file, size_t index, struct err *err)
{
    if (!keep_previous(file, index, err))
        return false;
    if (file->is_removal)
        return true;
    if (rename(file->temporary, file->path) != 0)
        return err_system(err, "cannot write %s", file->name);
    file->is_done = true;
    return true;
}

static void undo(const struct pending_file *file, struct err *err)
{
    if (file->temporary && !file->is_done)
        unlink(file->temporary);
    if (!file->previous && file->is_done)
        unlink(file->path);
    if (!file->previous)
        return;
    bool is_still_in_place = file->is_previous_linked && !file->is_done;
    if (is_still_in_place)
        unlink(file->previous);
    else if (rename(file->previous, file->path) != 0)
        err_write_context(err, "the previous %s is left as %s", file->name, file->previous);
}

static bool give_names(const struct draft_set *set, struct err *err)
{
    bool ok = true;
    for (size_t i = 0; ok && i < set->files.count; i++)
        ok = give_temporary_name(set->files.items[i], i, err);
    for (size_t i = 0; ok && i < set->files.count; i++)
        ok = give_name(set->files.items[i], i, err);
    for (size_t i = set->files.count; i > 0; i--) {
        const struct pending_file *file = set->files.items[i - 1];
        if (!ok)
            undo(file, err);
        else if (file->previous)
            unlink(file->previous);
    }
    return ok;
}

bool draft_set_commit(struct draft_set *set, struct err *err)
{
    if (!check_paths_differ(set, err) || !sync_files(set, err))
        return false;
    SCOPED(signals_release) const sigset_t before = signals_hold();
    return give_names(set, err);
}

void draft_set_free(struct draft_set *set)
{
    for (size_t i = 0; i < set->files.count; i++) {
        struct pending_file *file = set->files.items[i];
        storage_close(&file->own);
        free(file->path);
        free(file->name);
        free(file->temporary);
        free(file->previous);
        free(file);
    }
    free(set->files.items);
    storage_close(&set->overflow);
    *set = (struct draft_set){0};
}
