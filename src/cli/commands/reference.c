#include "cli/reference/reference.h"

#include "cli/command.h"

static void list_aosp_names(struct buffer *out)
{
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (COMMANDS[i]->aosp_name)
            buffer_printf(out, "%s\n", COMMANDS[i]->aosp_name);
    }
}

static const struct {
    const char *name;
    void (*write)(struct buffer *out);
} FORMS[] = {
    {"markdown", reference_markdown}, {"settings", reference_settings},
    {"man", reference_man_page},      {"bash", reference_bash_completion},
    {"links", list_aosp_names},
};

static bool run(struct call *call, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(FORMS); i++) {
        if (!str_equal(FORMS[i].name, call->args.items[0]))
            continue;
        SCOPED_BUFFER text = {0};
        FORMS[i].write(&text);
        return write_stdout(buffer_span(&text), err);
    }
    return usage_error(call, err_set(err, "there is no form \"%s\"", call->args.items[0]));
}

const struct command command_reference = {
    .name = "reference",
    .summary = "print this reference, the settings, bash completion, or the tools' names",
    .arguments = "markdown|settings|man|bash|links",
    .details = "make install uses it. \"links\" lists the names that otaforge runs under.",
    .example = "source <(otaforge reference bash)",
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
