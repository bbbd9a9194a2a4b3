#include "cli/command.h"

#include <stdio.h>

#include "base/files.h"
#include "base/text.h"
#include "sign/signer.h"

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

/* Read from the top of a product directory. check_outputs_spare_build guards its folders. */
static const char *const PACKAGED_FILES[] = {"kernel", "2ndbootloader", "dtb.img", "misc_info.txt"};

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

static bool check_output_differs(const char *output, const char *input, struct err *err)
{
    return !file_is_same(output, input) ||
           err_set(err, "%s: the output is also an input; give it another name", output);
}

bool check_output_spares(const char *output, const char *input, struct err *err)
{
    if (!input)
        return true;
    for (size_t i = 0; i < ARRAY_COUNT(PACKAGED_FILES); i++) {
        SCOPED_FREE char *file = path_join(input, PACKAGED_FILES[i]);
        if (!check_output_differs(output, file, err))
            return false;
    }
    return check_output_differs(output, input, err);
}

/* A flag's value may be a path, "NAME=PATH", "PATH,PATH", or a key's path without its suffixes. */
static bool check_output_spares_flag(const char *output, const char *value, struct err *err)
{
    SCOPED_STRINGS paths = str_split(value, "=,");
    strings_add(&paths, value);
    for (size_t i = 0; i < paths.count; i++) {
        SCOPED_FREE char *key = str_format("%s" PRIVATE_KEY_SUFFIX, paths.items[i]);
        SCOPED_FREE char *certificate = str_format("%s" CERTIFICATE_SUFFIX, paths.items[i]);
        if (!check_output_differs(output, paths.items[i], err) ||
            !check_output_differs(output, key, err) ||
            !check_output_differs(output, certificate, err))
            return false;
    }
    return check_output_spares(output, value, err);
}

bool check_output_spares_inputs(const struct call *call, const char *output, const char *input,
                                struct err *err)
{
    for (size_t i = 0; i < call->flags.count; i++) {
        const char *value = call->flags.items[i].value;
        if (value && value != output && !check_output_spares_flag(output, value, err))
            return false;
    }
    return check_output_spares(output, input, err);
}

bool write_stdout_data(struct span bytes, struct err *err)
{
    if ((bytes.size > 0 && fwrite(bytes.data, bytes.size, 1, stdout) != 1) || fflush(stdout) != 0 ||
        ferror(stdout))
        return err_system(err, "cannot write to standard output");
    return true;
}

void print_text(const char *format, ...)
{
    SCOPED_BUFFER text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    SCOPED_BUFFER shown = {0};
    buffer_add_printable_lines(&shown, buffer_text(&text));
    fputs(buffer_text(&shown), stdout);
}

bool write_stdout(struct span text, struct err *err)
{
    SCOPED_FREE char *raw = str_of_span(text);
    print_text("%s", raw);
    return write_stdout_data(span_of_text(""), err);
}
