/* Tells the kinds of zip apart, and describes the simple ones. */
#include "import/import.h"
#include "input/containers.h"
#include "inspect/file_kind.h"
#include "inspect/formats.h"
#include "sign/apk_manifest.h"
#include "sign/apk_signers.h"
#include "sign/key_store.h"
#include "tree/tree_zip.h"

static bool describe_apk(struct sheet *sheet, const struct zipfile *zip, struct err *err)
{
    SCOPED_APK_MANIFEST manifest = {0};
    SCOPED_APK_SIGNERS signers = {0};
    if (!apk_manifest_read(&manifest, zip, err) || !apk_signers_read(&signers, zip, err))
        return false;
    SCOPED_FREE char *schemes = apk_signers_schemes(&signers);
    sheet_add_text(sheet, "kind", "apk");
    sheet_add_text(sheet, "package", manifest.package);
    sheet_add_text(sheet, "shared_user_id", manifest.shared_user_id);
    sheet_add_number(sheet, "version_code", manifest.version_code);
    sheet_add_number(sheet, "min_sdk", manifest.min_sdk);
    sheet_add_number(sheet, "target_sdk", manifest.target_sdk);
    sheet_add_text(sheet, "schemes", schemes);
    sheet_open_list(sheet, "signers");
    for (size_t i = 0; i < signers.certificates.count; i++) {
        sheet_open_group(sheet, NULL);
        add_certificate_facts(sheet, &signers.certificates.items[i]);
        sheet_close_group(sheet);
    }
    sheet_close_list(sheet);
    return true;
}

static bool is_otacerts(const struct zipfile *zip)
{
    for (size_t i = 0; i < zip->entries.count; i++) {
        if (!str_ends_with(zip->entries.items[i].name, "x509.pem"))
            return false;
    }
    return zip->entries.count > 0 && zip->storage->size <= KEY_STORE_SIZE_LIMIT;
}

static void add_firmware_note(struct sheet *sheet, const struct zipfile *zip)
{
    SCOPED_TREE files = {0};
    struct err note;
    if (tree_read_zip(&files, zip, "", &note) &&
        !refuse_inner_container_or_images(zip->storage->name, &files, &note))
        sheet_add_text(sheet, "note", note.text);
}

static void describe_plain_zip(struct sheet *sheet, const struct zipfile *zip)
{
    SCOPED_SHARES entries = {0};
    for (size_t i = 0; i < zip->entries.count; i++)
        shares_add(&entries, zip->entries.items[i].name, NULL, zip->entries.items[i].packed_size);
    sheet_add_text(sheet, "kind", "zip");
    add_firmware_note(sheet, zip);
    add_signature_facts(sheet, zip->storage);
    sheet_add_shares(sheet, "contents", &entries);
}

bool describe_zip(struct sheet *sheet, const struct storage *file, struct err *err)
{
    SCOPED_ZIPFILE zip = {0};
    if (!zipfile_open_storage(&zip, file, err) || !zipfile_check_headers(&zip, err))
        return false;
    if (zip_is_package(&zip))
        return describe_package(sheet, &zip, err);
    if (zipfile_find(&zip, APK_MANIFEST))
        return describe_apk(sheet, &zip, err);
    if (zip_is_target_files(&zip))
        return describe_target_files(sheet, &zip, err);
    if (is_otacerts(&zip)) {
        struct content content = content_of_storage(file, 0, file->size);
        SCOPED_BUFFER bytes = {0};
        return content_load(&content, &bytes, err) &&
               (describe_otacerts(sheet, buffer_span(&bytes), err) ||
                err_wrap(err, "%s", file->name));
    }
    describe_plain_zip(sheet, &zip);
    return true;
}
