/* Completion for bash: commands, then flags after a dash, else bash's own file names. */
#include "cli/help.h"
#include "cli/reference/reference.h"

static struct strings names_of(const struct command *command)
{
    struct strings names = {0};
    strings_add(&names, command->name);
    if (command->aosp_name && !strings_contain(&names, command->aosp_name))
        strings_add(&names, command->aosp_name);
    return names;
}

static void add_flag_case(struct buffer *out, const struct command *command)
{
    SCOPED_STRINGS names = names_of(command);
    SCOPED_FREE char *pattern = strings_join(&names, " | ");
    SCOPED_OFFERED_FLAGS flags = flags_offered_by(command);
    buffer_printf(out, "        %s) words='", pattern);
    for (size_t i = 0; i < flags.count; i++)
        buffer_printf(out, "%s--%s", i > 0 ? " " : "", flags.items[i].flag->name);
    buffer_add_text(out, "' ;;\n");
}

void reference_bash_completion(struct buffer *out)
{
    buffer_add_text(out, "# shellcheck shell=bash\n"
                         "_otaforge() {\n"
                         "    local typed=${COMP_WORDS[COMP_CWORD]} words=\n"
                         "    if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then\n"
                         "        words='help --help --version");
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        SCOPED_STRINGS names = names_of(COMMANDS[i]);
        for (size_t j = 0; j < names.count; j++)
            buffer_printf(out, " %s", names.items[j]);
    }
    buffer_add_text(out, "'\n"
                         "    elif [[ $typed == -* ]]; then\n"
                         "        case ${COMP_WORDS[1]} in\n");
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        add_flag_case(out, COMMANDS[i]);
    buffer_add_text(out, "        esac\n"
                         "    fi\n"
                         "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$typed\")\n"
                         "}\n"
                         "complete -o default -F _otaforge otaforge\n");
}
