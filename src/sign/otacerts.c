/* otacerts.zip: the certificates that the running system, and recovery from Android 10, trust. */
#include "archive/zipwriter.h"
#include "base/files.h"
#include "sign/key_store.h"
#include "sign/token_key.h"

/* Recovery skips entries whose names end otherwise. */
#define ENTRY_SUFFIX "x509.pem"
#define ENTRY_LIMIT 1000

static bool add_entry_key(struct key_store *store, const struct zipfile_entry *entry,
                          struct err *err)
{
    if (entry->size > KEY_STORE_SIZE_LIMIT)
        return err_set(err, "%s: too large to be a certificate", entry->name);
    SCOPED_BUFFER pem = {0};
    SCOPED_CERTIFICATE certificate = {0};
    if (!zipfile_read(entry, &pem, err))
        return false;
    if (!span_contains(buffer_span(&pem), span_of_text("-----BEGIN CERTIFICATE-----")))
        return err_set(err, "%s: not a certificate in PEM", entry->name);
    if (!certificate_parse(&certificate, buffer_span(&pem), err))
        return err_wrap(err, "%s", entry->name);
    key_store_add(store, &certificate.public_key);
    return true;
}

bool key_store_add_otacerts(struct key_store *store, struct span zip_bytes, struct err *err)
{
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open_span(&zip, "otacerts.zip", zip_bytes, err))
        return false;
    if (zip.entries.count > ENTRY_LIMIT)
        return err_set(err, "more than the limit of %d certificates", ENTRY_LIMIT);
    size_t count_before = store->count;
    for (size_t i = 0; i < zip.entries.count; i++) {
        const struct zipfile_entry *entry = &zip.entries.items[i];
        if (str_ends_with(entry->name, ENTRY_SUFFIX) && !add_entry_key(store, entry, err))
            return false;
    }
    return store->count > count_before || err_set(err, "no entry's name ends in " ENTRY_SUFFIX);
}

/* The file's own name where that will do. No folder, so the bytes do not depend on the host. */
static char *unused_entry_name(const char *path, const struct strings *used)
{
    const char *file = is_token_uri(path) ? "token" : path_basename(path);
    const char *suffix = str_ends_with(file, ENTRY_SUFFIX) ? "" : CERTIFICATE_SUFFIX;
    char *name = str_format("%s%s", file, suffix);
    for (unsigned number = 2; strings_contain(used, name); number++) {
        free(name);
        name = str_format("%u-%s%s", number, file, suffix);
    }
    return name;
}

bool otacerts_make(const struct strings *paths, struct buffer *out, struct err *err)
{
    const struct runtime one_thread = {0};
    SCOPED_STORAGE zip = storage_in_memory("otacerts.zip");
    SCOPED_ZIPWRITER writer = {.out = &zip, .runtime = &one_thread};
    SCOPED_KEY_STORE written = {0};
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < paths->count; i++) {
        SCOPED_CERTIFICATE certificate = {0};
        if (!certificate_load(&certificate, paths->items[i], err))
            return false;
        if (key_store_contains(&written, &certificate.public_key))
            continue;
        key_store_add(&written, &certificate.public_key);
        strings_add_owned(&names, unused_entry_name(paths->items[i], &names));
        SCOPED_BUFFER pem = {0};
        certificate_add_pem(&certificate, &pem);
        if (!zipwriter_add_bytes(&writer, names.items[names.count - 1], buffer_span(&pem), err))
            return false;
    }
    if (written.count == 0)
        return err_set(err, "otacerts.zip needs at least one certificate");
    if (!zipwriter_finish(&writer, err))
        return false;
    buffer_free(out);
    *out = buffer_take(&zip.memory);
    return true;
}
