/*
 * The record of the images that otaforge wrote into a product directory. Finished images there are
 * inputs too, and with it the directory reads the same after a run as before.
 */
#ifndef OTAFORGE_INPUT_OUTPUT_RECORD_H
#define OTAFORGE_INPUT_OUTPUT_RECORD_H

#include "archive/content.h"
#include "model/props.h"

/* Below the product directory. */
#define OUTPUT_RECORD_PATH ".otaforge/outputs.txt"
/* Holds the last image of another tool that an output replaced, since its form still counts. */
#define REPLACED_FOLDER ".otaforge/replaced"

/* Empty when zeroed. */
struct output_record {
    const char *directory;
    struct props digests; /* a path below the directory, and the SHA-256 that was written there */
};

/* A directory without a record gives an empty one. It borrows `directory`. */
bool output_record_read(struct output_record *record, const char *directory, struct err *err);
void output_record_free(struct output_record *record);

/* Whether the file of that name is still the one that otaforge wrote. It is read for that. */
bool output_record_holds(const struct output_record *record, const char *name);
/*
 * The path that a reader takes for a name: the file itself, unless otaforge wrote it; then the one
 * that it replaced. NULL if there is none. Free the result.
 */
char *output_record_input_path(const struct output_record *record, const char *name);

#endif
