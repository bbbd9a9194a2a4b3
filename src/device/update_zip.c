#include "device/update_zip.h"

#include <errno.h>
#include <zip.h>

#include "archive/zipfile.h"
#include "base/str.h"

#define PIECE_SIZE (256 * KIB)

/* libzip's view of a storage. */
struct cursor {
    const struct storage *storage;
    uint64_t offset;
    zip_error_t error;
};

static zip_int64_t cursor_read(struct cursor *cursor, void *out, uint64_t size)
{
    struct err err;
    size = MIN(size, cursor->storage->size - cursor->offset);
    if (!storage_read(cursor->storage, cursor->offset, out, size, &err)) {
        zip_error_set(&cursor->error, ZIP_ER_READ, EIO);
        return -1;
    }
    cursor->offset += size;
    return (zip_int64_t)size;
}

static zip_int64_t cursor_seek(struct cursor *cursor, void *request, uint64_t size)
{
    zip_int64_t offset = zip_source_seek_compute_offset(cursor->offset, cursor->storage->size,
                                                        request, size, &cursor->error);
    if (offset < 0)
        return -1;
    cursor->offset = (uint64_t)offset;
    return 0;
}

static zip_int64_t serve_libzip(void *context, void *data, zip_uint64_t size,
                                zip_source_cmd_t command)
{
    struct cursor *cursor = context;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    case ZIP_SOURCE_READ:
        return cursor_read(cursor, data, size);
    case ZIP_SOURCE_SEEK:
        return cursor_seek(cursor, data, size);
    case ZIP_SOURCE_TELL:
        return (zip_int64_t)cursor->offset;
    case ZIP_SOURCE_STAT:
        *(zip_stat_t *)data = (zip_stat_t){.valid = ZIP_STAT_SIZE, .size = cursor->storage->size};
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&cursor->error, data, size);
    case ZIP_SOURCE_FREE:
        zip_error_fini(&cursor->error);
        free(cursor);
        return 0;
    default:
        return 0;
    }
}

static zip_t *open_handle(const struct storage *storage, struct err *err)
{
    struct cursor *cursor = mem_alloc(1, sizeof *cursor);
    cursor->storage = storage;
    zip_error_init(&cursor->error);
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *source = mem_checked(zip_source_function_create(serve_libzip, cursor, &error));
    zip_t *handle = zip_open_from_source(source, ZIP_RDONLY, &error);
    if (!handle) {
        err_write(err, "it cannot be opened as a zip: %s", zip_error_strerror(&error));
        zip_source_free(source);
    }
    zip_error_fini(&error);
    return handle;
}

static zip_t *take_handle(struct update_zip *zip, struct err *err)
{
    pthread_mutex_lock(&zip->lock);
    zip_t *handle;
    if (zip->idle_handles.count > 0)
        handle = zip->idle_handles.items[--zip->idle_handles.count];
    else
        handle = open_handle(zip->storage, err);
    pthread_mutex_unlock(&zip->lock);
    return handle;
}

static void return_handle(struct update_zip *zip, zip_t *handle)
{
    pthread_mutex_lock(&zip->lock);
    LIST_PUSH(&zip->idle_handles, handle);
    pthread_mutex_unlock(&zip->lock);
}

static int compare_entries(const void *a, const void *b)
{
    return strcmp(((const struct update_entry *)a)->name, ((const struct update_entry *)b)->name);
}

static bool list_entries(struct update_zip *zip, zip_t *handle, struct err *err)
{
    uint64_t count = (uint64_t)zip_get_num_entries(handle, 0);
    uint64_t packed_room = zip->storage->size;
    uint64_t expanded_room = ZIPFILE_EXPANDED_LIMIT;
    for (uint64_t i = 0; i < count; i++) {
        zip_stat_t facts;
        if (zip_stat_index(handle, i, ZIP_FL_ENC_RAW, &facts) != 0)
            return err_set(err, "its directory cannot be read: %s", zip_strerror(handle));
        if (facts.comp_size > packed_room)
            return err_set(err, "its entries overlap or run past its end, at %s", facts.name);
        if (facts.size > expanded_room)
            return err_set(err, "it expands to more than the limit of 128 GiB");
        packed_room -= facts.comp_size;
        expanded_room -= facts.size;
        LIST_PUSH(&zip->entries, (struct update_entry){str_copy(facts.name), i, facts.size,
                                                       facts.comp_method == ZIP_CM_STORE});
    }
    LIST_SORT(&zip->entries, compare_entries);
    for (size_t i = 1; i < zip->entries.count; i++) {
        if (str_equal(zip->entries.items[i - 1].name, zip->entries.items[i].name))
            return err_set(err, "it has two entries named %s", zip->entries.items[i].name);
    }
    return true;
}

bool update_zip_open(struct update_zip *zip, const struct storage *storage, struct err *err)
{
    *zip = (struct update_zip){.storage = storage};
    pthread_mutex_init(&zip->lock, NULL);
    zip_t *handle = take_handle(zip, err);
    if (!handle)
        return false;
    return_handle(zip, handle);
    return list_entries(zip, handle, err);
}

void update_zip_close(struct update_zip *zip)
{
    if (!zip->storage)
        return;
    for (size_t i = 0; i < zip->idle_handles.count; i++)
        zip_discard(zip->idle_handles.items[i]);
    for (size_t i = 0; i < zip->entries.count; i++)
        free(zip->entries.items[i].name);
    free(zip->idle_handles.items);
    free(zip->entries.items);
    pthread_mutex_destroy(&zip->lock);
    *zip = (struct update_zip){0};
}

size_t update_zip_seek(const struct update_zip *zip, const char *name)
{
    size_t low = 0;
    size_t high = zip->entries.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(zip->entries.items[middle].name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct update_entry *update_zip_find(const struct update_zip *zip, const char *name)
{
    size_t index = update_zip_seek(zip, name);
    bool found = index < zip->entries.count && str_equal(zip->entries.items[index].name, name);
    return found ? &zip->entries.items[index] : NULL;
}

static bool fail_damaged(const struct update_entry *entry, const char *cause, struct err *err)
{
    return err_set(err, "the entry %s is damaged: %s", entry->name, cause);
}

static bool stream_file(zip_file_t *file, const struct update_entry *entry, sink_fn sink,
                        void *context, struct err *err)
{
    SCOPED_BUFFER piece = {0};
    buffer_resize(&piece, MIN(entry->size, PIECE_SIZE - 1) + 1);
    for (uint64_t left = entry->size;;) {
        zip_int64_t size = zip_fread(file, piece.data, piece.size);
        if (size < 0)
            return fail_damaged(entry, zip_file_strerror(file), err);
        if ((uint64_t)size > left || (size == 0 && left > 0))
            return fail_damaged(entry, "its size is not the one in the directory", err);
        if (size == 0)
            return true;
        left -= (uint64_t)size;
        if (!sink(context, span_of(piece.data, (size_t)size), err))
            return false;
    }
}

bool update_zip_stream(struct update_zip *zip, const struct update_entry *entry, sink_fn sink,
                       void *context, struct err *err)
{
    zip_t *handle = take_handle(zip, err);
    if (!handle)
        return false;
    zip_file_t *file = zip_fopen_index(handle, entry->index, 0);
    bool streamed = file ? stream_file(file, entry, sink, context, err)
                         : fail_damaged(entry, zip_strerror(handle), err);
    if (file)
        zip_fclose(file);
    return_handle(zip, handle);
    return streamed;
}
