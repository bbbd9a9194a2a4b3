/* Reading a property file of a build as init does, with the files that its import lines name. */
#ifndef OTAFORGE_MODEL_PROP_IMPORTS_H
#define OTAFORGE_MODEL_PROP_IMPORTS_H

#include "base/str.h"
#include "model/build.h"

/* Start it with the counts at zero. It may read several files into the same `props`. */
struct prop_reader {
    const struct build *build;
    enum props_dialect dialect;
    const struct props *boot_variables; /* for ${NAME} in import lines; may be NULL */
    struct props *props;
    struct strings *used_variables; /* if not NULL, gets each "NAME=VALUE" that led to a file */
    size_t import_count;
    size_t line_count;
};

/* An import of a file that the build does not hold, such as /oem/oem.prop, is skipped. */
bool prop_reader_read(struct prop_reader *reader, const struct node *file, struct err *err);

#endif
