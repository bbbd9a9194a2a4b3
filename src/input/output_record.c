#include "input/output_record.h"

#include "base/files.h"
#include "base/text.h"

bool output_record_read(struct output_record *record, const char *directory, struct err *err)
{
    SCOPED_FREE char *path = path_join(directory, OUTPUT_RECORD_PATH);
    SCOPED_BUFFER text = {0};
    record->directory = directory;
    if (!file_exists(path))
        return true;
    return file_read(path, TEXT_SIZE_LIMIT, &text, err) &&
           (props_parse(&record->digests, buffer_span(&text), PROPS_SETTINGS, err) ||
            err_wrap(err, "%s is damaged; remove it and the images that it lists", path));
}

void output_record_free(struct output_record *record)
{
    props_free(&record->digests);
}

bool output_record_holds(const struct output_record *record, const char *name)
{
    const char *written = props_get(&record->digests, name);
    SCOPED_FREE char *path = path_join(record->directory, name);
    SCOPED_CONTENT file = {0};
    struct digest found;
    struct err unreadable;
    return written && content_open_file(&file, path, &unreadable) &&
           content_hash(&file, HASH_SHA256, &found, &unreadable) &&
           str_equal(digest_hex(found).text, written);
}

char *output_record_input_path(const struct output_record *record, const char *name)
{
    SCOPED_FREE char *path = path_join(record->directory, name);
    SCOPED_FREE char *replaced = path_join(REPLACED_FOLDER, name);
    if (!output_record_holds(record, name))
        return file_exists(path) ? str_copy(path) : NULL;
    return output_record_holds(record, replaced) ? path_join(record->directory, replaced) : NULL;
}
