#include "sign/apk_signature.h"

#include "base/str.h"
#include "sign/apk_block.h"
#include "sign/apk_manifest.h"
#include "sign/jar_signature.h"
#include "sign/package_signature.h"

/* An APK that runs on an older release must be signed so that it installs there too. */
#define FIRST_SDK_WITH_SHA256 18
/* It names the signer of a source stamp, which goes with the old signing block. */
#define SOURCE_STAMP_ENTRY "stamp-cert-sha256"

static bool is_old_signature(const char *name)
{
    return jar_is_signature_entry(name) || str_equal(name, SOURCE_STAMP_ENTRY) ||
           str_equal(name, PACKAGE_OTACERT);
}

static uint32_t min_sdk_of(const struct zipfile *apk, const struct runtime *runtime)
{
    SCOPED_APK_MANIFEST manifest = {0};
    struct err unreadable;
    if (apk_manifest_read(&manifest, apk, &unreadable))
        return manifest.min_sdk;
    report_warning(runtime, "%s; signing it as if its minSdkVersion were 1", unreadable.text);
    return 1;
}

static bool choose_hash(const struct zipfile *apk, const struct apk_signing *signing,
                        const struct runtime *runtime, enum hash_kind *hash, struct err *err)
{
    uint32_t min_sdk = signing->min_sdk ? signing->min_sdk : min_sdk_of(apk, runtime);
    bool modern = signing->rules.sha256 && min_sdk >= FIRST_SDK_WITH_SHA256;
    for (size_t i = 0; !modern && i < signing->signer_count; i++) {
        if (signer_key_kind(signing->signers[i]).algorithm != KEY_RSA)
            return err_set(err,
                           "%s: its minSdkVersion or the release is below %d, where only RSA "
                           "signs APKs, so it cannot be signed with %s",
                           apk->storage->name, FIRST_SDK_WITH_SHA256,
                           signer_description(signing->signers[i]));
    }
    *hash = modern ? HASH_SHA256 : HASH_SHA1;
    return true;
}

bool apk_sign(const struct zipfile *apk, const struct apk_signing *signing, struct storage *out,
              const struct runtime *runtime, struct err *err)
{
    struct zip_copy copy = {{signing->alignment, APK_PAGE_SIZE}, is_old_signature};
    struct jar_signing jar = {signing->signers, signing->signer_count, NULL};
    struct apk_block_signing block = {signing->signers, signing->signer_count,
                                      .with_v3 = signing->rules.v3 && signing->signer_count == 1};
    if (signing->rules.v2)
        jar.apk_schemes = block.with_v3 ? "2, 3" : "2";

    SCOPED_ZIPWRITER writer = {.out = out, .runtime = runtime};
    if (!choose_hash(apk, signing, runtime, &writer.hash, err) ||
        !zip_copy_entries(apk, &copy, &writer, err))
        return false;
    if (!jar_add_signature(&writer, &jar, err))
        return err_wrap(err, "signing %s", apk->storage->name);
    if (!zipwriter_finish(&writer, err))
        return false;
    if (writer.is_zip64)
        return err_set(err, "%s: too large, or of too many entries, for an APK",
                       apk->storage->name);
    return !signing->rules.v2 ||
           apk_block_insert(out, writer.directory_offset, &block, runtime->pool, err) ||
           err_wrap(err, "signing %s", apk->storage->name);
}
