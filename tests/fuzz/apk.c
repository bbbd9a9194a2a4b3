/* An APK's signatures; and, since a CRC guards them in a zip, a bare manifest or PKCS#7 block. */
#include "sign/apk_manifest.h"
#include "sign/apk_signers.h"
#include "sign/pkcs7.h"
#include "tests/fuzz/fuzz.h"

static void read_apk(struct span input)
{
    struct err err;
    SCOPED_ZIPFILE apk = {0};
    if (!zipfile_open_span(&apk, "input", input, &err))
        return;
    SCOPED_APK_MANIFEST manifest = {0};
    apk_manifest_read(&manifest, &apk, &err);
    SCOPED_APK_SIGNERS signers = {0};
    if (apk_signers_read(&signers, &apk, &err))
        free(apk_signers_schemes(&signers));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct span input = span_of(data, size);
    read_apk(input);

    SCOPED_APK_MANIFEST manifest = {0};
    if (apk_manifest_parse(&manifest, input, &err))
        assert(manifest.package);

    struct pkcs7 signature;
    SCOPED_CERTIFICATE signer = {0};
    if (pkcs7_parse(&signature, input, &err))
        pkcs7_signer_certificate(&signature, &signer, &err);
    return 0;
}
