#include "cli/outputs.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "inspect/file_kind.h"

/* What an output is, and so which files it may replace, besides an empty one. */
struct output_kind {
    const char *name;
    unsigned replaces; /* a set of enum file_kind */
    /* A file of no known kind is replaced if its name has one of these ends. */
    const char *suffixes[3];
};

#define ORDINARY_ZIPS (FILE_OTA_PACKAGE | FILE_IMAGE_ZIP | FILE_OTHER_ZIP)
/* Not a file_kind: stands for the kind that the input has, whichever that is. */
#define SAME_AS_INPUT (1U << 31)

static const struct output_kind TARGET_FILES = {"a target-files zip", FILE_TARGET_FILES, {".zip"}};
static const struct output_kind PACKAGE = {"an OTA package", FILE_OTA_PACKAGE, {".zip"}};
static const struct output_kind IMAGE_ZIP = {"a zip of images", FILE_IMAGE_ZIP, {".zip"}};
static const struct output_kind ZIP = {
    "a zip", ORDINARY_ZIPS | SAME_AS_INPUT, {".zip", ".apk", ".jar"}};
static const struct output_kind BOOT_IMAGE = {"a boot image", FILE_BOOT_IMAGE, {".img"}};
static const struct output_kind FS_IMAGE = {"a file system image", FILE_FS_IMAGE, {".img"}};
static const struct output_kind PATCH = {"a patch", FILE_PATCH, {".p", ".patch"}};
static const struct output_kind TEXT = {"a text file", FILE_UNKNOWN, {0}};
static const struct output_kind KERNEL = {
    "a kernel or ramdisk", FILE_BOOT_IMAGE | FILE_COMPRESSED | FILE_UNKNOWN, {0}};
static const struct output_kind PATCHED_FILE = {
    "the patched file",
    SAME_AS_INPUT | ~(unsigned)(FILE_TARGET_FILES | FILE_KEY | FILE_PATCH),
    {0}};

/* Arguments count from 1, or back from the last with -1. */
struct output {
    const char *command; /* NULL for each command that has the flag */
    const struct output_kind *kind;
    const char *flag;
    int argument;
    int input; /* the argument that it is made from, if any */
};

/* The outputs whose names the user gives. A name that a command derives cannot be a slip. */
static const struct output OUTPUTS[] = {
    {"ota", &PACKAGE, .argument = 2, .input = 1},
    {"target-files", &TARGET_FILES, .argument = 2, .input = 1},
    {"sign-target-files", &TARGET_FILES, .argument = 2, .input = 1},
    {"import", &TARGET_FILES, .argument = 2, .input = 1},
    {"img_from_target_files", &IMAGE_ZIP, .argument = 2, .input = 1},
    {"signapk", &ZIP, .argument = -1, .input = -2},
    {"zipalign", &ZIP, .argument = 3, .input = 2},
    {"mkbootimg", &BOOT_IMAGE, .flag = "output"},
    {"mkkrnlimg", &KERNEL, .argument = 2, .input = 1},
    {"make_ext4fs", &FS_IMAGE, .argument = 1},
    {"mkuserimg.sh", &FS_IMAGE, .argument = 2, .input = 1},
    {"mkyaffs2image", &FS_IMAGE, .argument = 2, .input = 1},
    {"bsdiff", &PATCH, .argument = 3, .input = 1},
    {"imgdiff", &PATCH, .argument = 3, .input = 1},
    {"bspatch", &PATCHED_FILE, .argument = 2, .input = 1},
    {NULL, &TEXT, .flag = "block_list"},
    {NULL, &TEXT, .flag = "output_metadata_path"},
    {NULL, &TEXT, .flag = "logfile"},
};

static const char *argument_at(const struct call *call, int place)
{
    size_t distance = (size_t)abs(place);
    if (distance == 0 || distance > call->args.count)
        return NULL;
    return call->args.items[place > 0 ? distance - 1 : call->args.count - distance];
}

/* NULL if this call has no such output. */
static const char *path_of(const struct call *call, const struct output *output)
{
    if (output->command && !str_equal(output->command, call->command->name))
        return NULL;
    return output->flag ? flag_value(call, output->flag) : argument_at(call, output->argument);
}

static bool is_regular_file(const char *path)
{
    struct stat status;
    return path && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool is_named_as(const char *path, const struct output_kind *kind)
{
    for (size_t i = 0; i < ARRAY_COUNT(kind->suffixes) && kind->suffixes[i]; i++) {
        if (str_ends_with(path, kind->suffixes[i]))
            return true;
    }
    return false;
}

static bool may_replace(const struct call *call, const struct output *output, enum file_kind found)
{
    if (found & (output->kind->replaces | FILE_BLANK))
        return true;
    if (found == FILE_UNKNOWN)
        return is_named_as(path_of(call, output), output->kind);
    const char *input = argument_at(call, output->input);
    enum file_kind input_kind = FILE_UNKNOWN;
    struct err reported_later;
    return (output->kind->replaces & SAME_AS_INPUT) && is_regular_file(input) &&
           file_kind_of(input, &input_kind, &reported_later) && input_kind == found;
}

/* A missing input, or an output that is also an input, explains a slip better than a kind does. */
static bool check_inputs(const struct call *call, const struct output *output, struct err *err)
{
    const char *path = path_of(call, output);
    const char *input = argument_at(call, output->input);
    if (input && access(input, F_OK) != 0)
        return err_system(err, "%s", input);
    for (size_t i = 0; i < call->args.count; i++) {
        if (call->args.items[i] != path && !check_output_spares(path, call->args.items[i], err))
            return false;
    }
    return check_output_spares_inputs(call, path, NULL, err);
}

static bool check_replaceable(const struct call *call, const struct output *output, struct err *err)
{
    const char *path = path_of(call, output);
    enum file_kind found = FILE_UNKNOWN;
    if (!is_regular_file(path))
        return true;
    if (!file_kind_of(path, &found, err))
        return false;
    if (may_replace(call, output, found))
        return true;
    return check_inputs(call, output, err) &&
           err_set(err,
                   "%s: it is %s, and would be replaced by %s; give the output another name, or "
                   "remove this file first",
                   path, file_kind_name(found), output->kind->name);
}

bool check_outputs_replaceable(const struct call *call, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(OUTPUTS); i++) {
        if (!check_replaceable(call, &OUTPUTS[i], err))
            return false;
    }
    return true;
}

static bool check_outside_build(const char *output, const struct build *build, struct err *err)
{
    const struct strings *folders = &build->tree.host_directories;
    for (size_t i = 0; output && i < folders->count; i++) {
        if (!check_output_outside(output, folders->items[i], err))
            return false;
    }
    return true;
}

bool check_outputs_spare_build(const struct call *call, const struct build *build, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(OUTPUTS); i++) {
        if (!check_outside_build(path_of(call, &OUTPUTS[i]), build, err))
            return false;
    }
    return check_outside_build(flag_value(call, "out"), build, err);
}

struct strings files_named_by_flags(const struct call *call)
{
    struct strings paths = {0};
    for (size_t i = 0; i < call->flags.count; i++) {
        const char *value = call->flags.items[i].value;
        const char *equals = value ? strchr(value, '=') : NULL;
        if (value)
            strings_add(&paths, value);
        if (equals)
            strings_add(&paths, equals + 1);
    }
    return paths;
}
