#include "cli/command.h"

#include <stdio.h>

#include "base/files.h"

/* The Makefile defines this as COMMAND(name) for each command. Editors and linters get one. */
#ifndef EACH_COMMAND
#define EACH_COMMAND COMMAND(ota)
#endif

#define COMMAND(name) extern const struct command command_##name;
EACH_COMMAND
#undef COMMAND

#define COMMAND(name) &command_##name,
const struct command *const COMMANDS[] = {EACH_COMMAND};
const size_t COMMAND_COUNT = ARRAY_COUNT(COMMANDS);

/* The folders of a product directory that are packaged. An output elsewhere in it is harmless. */
static const char *const PACKAGED_FOLDERS[] = {"system", "vendor", "root", "recovery", "data"};

/* The real path of the output if it is a directory, else of the nearest one above it. */
static char *nearest_directory(const char *output)
{
    if (*output == '\0' || directory_exists(output))
        return realpath(*output ? output : ".", NULL);
    SCOPED_FREE char *parent = path_parent(output);
    return nearest_directory(parent);
}

bool check_output_outside(const char *output, const char *folder, struct err *err)
{
    SCOPED_FREE char *directory = nearest_directory(output);
    SCOPED_FREE char *resolved = realpath(folder, NULL);
    if (directory && resolved && path_is_within(directory, resolved))
        return err_set(err, "%s: the output lies in the input %s; put it elsewhere", output,
                       folder);
    return true;
}

bool check_output_spares(const char *output, const char *input, struct err *err)
{
    if (!input)
        return true;
    if (file_is_same(output, input))
        return err_set(err, "%s: the output is also an input; give it another name", output);

    for (size_t i = 0; i < ARRAY_COUNT(PACKAGED_FOLDERS); i++) {
        SCOPED_FREE char *folder = path_join(input, PACKAGED_FOLDERS[i]);
        if (!check_output_outside(output, folder, err))
            return false;
    }
    return true;
}

bool write_stdout(struct span bytes, struct err *err)
{
    if ((bytes.size > 0 && fwrite(bytes.data, bytes.size, 1, stdout) != 1) || fflush(stdout) != 0)
        return err_system(err, "cannot write to standard output");
    return true;
}
