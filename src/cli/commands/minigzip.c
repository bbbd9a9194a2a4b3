#include <unistd.h>

#include "base/draft.h"
#include "base/files.h"
#include "cli/command.h"
#include "image/boot/gzip.h"

#define SUFFIX ".gz"

static const struct flag FLAGS[] = {
    {'c', "stdout", NULL, "write to standard output, and keep the files"},
    {'d', "decompress", NULL, "unpack"},
    {0},
};

static const struct flag LEVEL_FLAGS[] = {
    {'1', "level-1", NULL, "pack fastest"},
    {'2', "level-2", NULL, "level 2"},
    {'3', "level-3", NULL, "level 3"},
    {'4', "level-4", NULL, "level 4"},
    {'5', "level-5", NULL, "level 5"},
    {'6', "level-6", NULL, "the default, and the level of Android's ramdisks"},
    {'7', "level-7", NULL, "level 7"},
    {'8', "level-8", NULL, "level 8"},
    {'9', "level-9", NULL, "pack smallest"},
    {0},
};

static int level_of(const struct call *call)
{
    int level = GZIP_STANDARD_LEVEL;
    for (size_t i = 0; i < call->flags.count; i++) {
        char letter = call->flags.items[i].flag->letter;
        if (letter >= '1' && letter <= '9')
            level = letter - '0';
    }
    return level;
}

static bool convert(const struct call *call, const char *name, struct span in, struct buffer *out,
                    struct err *err)
{
    if (flag_given(call, "decompress"))
        return gzip_unpack(in, FILE_SIZE_LIMIT, out, err) || err_wrap(err, "%s", name);
    gzip_pack(in, level_of(call), out);
    return true;
}

static bool convert_file(const struct call *call, const char *path, struct err *err)
{
    SCOPED_BUFFER in = {0};
    SCOPED_BUFFER out = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &in, err) ||
        !convert(call, path, buffer_span(&in), &out, err))
        return false;
    if (flag_given(call, "stdout"))
        return write_stdout_data(buffer_span(&out), err);

    bool unpacks = flag_given(call, "decompress");
    if (unpacks && !str_ends_with(path, SUFFIX))
        return err_set(err, "%s: the name does not end in " SUFFIX "; use -c", path);
    SCOPED_FREE char *output = unpacks ? str_of_span(span_of(path, strlen(path) - strlen(SUFFIX)))
                                       : str_format("%s" SUFFIX, path);
    return check_output_spares(output, path, err) && file_write(output, buffer_span(&out), err) &&
           (unlink(path) == 0 || err_system(err, "cannot remove %s", path));
}

static bool run(struct call *call, struct err *err)
{
    for (size_t i = 0; i < call->args.count; i++) {
        if (!convert_file(call, call->args.items[i], err))
            return false;
    }
    if (call->args.count > 0)
        return true;
    SCOPED_BUFFER in = {0};
    SCOPED_BUFFER out = {0};
    return fd_read_all(STDIN_FILENO, "standard input", FILE_SIZE_LIMIT, &in, err) &&
           convert(call, "standard input", buffer_span(&in), &out, err) &&
           write_stdout_data(buffer_span(&out), err);
}

const struct command command_minigzip = {
    .name = "minigzip",
    .aosp_name = "minigzip",
    .summary = "pack or unpack gzip data, with the bytes of Android's ramdisks",
    .arguments = "[FILE]...",
    .details = "With no FILE it reads standard input. Otherwise, as gzip does, it replaces FILE\n"
               "with FILE.gz, or the reverse.",
    .example = "otaforge mkbootfs root | otaforge minigzip > ramdisk.img",
    .flags = {FLAGS, LEVEL_FLAGS},
    .max_args = ANY_NUMBER,
    .run = run,
};
