/* Finding, among many files, those that share the most bytes with a given one. */
#ifndef OTAFORGE_OTA_SIMILARITY_H
#define OTAFORGE_OTA_SIMILARITY_H

#include "base/bytes.h"

/* A sketch has about one sample for this many bytes that do not repeat. */
#define SKETCH_STRIDE 256

/*
 * Hashes of the places that the content itself picks, so that equal runs give equal samples
 * wherever they lie. Sorted, each once. Empty when zeroed.
 */
struct sketch {
    uint32_t *items;
    size_t count;
};

struct sketch sketch_of(struct span bytes);
void sketch_free(struct sketch *sketch);

/* Empty when zeroed. Add all files, seal it, then ask. */
struct similarity_index {
    LIST(uint64_t) postings; /* a sample, above the id of a file that has it */
};

#define SCOPED_SIMILARITY_INDEX SCOPED(similarity_index_free) struct similarity_index

struct similar_file {
    uint32_t id;
    uint32_t shared; /* samples */
};

struct similar_files {
    struct similar_file *items;
    size_t count;
    size_t capacity;
};

void similarity_index_free(struct similarity_index *index);
void similarity_index_add(struct similarity_index *index, uint32_t id, const struct sketch *sketch);
void similarity_index_seal(struct similarity_index *index);
/* Replaces `found` with the files that share samples, most first and then by id. */
void similarity_index_find(const struct similarity_index *index, const struct sketch *sketch,
                           struct similar_files *found);
/* How many samples two sketches share. */
size_t sketch_overlap(const struct sketch *a, const struct sketch *b);

#endif
