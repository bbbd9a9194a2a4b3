#include "resign/apkcerts.h"

#include "base/str.h"
#include "base/text.h"

/* It is signed elsewhere, later. */
#define KEY_EXTERNAL "EXTERNAL"
#define BLANKS " \t"
#define FIELD_LIMIT 32
#define LINE_LIMIT 20000

static const char *const KEY_LISTS[] = {"META/apkcerts.txt", "META/apexkeys.txt"};

char *key_of_certificate_path(const char *path, const struct signer_options *suffixes)
{
    const char *suffix = CERTIFICATE_SUFFIX;
    if (suffixes->public_suffix && str_ends_with(path, suffixes->public_suffix))
        suffix = suffixes->public_suffix;
    if (!str_ends_with(path, suffix) || str_equal(path, suffix))
        return NULL;
    return str_of_span(span_of(path, strlen(path) - strlen(suffix)));
}

/* Cuts a line of name="value" fields up in place. */
static bool parse_fields(char *line, struct props *fields)
{
    while (*line) {
        char *equals = strchr(line, '=');
        char *opening = equals ? equals + 1 + strspn(equals + 1, BLANKS) : NULL;
        char *closing = opening && *opening == '"' ? strchr(opening + 1, '"') : NULL;
        if (!closing || fields->count == FIELD_LIMIT)
            return false;
        *equals = '\0';
        *closing = '\0';
        props_set(fields, str_trim(line), opening + 1);
        line = closing + 1 + strspn(closing + 1, BLANKS);
    }
    return true;
}

static bool parse_line(struct props *keys, char *line, const struct signer_options *suffixes,
                       struct err *err)
{
    SCOPED_PROPS fields = {0};
    bool parsed = parse_fields(line, &fields);
    const char *name = props_get(&fields, "name");
    const char *certificate = props_get(&fields, "certificate");
    if (!certificate)
        certificate = props_get(&fields, "container_certificate");
    if (!parsed || !name || !certificate)
        return err_set(err, "expected name=\"...\" certificate=\"...\" private_key=\"...\"");

    if (str_equal(certificate, KEY_PRESIGNED) || str_equal(certificate, KEY_EXTERNAL)) {
        props_set(keys, name, KEY_PRESIGNED);
        return true;
    }
    SCOPED_FREE char *key = key_of_certificate_path(certificate, suffixes);
    if (!key)
        return err_set(err, "the certificate %s does not end in " CERTIFICATE_SUFFIX, certificate);
    props_set(keys, name, key);
    return true;
}

bool apkcerts_parse(struct props *keys, struct span raw, const struct signer_options *suffixes,
                    struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    size_t count = 0;
    for (char *line; (line = lines_next(&lines));) {
        if (++count > LINE_LIMIT)
            return err_set(err, "over the limit of %d lines", LINE_LIMIT);
        if (!parse_line(keys, line, suffixes, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return true;
}

bool apkcerts_read(struct props *keys, const struct build *build,
                   const struct signer_options *suffixes, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(KEY_LISTS); i++) {
        SCOPED_BUFFER raw = {0};
        if (!tree_find_file(&build->tree, KEY_LISTS[i]))
            continue;
        if (!build_read_small_file(build, KEY_LISTS[i], &raw, err))
            return false;
        if (!apkcerts_parse(keys, buffer_span(&raw), suffixes, err))
            return err_wrap(err, "%s: %s", build->origin, KEY_LISTS[i]);
    }
    return true;
}

bool apkcerts_override(struct props *keys, const char *assignment, struct err *err)
{
    size_t length = strcspn(assignment, "=");
    SCOPED_FREE char *list = str_of_span(span_of(assignment, length));
    SCOPED_STRINGS names = str_split(list, ",");
    if (assignment[length] != '=' || names.count == 0)
        return err_set(err, "\"%s\" is not NAME.apk,...=KEY", assignment);
    const char *key = assignment + length + 1;
    for (size_t i = 0; i < names.count; i++)
        props_set(keys, names.items[i], *key ? key : KEY_PRESIGNED);
    return true;
}
