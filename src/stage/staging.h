/* What the steps of `stage` share. They plan files here; nothing is written until all succeed. */
#ifndef OTAFORGE_STAGE_STAGING_H
#define OTAFORGE_STAGE_STAGING_H

#include "model/board.h"
#include "stage/product_file.h"

#define RECOVERY_ROOT "recovery/root"

struct staging {
    const char *product_path; /* of the product file */
    const char *directory;    /* the product directory */
    const char *top;          /* of the source tree, or NULL */
    const struct runtime *runtime;
    int64_t time;
    struct product_file variables;
    struct release release;
    const struct board *board;
    bool has_own_key;      /* and not a test key by default */
    struct tree files;     /* to write, by their paths in the product directory */
    struct strings inputs; /* files and folders that the product file names */
};

void staging_free(struct staging *staging);

/* A path of the product file as it is from here. It starts at the tree's top, else at that file. */
char *staging_resolve(const struct staging *staging, const char *path);
/* The same, noted as an input. */
const char *staging_input(struct staging *staging, const char *path);
/* The same, but NULL if nothing is there. */
const char *staging_input_if_there(struct staging *staging, const char *path);
/* The input that a variable names; else `usual` in the device's folder, if any; else NULL. */
const char *staging_input_of(struct staging *staging, const char *variable, const char *usual);
/* `name` in the device's folder, written as the product file would. */
char *staging_device_path(struct staging *staging, const char *name);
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
