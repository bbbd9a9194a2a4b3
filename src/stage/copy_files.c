#include "stage/copy_files.h"

#include <expat.h>

#include "base/files.h"

/* With NULL, the file's own encoding holds. Returns XML_ERROR_NONE if it is well formed. */
static enum XML_Error parse_xml(struct span xml, const char *encoding, unsigned long *line)
{
    XML_Parser parser = mem_checked(XML_ParserCreate(encoding));
    XML_Parse(parser, (const char *)xml.data, (int)xml.size, true);
    enum XML_Error error = XML_GetErrorCode(parser);
    *line = XML_GetCurrentLineNumber(parser);
    XML_ParserFree(parser);
    return error;
}

static bool check_xml(const char *path, struct err *err)
{
    SCOPED_BUFFER xml = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &xml, err))
        return false;
    unsigned long line = 0;
    enum XML_Error error = parse_xml(buffer_span(&xml), NULL, &line);
    /* Expat does not know GBK and its like, but their markup reads as well in Latin-1. */
    if (error == XML_ERROR_UNKNOWN_ENCODING)
        error = parse_xml(buffer_span(&xml), "ISO-8859-1", &line);
    if (error != XML_ERROR_NONE)
        return err_set(err, "%s: line %lu: the XML is not well formed: %s", path, line,
                       XML_ErrorString(error));
    return true;
}

/* `sources` holds the source of each destination so far. */
static bool copy_pair(struct staging *staging, char *pair, const char *folder,
                      struct props *sources, struct err *err)
{
    const char *given_source = NULL;
    SCOPED_FREE char *destination = NULL;
    if (!staging_split_pair(pair, &given_source, &destination, err))
        return false;
    const char *winner = props_get(sources, destination);
    if (winner) {
        if (!str_equal(winner, given_source))
            report_warning(staging->runtime, "%s:%s is ignored: %s comes first", given_source,
                           destination, winner);
        return true;
    }
    props_set(sources, destination, given_source);
    const char *source = staging_input(staging, given_source);
    SCOPED_FREE char *path = path_join(folder, destination);
    return staging_copy(staging, path, source, err) &&
           (!str_ends_with(path, ".xml") || check_xml(source, err));
}

bool stage_copy_files(struct staging *staging, const char *variable, const char *folder,
                      struct err *err)
{
    SCOPED_STRINGS pairs = variable_words(&staging->variables, variable);
    SCOPED_PROPS sources = {0};
    for (size_t i = 0; i < pairs.count; i++) {
        if (!copy_pair(staging, pairs.items[i], folder, &sources, err))
            return err_wrap(err, "%s", variable);
    }
    return true;
}
