/* What the steps of `stage` share. They plan files here; nothing is written until all succeed. */
#ifndef OTAFORGE_STAGE_STAGING_H
#define OTAFORGE_STAGE_STAGING_H

#include "model/board.h"
#include "stage/product_file.h"

#define RECOVERY_ROOT "recovery/root"

struct staging {
    const char *product_path; /* of the product file */
    const char *directory;    /* the product directory */
    const struct runtime *runtime;
    int64_t time;
    struct product_file variables;
    struct release release;
    const struct board *board;
    struct tree files;     /* to write, by their paths in the product directory */
    struct strings inputs; /* files and folders that the product file names */
};

void staging_free(struct staging *staging);

/* A path of the product file, which is relative to that file. It is noted as an input. */
const char *staging_input(struct staging *staging, const char *path);
/* The input that a variable names; else `usual`, if that is not NULL and exists; else NULL. */
const char *staging_input_of(struct staging *staging, const char *variable, const char *usual);
/* Splits "SOURCE:DESTINATION[:OWNER]" in place. The destination, to free, is made plain. */
bool staging_split_pair(char *pair, const char **source, char **destination, struct err *err);

/* Plans a file with these bytes, which it takes. A path that is planned already is an error. */
bool staging_add(struct staging *staging, const char *path, struct buffer *bytes, struct err *err);
/* Plans a copy of a file, in place of any file planned at `path`. */
bool staging_copy(struct staging *staging, const char *path, const char *source, struct err *err);
/* Replaces `bytes` with a planned file. */
bool staging_read(const struct staging *staging, const char *path, struct buffer *bytes,
                  struct err *err);

#endif
