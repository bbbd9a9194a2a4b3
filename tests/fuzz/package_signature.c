/* A package's whole-file signature, and the files that hold a recovery's keys. */
#include "sign/package_check.h"
#include "tests/fuzz/fuzz.h"

static const struct verifier_rules RULES[] = {
    {.release_name = "4.0"},
    {.release_name = "10",
     .exponent_65537 = true,
     .sha256 = true,
     .ecdsa = true,
     .rsa_4096 = true,
     .parses_pkcs7 = true},
};

/* Loaded once, since that takes longer than all the rest. */
static const struct key_store *test_key_store(void)
{
    static struct key_store store;
    struct err err;
    if (store.count == 0) {
        SCOPED_CERTIFICATE certificate = {0};
        assert(certificate_load(&certificate, TEST_CERTIFICATE_PATH, &err));
        key_store_add(&store, &certificate.public_key);
    }
    return &store;
}

static void check_package(struct span input)
{
    struct err err;
    SCOPED_STORAGE package = storage_view("input", input);
    for (size_t i = 0; i < ARRAY_COUNT(RULES); i++) {
        if (package_check_signature(&package, &RULES[i], test_key_store(), NULL, &err))
            assert(package_is_signed(&package));
    }
    SCOPED_CERTIFICATE signer = {0};
    package_claimed_signer(&package, &signer, &err);
}

static void read_keys(struct span input)
{
    struct err err;
    SCOPED_KEY_STORE store = {0};
    if (key_store_add_res_keys(&store, input, &err) || key_store_add_otacerts(&store, input, &err))
        assert(store.count > 0);
    verifier_reads_store(&RULES[0], &store, &err);

    SCOPED_CERTIFICATE certificate = {0};
    if (certificate_parse(&certificate, input, &err))
        key_kind_name(certificate.public_key.kind);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_package(span_of(data, size));
    read_keys(span_of(data, size));
    return 0;
}
