/*
 * The bytes that a device holds, as references. A blob never changes, so copying a device copies
 * no data, and each hash and each patch is worked out once for all installations.
 */
#ifndef OTAFORGE_DEVICE_BLOBS_H
#define OTAFORGE_DEVICE_BLOBS_H

#include "archive/content.h"
#include "device/memo.h"
#include "device/update_zip.h"
#include "model/build.h"

struct blob {
    enum {
        BLOB_CONTENT,
        BLOB_ENTRY,
        BLOB_SPLICE,
        BLOB_UNKNOWN
    } kind;
    uint64_t size;
    struct blob_store *store;
    struct content content;
    const struct update_entry *entry;
    /* A splice is the first `head_size` bytes of `head`, written over `tail`, which may be NULL. */
    struct blob *head;
    struct blob *tail;
    uint64_t head_size;

    bool is_build_file;
    struct blob *seekable;
    struct hex_digest sha1; /* "" until it is needed */
    struct buffer text;     /* what blob_text read */
};

/* Owns every blob. It must not move once it is open. */
struct blob_store {
    struct update_zip *zip;
    struct blob *entries; /* one for each of the zip's */
    struct memo texts;
    struct memo splices;
    LIST(struct resource) kept;

    pthread_mutex_t lock; /* for the next three */
    LIST(struct blob *) blobs;
    uint64_t bytes_in_memory;
    struct storage overflow;

    /* The first failure to read a build or the scratch file. It makes all results worthless. */
    bool is_broken;
    struct err failure;
};

void blob_store_open(struct blob_store *store, struct update_zip *zip);
void blob_store_close(struct blob_store *store);
/* Has `release(object)` called when the store is closed. */
void blob_store_keep(struct blob_store *store, void *object, void (*release)(void *object));
/* Records a failure of the host, and is false. */
bool blob_store_break(struct blob_store *store, const struct err *err);
/* A copy that lives as long as the store. Equal texts give the same pointer, and NULL gives NULL.
 */
const char *blob_store_text(struct blob_store *store, const char *text);

/* NULL if the package has no such entry. */
struct blob *blob_of_entry(struct blob_store *store, const char *name);
/* Borrows what `content` refers to. */
struct blob *blob_of_content(struct blob_store *store, const struct content *content);
/* Bytes that nobody knows. They match no hash. */
struct blob *blob_unknown(struct blob_store *store, uint64_t size);
/* `head`, written over the start of `tail`, which may be NULL. */
struct blob *blob_over(struct blob *head, struct blob *tail);
/* NULL if the blob is shorter. */
struct blob *blob_prefix(struct blob *blob, uint64_t size);
/* The same bytes as a blob whose `content` allows content_read. NULL on a failure. */
struct blob *blob_seekable(struct blob *blob, struct err *err);

/* These four may be called from any thread. */
/* Takes the bytes; beyond a budget they go to a scratch file. The blob allows content_read. */
struct blob *blob_keep(struct blob_store *store, struct buffer *bytes, struct err *err);
bool blob_stream(const struct blob *blob, sink_fn sink, void *context, struct err *err);
bool blob_load(const struct blob *blob, struct buffer *bytes, struct err *err);
/* Fills `sha1`. No two threads may hash the same blob. */
bool blob_hash(struct blob *blob, struct err *err);

/* On a failure these break the store, and answer as for unknown bytes. */
const char *blob_sha1(struct blob *blob);
bool blob_has_sha1(struct blob *blob, const char *sha1);
bool blob_equal(struct blob *a, struct blob *b);
/* The bytes of a small blob, with a NUL after them. They stay in memory. */
const char *blob_text(struct blob *blob);

#endif
