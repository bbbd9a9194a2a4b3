/* misc_info.txt, which holds the user's own lines beside those of `stage`. */
#ifndef OTAFORGE_STAGE_SETTINGS_FILE_H
#define OTAFORGE_STAGE_SETTINGS_FILE_H

#include "model/props.h"

/* Empty when zeroed. */
struct settings_file {
    struct strings lines;
    bool is_changed;
};

#define SCOPED_SETTINGS_FILE SCOPED(settings_file_free) struct settings_file

void settings_file_free(struct settings_file *file);
/* A missing file gives no lines. What an earlier run set for itself alone is left out. */
bool settings_file_read(struct settings_file *file, const char *path, struct err *err);
void settings_file_format(const struct settings_file *file, struct buffer *text);

bool settings_file_has(const struct settings_file *file, const char *key);
/* These replace any line for the key. */
void settings_file_set(struct settings_file *file, const char *key, const char *value);
/* A comment marks the line, so that the next run can tell it from one of the user's. */
void settings_file_set_for_this_run(struct settings_file *file, const char *key, const char *value);

#endif
