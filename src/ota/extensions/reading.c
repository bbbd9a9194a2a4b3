/* Requests that read the job: its options, its builds and the package so far. */
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "model/partitions/standard_partitions.h"
#include "model/trust.h"
#include "ota/extensions/requests.h"
#include "ota/metadata.h"
#include "ota/script_steps.h"

/* Hooks parse it, and no device gets it, so they see it decoded like any other text. */
#define ANDROID_INFO "OTA/android-info.txt"

/* The first argument is "new", "old" or "package". */
static const struct build *build_of(const struct request *request)
{
    bool old = request->job->old && str_equal(request_text(request, 0), "old");
    return old ? request->job->old : request->job->new;
}

static const struct build_identity *identity_of(const struct request *request)
{
    const struct ota_job *job = request->job;
    return build_of(request) == job->new ? &job->new_identity : &job->old_identity;
}

static bool is_about_package(const struct request *request)
{
    return str_equal(request_text(request, 0), "package");
}

static void add_pair(struct request *request, const char *key, const char *value)
{
    message_add_text(&request->reply, key);
    message_add_text(&request->reply, value);
}

static void add_pairs(struct request *request, const struct props *props)
{
    for (size_t i = 0; i < props->count; i++)
        add_pair(request, props->items[i].key, props->items[i].value);
}

static bool give_facts(struct request *request, struct err *err)
{
    (void)err;
    const struct ota_job *job = request->job;
    const struct {
        const char *name;
        bool holds;
    } facts[] = {
        {"on_host", request->releasetools->is_on_host},
        {"product_directory", job->new->is_from_product},
        {"wipe_user_data", job->options->wipe_user_data},
        {"full_radio", job->options->full_radio},
        {"full_bootloader", job->options->full_bootloader},
        {"two_step", job->options->two_step},
        {"downgrade", job->options->downgrade},
        {"verify", job->options->verify},
        {"backuptool", choice_holds(job->options->backup, job->new, "ota_backuptool")},
        {"set_metadata", has_set_metadata(job)},
        {"patch_partition", release_has(&job->updater->release, FEATURE_PATCH_PARTITION)},
    };
    for (size_t i = 0; i < ARRAY_COUNT(facts); i++) {
        if (facts[i].holds)
            add_pair(request, facts[i].name, "");
    }
    add_pair(request, "path", request->releasetools->path);
    add_pair(request, "new", job->new->origin);
    if (job->old)
        add_pair(request, "old", job->old->origin);
    return true;
}

static bool give_source(struct request *request, struct err *err)
{
    (void)err;
    message_add(&request->reply, buffer_span(&request->releasetools->source));
    return true;
}

static bool give_extras(struct request *request, struct err *err)
{
    (void)err;
    add_pairs(request, &request->job->options->extras);
    return true;
}

static bool give_props(struct request *request, struct err *err)
{
    (void)err;
    add_pairs(request, &identity_of(request)->props);
    return true;
}

static bool give_file_systems(struct request *request, struct err *err)
{
    (void)err;
    const struct build *build = build_of(request);
    SCOPED_STRINGS names = standard_file_systems();
    for (size_t i = 0; i < build->partitions.count; i++) {
        if (partition_is_updated_file_system(&build->partitions.items[i]))
            strings_add_once(&names, build->partitions.items[i].name);
    }
    for (size_t i = 0; i < names.count; i++)
        message_add_text(&request->reply, names.items[i]);
    return true;
}

/* One file system's own build.prop. It may lie in etc/, and the file system within the system. */
static bool give_partition_props(struct request *request, struct err *err)
{
    const struct build *build = build_of(request);
    const char *name = request_text(request, 1);
    SCOPED_FREE char *folder = partition_folder_name(name);
    SCOPED_STRINGS paths = {0};
    strings_add_owned(&paths, str_format("%s/etc/build.prop", folder));
    strings_add_owned(&paths, str_format("%s/build.prop", folder));
    strings_add_owned(&paths, str_format("SYSTEM/%s/etc/build.prop", name));
    strings_add_owned(&paths, str_format("SYSTEM/%s/build.prop", name));
    for (size_t i = 0; i < paths.count; i++) {
        SCOPED_BUFFER raw = {0};
        SCOPED_PROPS props = {0};
        if (!tree_find_file(&build->tree, paths.items[i]))
            continue;
        if (!build_read_small_file(build, paths.items[i], &raw, err))
            return false;
        if (!props_parse(&props, buffer_span(&raw), props_dialect_of(&build->release), err))
            return err_wrap(err, "%s: %s", build->origin, paths.items[i]);
        add_pairs(request, &props);
        break;
    }
    return true;
}

static bool give_identity(struct request *request, struct err *err)
{
    (void)err;
    const struct build_identity *identity = identity_of(request);
    add_pair(request, identity->device, identity->title);
    return true;
}

static bool give_metadata(struct request *request, struct err *err)
{
    (void)err;
    SCOPED_PROPS metadata = {0};
    metadata_add_builds(request->job, &metadata);
    add_pairs(request, &metadata);
    return true;
}

/* Each key, its value, and that as a number if it is one. */
static bool give_settings(struct request *request, struct err *err)
{
    (void)err;
    const struct props *settings = &build_of(request)->settings;
    for (size_t i = 0; i < settings->count; i++) {
        uint64_t number = 0;
        add_pair(request, settings->items[i].key, settings->items[i].value);
        if (str_to_size(settings->items[i].value, &number))
            message_add_number(&request->reply, number);
        else
            message_add_text(&request->reply, "");
    }
    return true;
}

static bool give_fstab(struct request *request, struct err *err)
{
    (void)err;
    const struct fstab *fstab = &build_of(request)->fstab;
    for (size_t i = 0; i < fstab->count; i++) {
        const struct volume *volume = &fstab->items[i];
        SCOPED_FREE char *length = str_format("%" PRId64, volume->length);
        const char *medium = volume_medium(volume);
        const char *columns[] = {
            volume->mount_point,   volume->fs_type, volume->device,      length,
            volume->mount_options, volume->flags,   medium ? medium : ""};
        for (size_t j = 0; j < ARRAY_COUNT(columns); j++)
            message_add_text(&request->reply, columns[j]);
    }
    return true;
}

static void add_entry_row(struct request *request, const char *name, uint32_t mode, uint64_t size)
{
    message_add_text(&request->reply, name);
    message_add_number(&request->reply, mode);
    message_add_number(&request->reply, size);
}

static bool give_listing(struct request *request, struct err *err)
{
    (void)err;
    if (is_about_package(request)) {
        for (size_t i = 0; i < request->job->entries.count; i++) {
            const struct zip_item *item = &request->job->entries.items[i];
            uint32_t mode = item->unix_mode ? item->unix_mode : S_IFREG | 0644;
            add_entry_row(request, item->name, mode, item->content.size);
        }
        return true;
    }
    const struct tree *tree = &build_of(request)->tree;
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct node *node = tree->nodes.items[i];
        SCOPED_FREE char *name =
            str_format("%s%s", node->path, node->kind == NODE_DIRECTORY ? "/" : "");
        uint64_t size = node->kind == NODE_SYMLINK ? strlen(node->link_target) : node->content.size;
        add_entry_row(request, name, node_type_bits(node->kind) | node->attrs.mode, size);
    }
    return true;
}

static bool load_node(const struct build *build, const char *path, struct buffer *bytes,
                      struct err *err)
{
    const struct node *node = tree_find(&build->tree, path);
    if (node && node->kind == NODE_SYMLINK) {
        buffer_add_text(bytes, node->link_target);
        return true;
    }
    return str_equal(path, ANDROID_INFO) ? build_read_text(build, path, bytes, err)
                                         : build_read_file(build, path, bytes, err);
}

static bool give_file(struct request *request, struct err *err)
{
    const char *name = request_text(request, 1);
    SCOPED_BUFFER bytes = {0};
    bool ok = is_about_package(request) ? ota_load_entry(request->job, name, &bytes, err)
                                        : load_node(build_of(request), name, &bytes, err);
    message_add(&request->reply, buffer_span(&bytes));
    if (str_equal(request_text(request, 0), "new"))
        strings_add(request->paths_read, name);
    return ok;
}

static bool give_boot_image(struct request *request, struct err *err)
{
    const char *name = request_text(request, 1);
    if (!str_equal(name, "boot") && !str_equal(name, "recovery"))
        return err_set(err, "GetBootableImage makes boot and recovery, but not %s", name);
    const struct ota_job *job = request->job;
    const struct boot_images *images =
        build_of(request) == job->new ? &job->new_images : &job->old_images;
    message_add(&request->reply, str_equal(name, "boot") ? images->boot : images->recovery);
    return true;
}

/* Only a ".." at the start is sure to go up one of the build's own directories. */
static bool stays_in_build(const struct node *link)
{
    SCOPED_STRINGS folders = str_split(link->path, "/");
    SCOPED_STRINGS steps = str_split(link->link_target, "/");
    size_t steps_up = 0;
    for (size_t i = 0; i < steps.count; i++) {
        if (str_equal(steps.items[i], "..") && steps_up++ != i)
            return false;
    }
    return *link->link_target != '/' && steps_up < folders.count;
}

/* A hook that read through a stranger's symlink would put a file of the host into the package. */
static bool unpack_symlink(const struct build *build, const struct node *link, const char *path,
                           struct err *err)
{
    bool is_kept = build_may_name_any_path(build) || stays_in_build(link);
    SCOPED_FREE char *target = str_format("%s%s", is_kept ? "" : "/dev/null/", link->link_target);
    return symlink(target, path) == 0 || err_system(err, "cannot write %s", path);
}

static bool unpack_node(const struct build *build, const struct node *node, const char *path,
                        struct err *err)
{
    if (node->kind == NODE_DIRECTORY)
        return directory_make(path, err);
    if (node->kind == NODE_SYMLINK)
        return unpack_symlink(build, node, path, err);
    mode_t mode = node->attrs.mode & S_IXUSR ? 0755 : 0644;
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd < 0)
        return err_system(err, "cannot write %s", path);
    SCOPED_STORAGE file = {.name = str_copy(path), .kind = STORAGE_FILE, .fd = fd};
    return content_stream(&node->content, storage_sink, &file, err);
}

/* No node lies below a symlink, so nothing is written outside the new folder. */
static bool unpack_build(struct request *request, struct err *err)
{
    const struct build *build = build_of(request);
    const char *folder = request_text(request, 1);
    report_step(request->job->runtime, "Unpacking %s for %s", build->origin,
                request->releasetools->path);
    if (!directory_make(folder, err))
        return false;
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        SCOPED_FREE char *path = path_join(folder, node->path);
        if (!unpack_node(build, node, path, err))
            return false;
    }
    return true;
}

const struct request_kind READING_REQUESTS[] = {
    {"facts", 0, 0, give_facts},
    {"source", 0, 0, give_source},
    {"extras", 0, 0, give_extras},
    {"props", 1, 0, give_props},
    {"file_systems", 1, 0, give_file_systems},
    {"partition_props", 2, 0, give_partition_props},
    {"identity", 1, 0, give_identity},
    {"metadata_so_far", 0, 0, give_metadata},
    {"settings", 1, 0, give_settings},
    {"fstab", 1, 0, give_fstab},
    {"list", 1, 0, give_listing},
    {"read", 2, 0, give_file},
    {"boot_image", 2, 0, give_boot_image},
    {"unpack", 2, 0, unpack_build},
    {0},
};
