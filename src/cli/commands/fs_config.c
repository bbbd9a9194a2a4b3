#include "build/fs_config.h"

#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "cli/command.h"

#define DEFAULT_SDK 25

static const struct flag FLAGS[] = {
    {'C', "capabilities", NULL, "also print each path's capabilities"},
    {'S', "file_contexts", "FILE", "also print each path's label from FILE"},
    {'D', "product_out", "DIR",
     "apply the device's own etc/fs_config_dirs and _files; DIR is system/"},
    {'R', "root", "PATH", "print no name for this path"},
    {0, "sdk", "LEVEL", "use this release's table (default: by DIR's build.prop, else 25)"},
    {0},
};

/* Leaves `bytes` empty if there is no such file. DIR may be system/ or the directory above it. */
static bool read_from_system(const struct call *call, const char *name, struct buffer *bytes,
                             struct err *err)
{
    const char *directory = flag_value(call, "product_out");
    if (!directory)
        return true;
    SCOPED_FREE char *direct = path_join(directory, name);
    SCOPED_FREE char *below = str_format("%s/system/%s", directory, name);
    const char *path = file_exists(direct) ? direct : below;
    return !file_exists(path) || file_read(path, TEXT_SIZE_LIMIT, bytes, err);
}

static bool choose_release(struct call *call, struct release *release, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS props = {0};
    if (!read_from_system(call, "build.prop", &text, err) ||
        !props_parse(&props, buffer_span(&text), PROPS_ANDROID, err))
        return false;
    uint64_t sdk = 0;
    const char *declared = props_get(&props, "ro.build.version.sdk");
    if (!declared || !str_to_number(declared, 10, &sdk))
        sdk = DEFAULT_SDK;
    return flag_number(call, "sdk", &sdk, err) &&
           release_for_sdk(release, (int)MIN(sdk, INT16_MAX), NULL, err);
}

static bool add_device_rows(const struct call *call, const char *name, struct fs_rows *rows,
                            struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!read_from_system(call, name, &bytes, err))
        return false;
    return fs_rows_parse(rows, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", flag_value(call, "product_out"), name);
}

static bool load_rules(struct call *call, struct attr_rules *rules, struct err *err)
{
    if (!choose_release(call, &rules->release, err) ||
        !add_device_rows(call, "etc/fs_config_dirs", &rules->device_directories, err) ||
        !add_device_rows(call, "etc/fs_config_files", &rules->device_files, err))
        return false;
    const char *path = flag_value(call, "file_contexts");
    SCOPED_BUFFER bytes = {0};
    if (!path)
        return true;
    if (!file_read(path, TEXT_SIZE_LIMIT, &bytes, err))
        return false;
    return file_contexts_parse(&rules->contexts, buffer_span(&bytes), err) ||
           err_wrap(err, "%s", path);
}

static bool run(struct call *call, struct err *err)
{
    SCOPED_ATTR_RULES rules = {0};
    SCOPED_BUFFER raw = {0};
    SCOPED_BUFFER input = {0};
    if (!load_rules(call, &rules, err) ||
        !fd_read_all(STDIN_FILENO, "standard input", TEXT_SIZE_LIMIT, &raw, err))
        return false;
    if (!text_decode(buffer_span(&raw), &input, err))
        return err_wrap(err, "standard input");

    SCOPED_BUFFER output = {0};
    const char *root = flag_value(call, "root");
    struct lines lines = lines_of(&input);
    for (char *path; (path = lines_next_raw(&lines));) {
        bool is_root = str_equal(path, root);
        bool directory = str_ends_with(path, "/");
        if (directory)
            path[strlen(path) - 1] = '\0';
        struct attrs attrs = {0};
        attr_rules_apply(&rules, path, directory ? NODE_DIRECTORY : NODE_FILE, &attrs);
        config_line_format(&output, is_root || str_equal(path, root) ? "" : path, &attrs,
                           flag_given(call, "capabilities"));
        free(attrs.label);
    }
    return write_stdout(buffer_span(&output), err);
}

const struct command command_fs_config = {
    .name = "fs_config",
    .aosp_name = "fs_config",
    .summary = "print the owner, mode and label of each path on standard input",
    .arguments = "< PATHS",
    .details = "One path on each line, with no leading slash. A directory ends in \"/\".",
    .example = "echo system/bin/run-as | otaforge fs_config -C --sdk 19",
    .flags = {FLAGS},
    .run = run,
};
