#include "stage/product_file.h"

#include "base/text.h"

#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"
#define BLANKS " \t"
#define VARIABLE_LIMIT 4096
#define EXPANSION_LIMIT (64 * MIB)

void product_file_free(struct product_file *file)
{
    for (size_t i = 0; i < file->variables.count; i++) {
        free(file->variables.items[i].name);
        free(file->variables.items[i].value);
    }
    free(file->variables.items);
}

static struct variable *find_variable(const struct product_file *file, const char *name)
{
    for (size_t i = 0; i < file->variables.count; i++) {
        if (str_equal(file->variables.items[i].name, name))
            return &file->variables.items[i];
    }
    return NULL;
}

static struct variable *set_variable(struct product_file *file, const char *name, const char *value)
{
    struct variable *variable = find_variable(file, name);
    if (!variable) {
        LIST_PUSH(&file->variables, (struct variable){.name = str_copy(name)});
        variable = &file->variables.items[file->variables.count - 1];
    }
    if (!variable->is_fixed) {
        free(variable->value);
        variable->value = str_copy(value);
        variable->is_default = false;
    }
    return variable;
}

/* Even one that the command line gave. */
static struct variable *replace_value(struct product_file *file, const char *name,
                                      const char *value)
{
    struct variable *earlier = find_variable(file, name);
    if (earlier)
        earlier->is_fixed = false;
    return set_variable(file, name, value);
}

bool product_file_override(struct product_file *file, const char *pair, struct err *err)
{
    size_t length = strspn(pair, NAME_CHARACTERS);
    if (length == 0 || pair[length] != '=' || strpbrk(pair, "\r\n"))
        return err_set(err, "\"%s\" is not NAME=VALUE on one line", pair);
    SCOPED_FREE char *name = str_of_span(span_of(pair, length));
    replace_value(file, name, pair + length + 1)->is_fixed = true;
    return true;
}

/* `text` follows a "$". Appends what it refers to, and moves past the reference. */
static bool expand_reference(struct product_file *file, const char **text, struct buffer *out,
                             struct err *err)
{
    const char *at = *text;
    if (*at == '$') {
        buffer_add_byte(out, '$');
        *text = at + 1;
        return true;
    }
    size_t length = *at == '(' || *at == '{' ? strspn(at + 1, NAME_CHARACTERS) : 0;
    if (length == 0 || at[1 + length] != (*at == '(' ? ')' : '}'))
        return err_set(err, "only $(NAME) and $$ are expanded, not $%.24s", at);
    SCOPED_FREE char *name = str_of_span(span_of(at + 1, length));
    struct variable *variable = find_variable(file, name);
    if (!variable)
        return err_set(err, "$(%s) is not set above this line", name);
    variable->was_read = true;
    buffer_add_text(out, variable->value);
    *text = at + length + strlen("()");
    return true;
}

static bool expand(struct product_file *file, const char *text, struct buffer *out, struct err *err)
{
    while (*text && out->size <= EXPANSION_LIMIT) {
        if (*text++ != '$')
            buffer_add_byte(out, (uint8_t)text[-1]);
        else if (!expand_reference(file, &text, out, err))
            return false;
    }
    file->expanded_size += out->size;
    if (out->size > EXPANSION_LIMIT || file->expanded_size > 16 * EXPANSION_LIMIT)
        return err_set(err, "the variables grow too large");
    return true;
}

static bool assign(struct product_file *file, const char *statement, struct err *err)
{
    size_t length = strspn(statement, NAME_CHARACTERS);
    const char *sign = statement + length + strspn(statement + length, BLANKS);
    size_t sign_length = *sign && strchr(":+?", *sign) ? 2 : 1;
    if (length == 0 || sign[sign_length - 1] != '=')
        return err_set(
            err,
            "\"%.40s\" is not an assignment; a product file has only :=, =, += and ?=", statement);
    if (file->variables.count >= VARIABLE_LIMIT)
        return err_set(err, "there are more than %d variables", VARIABLE_LIMIT);

    SCOPED_FREE char *name = str_of_span(span_of(statement, length));
    const struct variable *earlier = find_variable(file, name);
    if (earlier && !earlier->is_default && *sign == '?')
        return true;
    SCOPED_BUFFER expanded = {0};
    if (earlier && *sign == '+')
        buffer_printf(&expanded, "%s ", earlier->value);
    if (!expand(file, sign + sign_length + strspn(sign + sign_length, BLANKS), &expanded, err))
        return false;
    SCOPED_FREE char *value = buffer_take_text(&expanded);
    set_variable(file, name, str_trim(value));
    return true;
}

/* Cuts the line at a "#", and turns "\#" into one. */
static void drop_comment(char *line)
{
    char *out = line;
    for (const char *at = line; *at && *at != '#'; at++) {
        if (str_starts_with(at, "\\#"))
            at++;
        *out++ = *at;
    }
    *out = '\0';
}

/* Joins lines that end in a backslash. NULL at the end of the text. */
static char *next_statement(struct lines *lines)
{
    char *line = lines_next_raw(lines);
    if (!line)
        return NULL;
    SCOPED_BUFFER statement = {0};
    for (; line; line = lines_next_raw(lines)) {
        line = str_trim(line);
        bool goes_on = str_ends_with(line, "\\");
        if (goes_on)
            line[strlen(line) - 1] = '\0';
        drop_comment(line);
        if (*str_trim(line))
            buffer_printf(&statement, "%s%s", statement.size > 0 ? " " : "", line);
        if (!goes_on)
            break;
    }
    return buffer_take_text(&statement);
}

bool product_file_parse(struct product_file *file, struct span raw, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    variable_set_default(file, "LOCAL_PATH", ".");
    find_variable(file, "LOCAL_PATH")->is_default = false;
    struct lines lines = lines_of(&text);
    for (;;) {
        unsigned number = lines.number + 1;
        SCOPED_FREE char *statement = next_statement(&lines);
        if (!statement)
            return true;
        if (*statement && !assign(file, statement, err))
            return err_wrap(err, "line %u", number);
    }
}

void variable_set_default(struct product_file *file, const char *name, const char *value)
{
    if (variable_or(file, name, NULL))
        return;
    struct variable *variable = replace_value(file, name, value);
    variable->is_default = true;
    variable->was_read = true;
}

void variable_take_alias(struct product_file *file, const char *name, const char *alias)
{
    const struct variable *own = find_variable(file, name);
    struct variable *other = find_variable(file, alias);
    if (!other)
        return;
    bool own_wins = own && (own->is_fixed || (*own->value && !other->is_fixed));
    if (own_wins && !str_equal(own->value, other->value))
        return;
    other->was_read = true;
    replace_value(file, name, other->value);
}

const char *variable_or(struct product_file *file, const char *name, const char *fallback)
{
    struct variable *variable = find_variable(file, name);
    if (!variable)
        return fallback;
    variable->was_read = true;
    return *variable->value ? variable->value : fallback;
}

struct strings variable_words(struct product_file *file, const char *name)
{
    return str_split(variable_or(file, name, ""), BLANKS);
}

bool variable_is_true(struct product_file *file, const char *name)
{
    return str_equal(variable_or(file, name, ""), "true");
}

struct strings variables_unread(const struct product_file *file)
{
    struct strings names = {0};
    for (size_t i = 0; i < file->variables.count; i++) {
        if (!file->variables.items[i].was_read)
            strings_add(&names, file->variables.items[i].name);
    }
    return names;
}
