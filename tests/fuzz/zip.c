/* A zip, through our reader and writer and through the simulated device's reader. */
#include "device/update_zip.h"
#include "tests/fuzz/fuzz.h"
#include "tree/tree_zip.h"

/* Our two ways of reading an entry must give the same bytes. */
static void read_entries(const struct zipfile *zip)
{
    struct err err;
    for (size_t i = 0; i < zip->entries.count; i++) {
        const struct zipfile_entry *entry = &zip->entries.items[i];
        SCOPED_BUFFER whole = {0};
        SCOPED_STORAGE streamed = storage_in_memory("entry");
        bool was_read = zipfile_read(entry, &whole, &err);
        if (zipfile_stream(entry, storage_sink, &streamed, &err) && was_read)
            assert(span_equal(buffer_span(&whole), buffer_span(&streamed.memory)));
        assert(zipfile_find(zip, entry->name) == entry);
    }
}

/* A tree that was read can be written, and that zip opens. */
static void copy_as_tree(const struct zipfile *zip)
{
    struct err err;
    SCOPED_TREE tree = {0};
    if (!tree_read_zip(&tree, zip, "SYSTEM", &err))
        return;
    struct subtree all = tree_under(&tree, "");
    struct runtime runtime = {0};
    SCOPED_STORAGE out = storage_in_memory("copy");
    SCOPED_ZIPWRITER writer = {.out = &out, .runtime = &runtime};
    if (!tree_write_zip(&all, &writer, &err))
        return;
    SCOPED_ZIPFILE copy = {0};
    assert(zipwriter_finish(&writer, &err) && zipfile_open_storage(&copy, &out, &err));
    assert(copy.entries.count == all.count);
}

static void read_as_recovery(const struct storage *package)
{
    struct err err;
    struct release release;
    assert(release_for_sdk(&release, 19, NULL, &err));
    update_zip_check_layout(package, &release, &err);
    if (!update_zip_check_layout(package, NULL, &err))
        return;
    SCOPED(update_zip_close) struct update_zip zip = {0};
    if (!update_zip_open(&zip, package, &err))
        return;
    for (size_t i = 0; i < zip.entries.count; i++) {
        const struct update_entry *entry = &zip.entries.items[i];
        SCOPED_STORAGE bytes = storage_in_memory("entry");
        if (update_zip_stream(&zip, entry, storage_sink, &bytes, &err))
            assert(bytes.size == entry->size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_STORAGE input = storage_view("input", span_of(data, size));
    SCOPED_ZIPFILE zip = {0};
    if (zipfile_open_storage(&zip, &input, &err)) {
        read_entries(&zip);
        copy_as_tree(&zip);
    }
    read_as_recovery(&input);
    return 0;
}
