/*
 * The blocks that partitions hold, by id. A partition is a list of ids, so moving blocks and
 * copying a device touch no data, and bytes are read only to hash, patch or compare them.
 */
#ifndef OTAFORGE_DEVICE_BLOCK_STORE_H
#define OTAFORGE_DEVICE_BLOCK_STORE_H

#include "device/blobs.h"
#include "image/fs/block_map.h"

/* The most blocks of a partition whose size is not known: 32 GiB. */
#define BLOCK_COUNT_LIMIT (8U << 20)

enum {
    BLOCK_UNKNOWN, /* never written, or erased: it reads as a pattern that matches nothing */
    BLOCK_ZEROS
};

/* Empty when zeroed. */
struct block_ids {
    uint32_t *items;
    size_t count;
};

#define SCOPED_BLOCK_IDS SCOPED(block_ids_free) struct block_ids

void block_ids_free(struct block_ids *ids);
/* Blocks that it adds are unknown. */
void block_ids_resize(struct block_ids *ids, size_t count);
struct block_ids block_ids_copy(struct block_ids ids);
struct span block_ids_span(struct block_ids ids);
/* BLOCK_UNKNOWN past the end. */
uint32_t block_id_at(struct block_ids ids, size_t index);

/* Set `blobs`, and zero the rest. */
struct block_store {
    struct blob_store *blobs;
    LIST(struct block_extent) extents;
    struct memo by_sha1;
    struct memo files;
};

struct block_extent {
    uint32_t first_id;
    uint32_t count;
    struct content content;
};

void block_store_free(struct block_store *store);
/* Gives the whole blocks of a content that allows content_read the next ids. Returns the first. */
uint32_t block_store_add(struct block_store *store, const struct content *content);

/* These two may be called from any thread, while nothing is added. */
bool block_store_read(const struct block_store *store, struct block_ids ids, uint8_t *out,
                      struct err *err);
bool block_store_hash(const struct block_store *store, struct block_ids ids,
                      struct hex_digest *sha1, struct err *err);

/* On a failure to read, these break the blob store. */
struct hex_digest block_store_sha1(struct block_store *store, struct block_ids ids);
/* Hashes only until it has seen blocks with that SHA-1; from then on it compares with those. */
bool block_store_has_sha1(struct block_store *store, struct block_ids ids, const char *sha1);
void block_store_remember(struct block_store *store, struct block_ids ids, struct hex_digest sha1);

/* A blob that stands for these blocks in a file, and the way back; empty for any other blob. */
struct blob *block_store_file(struct block_store *store, struct block_ids ids);
struct block_ids block_store_ids_of(struct block_store *store, const struct blob *file);
/* A copy of `ids` as a content that allows content_read. Unknown blocks read as zeros there. */
struct content block_store_image(struct block_store *store, struct block_ids ids);

#endif
