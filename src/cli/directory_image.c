#include "cli/directory_image.h"

#include <sys/stat.h>

#include "base/draft_set.h"
#include "base/files.h"
#include "base/text.h"
#include "cli/rule_flags.h"
#include "tree/tree_host.h"

#define TOP "top"

const struct flag DIRECTORY_IMAGE_FLAGS[] = {
    {0, "sdk", "LEVEL", "use this release's owners and modes (default: by build.prop, else 25)"},
    {0},
};

const struct flag EXT_IMAGE_FLAGS[] = {
    {'s', "sparse", NULL, "write Android's sparse format"},
    {'j', "journal_blocks", "N", "the journal's size in blocks; 0 for no journal"},
    {'T', "timestamp", "SECONDS", "the time of every file (default: 2009-01-01)"},
    {'C', "fs_config", "FILE", "lines of \"path uid gid mode\" that override the standard table"},
    {'B', "block_list", "FILE", "also write the block map"},
    {'L', "label", "NAME", "the file system's label"},
    {'i', "inodes", "N", "the number of inodes (default: one for each 16 KiB)"},
    {'d', "base_alloc", "FILE", "ignored: files always lie in the order of their names"},
    {0},
};

bool flag_number_32(struct call *call, const char *name, uint32_t *value, struct err *err)
{
    uint64_t number = *value;
    if (!flag_number(call, name, &number, err))
        return false;
    if (number > UINT32_MAX)
        return usage_error(call,
                           err_set(err, "--%s %s is too large", name, flag_value(call, name)));
    *value = (uint32_t)number;
    return true;
}

bool read_ext_image_flags(struct call *call, struct directory_image *job, struct err *err)
{
    struct fs_options *options = &job->options;
    /* Android's makefiles pass -1 for "no fixed time". */
    options->has_time =
        flag_given(call, "timestamp") && !str_equal(flag_value(call, "timestamp"), "-1");
    if (!flag_number_32(call, "journal_blocks", &options->ext.journal_blocks, err) ||
        !flag_number_32(call, "inodes", &options->ext.inode_count, err) ||
        (options->has_time && !flag_number_32(call, "timestamp", &options->time, err)))
        return false;
    options->ext.no_journal =
        flag_given(call, "journal_blocks") && options->ext.journal_blocks == 0;
    options->packing = flag_given(call, "sparse") ? FS_SPARSE : FS_RAW;
    options->label = flag_value(call, "label");
    job->fs_config = flag_value(call, "fs_config");
    job->block_map = flag_value(call, "block_list");
    return true;
}

static bool check_output(const char *output, const struct directory_image *job, struct err *err)
{
    return (!job->directory || check_output_outside(output, job->directory, err)) &&
           check_output_spares(output, job->fs_config, err) &&
           check_output_spares(output, job->file_contexts, err);
}

static bool check_outputs(struct call *call, const struct directory_image *job, struct err *err)
{
    if (!check_output(job->output, job, err) ||
        (job->block_map && !check_output(job->block_map, job, err)))
        return false;
    if (str_equal(job->block_map, job->output))
        return usage_error(call, err_set(err, "%s is both the image and its map", job->output));
    return true;
}

static bool load_rules(struct call *call, const struct directory_image *job,
                       struct attr_rules *rules, struct err *err)
{
    const char *system = job->product_out ? job->product_out : job->directory;
    SCOPED_BUFFER text = {0};
    if (!attr_rules_of_paths(call, system, job->file_contexts, rules, err) ||
        (job->fs_config && !text_read_file(job->fs_config, &text, err)))
        return false;
    return config_lines_parse(&rules->exact, buffer_span(&text), err) ||
           err_wrap(err, "%s", job->fs_config);
}

/* A list may call the top of its file system "/", or give it no name. */
static void take_unnamed_line(const struct config_lines *lines, const char *top,
                              struct attrs *attrs)
{
    const struct attrs *unnamed = config_lines_find_last(lines, "");
    if (!unnamed || config_lines_find(lines, top))
        return;
    struct attrs listed = *unnamed;
    listed.label = attrs->label ? attrs->label : listed.label;
    attrs_assign(attrs, &listed);
}

static bool give_attrs(const struct directory_image *job, const struct attr_rules *rules,
                       const char *name, struct node *node, struct err *err)
{
    SCOPED_FREE char *device_path = path_join(job->options.mount_point, name);
    attr_rules_apply(rules, device_path, node->kind, &node->attrs);
    if (*name == '\0')
        take_unnamed_line(&rules->exact, device_path, &node->attrs);
    if (job->uses_android_modes)
        return true;
    struct stat status = {.st_mode = 0755};
    SCOPED_FREE char *host_path = *name ? path_join(job->directory, name) : NULL;
    if (host_path && lstat(host_path, &status) != 0)
        return err_system(err, "%s", host_path);
    node->attrs = (struct attrs){.mode = status.st_mode & 07777, .label = node->attrs.label};
    return true;
}

static bool read_files(const struct directory_image *job, const struct attr_rules *rules,
                       struct tree *tree, struct err *err)
{
    tree_put_directory(tree, TOP);
    if (job->directory && !tree_add_host_directory(tree, TOP, job->directory, err))
        return false;
    struct subtree files = tree_under(tree, TOP);
    for (size_t i = 0; i < files.count; i++) {
        if (!give_attrs(job, rules, subtree_path(&files, files.nodes[i]), files.nodes[i], err))
            return false;
    }
    return give_attrs(job, rules, "", files.top, err);
}

bool write_directory_image(struct call *call, const struct directory_image *given, struct err *err)
{
    struct directory_image job = *given;
    SCOPED_STRINGS parts = str_split(job.options.mount_point ? job.options.mount_point : "", "/");
    SCOPED_FREE char *mount_point = strings_join(&parts, "/");
    job.options.mount_point = mount_point;

    SCOPED_ATTR_RULES rules = {0};
    SCOPED_TREE tree = {0};
    if (!check_outputs(call, &job, err) || !load_rules(call, &job, &rules, err) ||
        !read_files(&job, &rules, &tree, err))
        return false;
    if (job.options.packing == FS_SPARSE && !release_has(&rules.release, FEATURE_SPARSE_FILL))
        job.options.packing = FS_SPARSE_WITHOUT_FILL;
    SCOPED_FREE char *lost_found =
        str_format("/%s%slost+found", mount_point, *mount_point ? "/" : "");
    job.options.ext.lost_found_label = file_contexts_label(&rules.contexts, lost_found, S_IFDIR);

    struct subtree files = tree_under(&tree, TOP);
    SCOPED_FS_IMAGE image = {0};
    if (!fs_image_build(&image, &files, &job.options, &call->runtime, err))
        return err_wrap(err, "%s", job.output);
    SCOPED_BUFFER map = {0};
    block_map_format(&image.map, &map);
    SCOPED_DRAFT draft = {0};
    SCOPED_DRAFT_SET outputs = {0};
    return draft_open(&draft, job.output, err) &&
           virtual_file_write(fs_image_file(&image), &draft.storage, err) &&
           draft_set_add(&outputs, &draft, err) &&
           (!job.block_map || draft_set_write(&outputs, job.block_map, buffer_span(&map), err)) &&
           draft_set_commit(&outputs, err);
}
