#include "device/blobs.h"

#include <strings.h>

#include "base/files.h"

#define MEMORY_BUDGET (128 * MIB)
#define SMALL_BLOB_SIZE (16 * MIB)
#define SCRATCH_NAME "the simulated device's scratch file"

void blob_store_open(struct blob_store *store, struct update_zip *zip)
{
    *store = (struct blob_store){.zip = zip};
    pthread_mutex_init(&store->lock, NULL);
    store->entries = mem_alloc(zip->entries.count, sizeof *store->entries);
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct update_entry *entry = &zip->entries.items[i];
        store->entries[i] =
            (struct blob){.kind = BLOB_ENTRY, .size = entry->size, .store = store, .entry = entry};
    }
}

void blob_store_close(struct blob_store *store)
{
    if (!store->zip)
        return;
    for (size_t i = 0; i < store->zip->entries.count; i++)
        buffer_free(&store->entries[i].text);
    for (size_t i = 0; i < store->blobs.count; i++) {
        content_free(&store->blobs.items[i]->content);
        buffer_free(&store->blobs.items[i]->text);
        free(store->blobs.items[i]);
    }
    for (size_t i = store->kept.count; i-- > 0;)
        store->kept.items[i].release(store->kept.items[i].object);
    free(store->kept.items);
    free(store->entries);
    free(store->blobs.items);
    memo_free(&store->texts);
    memo_free(&store->splices);
    storage_close(&store->overflow);
    pthread_mutex_destroy(&store->lock);
    store->zip = NULL;
}

void blob_store_keep(struct blob_store *store, void *object, void (*release)(void *object))
{
    LIST_PUSH(&store->kept, (struct resource){object, release});
}

bool blob_store_break(struct blob_store *store, const struct err *err)
{
    pthread_mutex_lock(&store->lock);
    if (!store->is_broken)
        store->failure = *err;
    store->is_broken = true;
    pthread_mutex_unlock(&store->lock);
    return false;
}

const char *blob_store_text(struct blob_store *store, const char *text)
{
    if (!text)
        return NULL;
    size_t size = strlen(text) + 1;
    char *kept = memo_value(&store->texts, span_of(text, size), size);
    return kept[0] ? kept : memcpy(kept, text, size);
}

static struct blob *add_blob(struct blob_store *store, struct blob value)
{
    struct blob *blob = mem_alloc(1, sizeof *blob);
    *blob = value;
    blob->store = store;
    pthread_mutex_lock(&store->lock);
    LIST_PUSH(&store->blobs, blob);
    pthread_mutex_unlock(&store->lock);
    return blob;
}

struct blob *blob_of_entry(struct blob_store *store, const char *name)
{
    const struct update_entry *entry = update_zip_find(store->zip, name);
    return entry ? &store->entries[entry - store->zip->entries.items] : NULL;
}

struct blob *blob_of_content(struct blob_store *store, const struct content *content)
{
    return add_blob(store,
                    (struct blob){.size = content->size, .content = content_borrow(content)});
}

struct blob *blob_unknown(struct blob_store *store, uint64_t size)
{
    return add_blob(store, (struct blob){.kind = BLOB_UNKNOWN, .size = size});
}

static struct blob *splice_of(struct blob *head, uint64_t head_size, struct blob *tail)
{
    const uint64_t key[] = {(uintptr_t)head, head_size, (uintptr_t)tail};
    struct blob **made = memo_value(&head->store->splices, span_of(key, sizeof key), sizeof *made);
    if (!*made) {
        bool is_unknown = head->kind == BLOB_UNKNOWN || (tail && tail->kind == BLOB_UNKNOWN);
        *made = add_blob(head->store, (struct blob){.kind = is_unknown ? BLOB_UNKNOWN : BLOB_SPLICE,
                                                    .size = tail ? tail->size : head_size,
                                                    .head = head,
                                                    .head_size = head_size,
                                                    .tail = tail});
    }
    return *made;
}

struct blob *blob_over(struct blob *head, struct blob *tail)
{
    /* Skipping what `head` hides keeps the chain short when a partition is written often. */
    while (tail && tail->tail && tail->head_size <= head->size)
        tail = tail->tail;
    return tail && tail->size > head->size ? splice_of(head, head->size, tail) : head;
}

struct blob *blob_prefix(struct blob *blob, uint64_t size)
{
    if (size >= blob->size)
        return size == blob->size ? blob : NULL;
    if (blob->head && size <= blob->head_size)
        return blob_prefix(blob->head, size);
    return splice_of(blob, size, NULL);
}

static bool read_overflow(void *context, uint64_t offset, uint8_t *out, size_t size,
                          struct err *err)
{
    struct blob_store *store = context;
    pthread_mutex_lock(&store->lock);
    struct storage overflow = store->overflow;
    pthread_mutex_unlock(&store->lock);
    return storage_read(&overflow, offset, out, size, err);
}

static bool place_bytes(struct blob_store *store, struct buffer *bytes, struct content *content,
                        struct err *err)
{
    if (store->bytes_in_memory + bytes->capacity <= MEMORY_BUDGET) {
        store->bytes_in_memory += bytes->capacity;
        *content = content_of_buffer(bytes);
        return true;
    }
    if (store->overflow.kind != STORAGE_FILE &&
        !storage_open_unnamed(&store->overflow, NULL, SCRATCH_NAME, err))
        return false;
    *content = content_of_reader(read_overflow, store, bytes->size);
    content->reader.offset = store->overflow.size;
    return storage_append(&store->overflow, buffer_span(bytes), err);
}

struct blob *blob_keep(struct blob_store *store, struct buffer *bytes, struct err *err)
{
    struct content content = {0};
    pthread_mutex_lock(&store->lock);
    bool placed = place_bytes(store, bytes, &content, err);
    pthread_mutex_unlock(&store->lock);
    buffer_free(bytes);
    if (placed)
        return add_blob(store, (struct blob){.size = content.size, .content = content});
    blob_store_break(store, err);
    return NULL;
}

/* Passes on the bytes of a stream from `start` to `end`. */
struct window {
    uint64_t start;
    uint64_t end;
    uint64_t at;
    sink_fn sink;
    void *context;
};

static bool pass_window(void *context, struct span piece, struct err *err)
{
    struct window *window = context;
    uint64_t start = MAX(window->start, window->at);
    uint64_t end = MIN(window->end, window->at + piece.size);
    uint64_t offset = start - window->at;
    window->at += piece.size;
    return start >= end ||
           window->sink(window->context, span_slice(piece, offset, end - start), err);
}

bool blob_stream(const struct blob *blob, sink_fn sink, void *context, struct err *err)
{
    if (blob->kind == BLOB_UNKNOWN)
        return err_set(err, "its bytes are not known");
    if (blob->kind == BLOB_CONTENT)
        return content_stream(&blob->content, sink, context, err);
    if (blob->kind == BLOB_ENTRY)
        return update_zip_stream(blob->store->zip, blob->entry, sink, context, err);
    struct window head = {0, blob->head_size, 0, sink, context};
    struct window tail = {blob->head_size, blob->size, 0, sink, context};
    return (blob->head_size == 0 || blob_stream(blob->head, pass_window, &head, err)) &&
           (!blob->tail || blob_stream(blob->tail, pass_window, &tail, err));
}

static bool append_piece(void *buffer, struct span piece, struct err *err)
{
    (void)err;
    buffer_add(buffer, piece);
    return true;
}

bool blob_load(const struct blob *blob, struct buffer *bytes, struct err *err)
{
    if (blob->kind == BLOB_CONTENT)
        return content_load(&blob->content, bytes, err);
    if (blob->size > FILE_SIZE_LIMIT)
        return err_set(err, "it is too large to hold in memory");
    buffer_resize(bytes, 0);
    return blob_stream(blob, append_piece, bytes, err);
}

static void release_storage(void *storage)
{
    storage_close(storage);
    free(storage);
}

static struct blob *unpack(struct blob *blob, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (blob->size <= SMALL_BLOB_SIZE)
        return blob_load(blob, &bytes, err) ? blob_keep(blob->store, &bytes, err) : NULL;
    struct storage *scratch = mem_alloc(1, sizeof *scratch);
    blob_store_keep(blob->store, scratch, release_storage);
    if (!storage_open_unnamed(scratch, NULL, SCRATCH_NAME, err) ||
        !blob_stream(blob, storage_sink, scratch, err)) {
        blob_store_break(blob->store, err);
        return NULL;
    }
    struct content content = content_of_storage(scratch, 0, blob->size);
    return blob_of_content(blob->store, &content);
}

struct blob *blob_seekable(struct blob *blob, struct err *err)
{
    if (!blob->seekable)
        blob->seekable = unpack(blob, err);
    return blob->seekable;
}

bool blob_hash(struct blob *blob, struct err *err)
{
    if (blob->sha1.text[0] || blob->kind == BLOB_UNKNOWN)
        return true;
    SCOPED_HASHER hasher = hasher_start(HASH_SHA1);
    if (!blob_stream(blob, hasher_sink, &hasher, err))
        return false;
    blob->sha1 = digest_hex(hasher_finish(&hasher));
    return true;
}

const char *blob_sha1(struct blob *blob)
{
    struct err err;
    if (!blob_hash(blob, &err))
        blob_store_break(blob->store, &err);
    return blob->sha1.text[0] ? blob->sha1.text : "unknown";
}

bool blob_has_sha1(struct blob *blob, const char *sha1)
{
    return strcasecmp(blob_sha1(blob), sha1) == 0 && blob->sha1.text[0];
}

bool blob_equal(struct blob *a, struct blob *b)
{
    return a == b || (a->size == b->size && blob_has_sha1(a, blob_sha1(b)));
}

const char *blob_text(struct blob *blob)
{
    struct err err;
    if (blob->text.size != blob->size && blob->kind != BLOB_UNKNOWN &&
        !blob_load(blob, &blob->text, &err)) {
        buffer_free(&blob->text);
        blob_store_break(blob->store, &err);
    }
    return buffer_text(&blob->text);
}
