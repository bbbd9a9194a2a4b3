/*
 * Fetches Debian's arm64 kernel and busybox. apt runs with lists of its own, so it needs no root
 * and changes nothing on the system, and it checks the archive's signatures as always.
 */
#include <ftw.h>
#include <stdio.h>

#include "base/draft_set.h"
#include "base/files.h"
#include "base/process.h"
#include "base/text.h"
#include "image/boot/xz.h"
#include "tree/tree_host.h"
#include "verify/vm/guest_files.h"

#define KERNEL_PACKAGE "linux-image-cloud-arm64"
#define BUSYBOX_PACKAGE "busybox-static"
#define MODULE_SIZE_LIMIT (64 * MIB)

/* The system's hooks look after the system's own lists, and mostly need root. */
static const char APT_SETTINGS[] = "#clear APT::Update::Pre-Invoke;\n"
                                   "#clear APT::Update::Post-Invoke;\n"
                                   "#clear APT::Update::Post-Invoke-Success;\n"
                                   "#clear APT::Architectures;\n"
                                   "APT::Architecture \"arm64\";\n"
                                   "APT::Architectures { \"arm64\"; };\n"
                                   "APT::Get::AllowUnauthenticated \"false\";\n"
                                   "Acquire::AllowInsecureRepositories \"false\";\n"
                                   "Acquire::Languages \"none\";\n"
                                   "Dir::State::status \"/dev/null\";\n";

struct download {
    char *directory; /* NULL until it is made */
    char *sources;
};

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static void download_free(struct download *download)
{
    if (download->directory)
        nftw(download->directory, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    free(download->directory);
    free(download->sources);
}

static bool download_open(struct download *download, const char *cache, const char *sources,
                          struct err *err)
{
    if (sources && !(download->sources = realpath(sources, NULL)))
        return err_system(err, "%s", sources);
    SCOPED_FREE char *directory = path_join(cache, "download-XXXXXX");
    if (!directory_make(cache, err))
        return false;
    if (!mkdtemp(directory))
        return err_system(err, "%s", cache);
    download->directory = str_copy(directory);
    SCOPED_FREE char *lists = path_join(directory, "lists/partial");
    SCOPED_FREE char *settings = path_join(directory, "apt.conf");
    return directory_make(lists, err) && file_write(settings, span_of_text(APT_SETTINGS), err);
}

/* apt starts its errors with "E: ". Another program's is its last line. */
static char *cause_in(struct buffer *output)
{
    const char *cause = "it failed";
    struct lines lines = lines_of(output);
    for (const char *line; (line = lines_next(&lines));) {
        if (str_starts_with(line, "E: "))
            return str_copy(str_after(line, "E: "));
        cause = line;
    }
    return str_copy(cause);
}

static bool run(const struct download *download, const struct strings *words, struct buffer *output,
                struct err *err)
{
    const struct process_request request = {.words = words, .directory = download->directory};
    SCOPED_PROCESS process = {0};
    SCOPED_PROCESS_RESULT result = {0};
    if (!process_start(&process, &request, err) || !process_wait(&process, &result, err))
        return false;
    if (!result.succeeded) {
        SCOPED_FREE char *cause = cause_in(&result.output);
        return err_set(err, "%s: %s", words->items[0], cause);
    }
    if (output)
        *output = buffer_take(&result.output);
    return true;
}

static void add_option(struct strings *words, const char *name, const char *value)
{
    strings_add(words, "-o");
    strings_add_owned(words, str_format("%s=%s", name, value));
}

/* `command` is a program and its arguments, none of which has a blank. */
static bool run_apt(const struct download *download, const char *command, struct buffer *output,
                    struct err *err)
{
    SCOPED_STRINGS words = str_split(command, " ");
    SCOPED_FREE char *lists = path_join(download->directory, "lists");
    strings_add(&words, "--config-file=apt.conf");
    add_option(&words, "Dir::State::Lists", lists);
    add_option(&words, "Dir::Cache", download->directory);
    if (download->sources) {
        add_option(&words, "Dir::Etc::SourceList", download->sources);
        add_option(&words, "Dir::Etc::SourceParts", "/dev/null");
    }
    return run(download, &words, output, err);
}

/* KERNEL_PACKAGE is empty, and depends on the current kernel. */
static char *find_kernel_package(const struct download *download, struct err *err)
{
    SCOPED_BUFFER output = {0};
    if (!run_apt(download, "apt-cache depends " KERNEL_PACKAGE, &output, err))
        return NULL;
    SCOPED_STRINGS words = str_split(buffer_text(&output), " \n");
    for (size_t i = 1; i < words.count; i++) {
        const char *word = words.items[i];
        if (str_starts_with(word, "linux-image-") && !str_equal(word, KERNEL_PACKAGE))
            return str_copy(word);
    }
    err_write(err, "apt names no kernel for " KERNEL_PACKAGE);
    return NULL;
}

static bool download_packages(const struct download *download, const struct runtime *runtime,
                              struct err *err)
{
    /* A source that has nothing for arm64 fails the update, and does no harm. */
    struct err update_failure;
    report_step(runtime, "Reading Debian's lists of packages");
    bool is_updated = run_apt(download, "apt-get update", NULL, &update_failure);
    SCOPED_FREE char *kernel = find_kernel_package(download, err);
    if (!kernel)
        return err_set(err,
                       "apt finds no " KERNEL_PACKAGE "%s%s; give --sources a sources list that "
                       "names Debian's archive",
                       is_updated ? "" : ": ", is_updated ? "" : update_failure.text);
    SCOPED_FREE char *command = str_format("apt-get download %s " BUSYBOX_PACKAGE, kernel);
    report_step(runtime, "Downloading %s and " BUSYBOX_PACKAGE, kernel);
    return run_apt(download, command, NULL, err);
}

static bool unpack_packages(const struct download *download, struct tree *files, struct err *err)
{
    SCOPED_STRINGS names = {0};
    if (!directory_list(download->directory, &names, err))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_STRINGS words = str_split("dpkg-deb --extract", " ");
        strings_add(&words, names.items[i]);
        strings_add(&words, "files");
        if (str_ends_with(names.items[i], ".deb") && !run(download, &words, NULL, err))
            return false;
    }
    SCOPED_FREE char *top = path_join(download->directory, "files");
    return tree_add_host_directory(files, "", top, err);
}

/* Debian moves files between /lib and /usr/lib, so only the end of the path counts. */
static const struct node *find_file(const struct tree *files, const char *part)
{
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        if (node->kind == NODE_FILE && strstr(node->path, part))
            return node;
    }
    return NULL;
}

static bool keep_file(struct draft_set *outputs, const struct node *node, const char *path,
                      struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    SCOPED_BUFFER plain = {0};
    if (!content_load(&node->content, &bytes, err))
        return false;
    if (!xz_has_magic(buffer_span(&bytes)))
        return draft_set_write(outputs, path, buffer_span(&bytes), err);
    return (xz_unpack(buffer_span(&bytes), MODULE_SIZE_LIMIT, &plain, err) ||
            err_wrap(err, "%s", node->path)) &&
           draft_set_write(outputs, path, buffer_span(&plain), err);
}

static bool keep_modules(struct draft_set *outputs, const struct tree *files, const char *cache,
                         struct err *err)
{
    for (const char *const *name = GUEST_MODULES; *name; name++) {
        SCOPED_FREE char *part = str_format("/%s.ko", *name);
        SCOPED_FREE char *path = str_format("%s%s", cache, part);
        const struct node *module = find_file(files, part);
        if (!module)
            draft_set_remove(outputs, path);
        else if (!keep_file(outputs, module, path, err))
            return false;
    }
    return true;
}

static bool keep_files(const struct tree *files, const char *cache, struct err *err)
{
    const struct node *kernel = find_file(files, "boot/vmlinuz-");
    const struct node *busybox = find_file(files, "bin/busybox");
    if (!kernel || !busybox)
        return err_set(err, "Debian's packages hold no %s", kernel ? "busybox" : "kernel");
    SCOPED_FREE char *kernel_path = path_join(cache, GUEST_KERNEL_NAME);
    SCOPED_FREE char *busybox_path = path_join(cache, GUEST_BUSYBOX_NAME);
    SCOPED(draft_set_free) struct draft_set outputs = {0};
    return keep_file(&outputs, kernel, kernel_path, err) &&
           keep_file(&outputs, busybox, busybox_path, err) &&
           keep_modules(&outputs, files, cache, err) && draft_set_commit(&outputs, err);
}

bool guest_files_fetch(const char *sources, const struct runtime *runtime, struct err *err)
{
    if (!process_is_on_path("apt-get"))
        return err_set(err,
                       "it needs apt-get, which is not on the PATH; run it on Debian, and copy "
                       "~/.cache/otaforge/vm from there");
    SCOPED_FREE char *cache = guest_files_directory(err);
    SCOPED(download_free) struct download download = {0};
    SCOPED_TREE files = {0};
    return cache && download_open(&download, cache, sources, err) &&
           download_packages(&download, runtime, err) && unpack_packages(&download, &files, err) &&
           keep_files(&files, cache, err);
}
