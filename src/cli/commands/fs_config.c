#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "cli/rule_flags.h"

static const struct flag FLAGS[] = {
    {'C', "capabilities", NULL, "also print each path's capabilities"},
    {'S', "file_contexts", "FILE", "also print each path's label from FILE"},
    {'D', "product_out", "DIR",
     "apply the device's own etc/fs_config_dirs and _files; DIR is system/"},
    {'R', "root", "PATH", "print no name for this path"},
    {0, "sdk", "LEVEL", "use this release's table (default: by DIR's build.prop, else 25)"},
    {0},
};

static bool run(struct call *call, struct err *err)
{
    SCOPED_ATTR_RULES rules = {0};
    SCOPED_BUFFER raw = {0};
    SCOPED_BUFFER input = {0};
    if (!attr_rules_of_flags(call, &rules, err) ||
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
    return write_stdout_data(buffer_span(&output), err);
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
