/* Keys, certificates, recovery's key stores, and a zip's whole-file signature. */
#include "inspect/formats.h"
#include "model/recovery_keys.h"
#include "sign/der.h"
#include "sign/known_keys.h"
#include "sign/package_check.h"
#include "sign/pem.h"
#include "sign/private_key.h"

static bool rules_of_sdk(int sdk, struct verifier_rules *rules)
{
    struct release release;
    struct err ignored;
    if (!release_for_sdk(&release, sdk, NULL, &ignored))
        return false;
    *rules = verifier_rules_of(&release);
    return true;
}

/* The first release whose recovery can use such a key, or NULL. */
static const char *oldest_recovery_for(struct key_kind kind)
{
    for (int sdk = SDK_OLDEST; sdk <= SDK_NEWEST; sdk++) {
        struct verifier_rules rules;
        struct err ignored;
        if (rules_of_sdk(sdk, &rules) && verifier_reads_key(&rules, kind, &ignored))
            return rules.release_name;
    }
    return NULL;
}

static void add_key_facts(struct sheet *sheet, const struct public_key *key)
{
    const struct known_key *known = known_test_key(key);
    struct key_kind_name name = key_kind_name(key->kind);
    /* The name ends with the digest, which only a certificate or a key store decides. */
    char *digest = strrchr(name.text, ',');
    if (digest && key->kind.hash == HASH_NONE)
        *digest = '\0';
    sheet_add_text(sheet, "key", name.text);
    sheet_add_text(sheet, "key_sha256", public_key_fingerprint(key).text);
    sheet_add_text(sheet, "public_test_key", known ? known->title : NULL);
}

void add_certificate_facts(struct sheet *sheet, const struct certificate *certificate)
{
    sheet_add_text(sheet, "subject", certificate->subject);
    sheet_add_text(sheet, "certificate_sha256", certificate_fingerprint(certificate).text);
    add_key_facts(sheet, &certificate->public_key);
    sheet_add_text(sheet, "oldest_recovery", oldest_recovery_for(certificate->public_key.kind));
}

static bool check_own_signature(const struct storage *zip, const struct certificate *signer,
                                struct err *err)
{
    struct verifier_rules rules = {0};
    SCOPED_KEY_STORE store = {0};
    key_store_add(&store, &signer->public_key);
    return rules_of_sdk(SDK_NEWEST, &rules) &&
           package_check_signature(zip, &rules, &store, NULL, err);
}

void add_signature_facts(struct sheet *sheet, const struct storage *zip)
{
    if (!package_is_signed(zip)) {
        sheet_add_text(sheet, "signature", "none");
        return;
    }
    SCOPED_CERTIFICATE signer = {0};
    struct err problem = {0};
    bool names_signer = package_claimed_signer(zip, &signer, &problem);
    bool is_intact = names_signer && check_own_signature(zip, &signer, &problem);
    sheet_add_text(sheet, "signature", is_intact ? "intact" : "bad");
    if (!is_intact)
        sheet_add_text(sheet, "signature_problem", problem.text);
    if (!names_signer)
        return;
    sheet_open_group(sheet, "signer");
    add_certificate_facts(sheet, &signer);
    sheet_close_group(sheet);
}

static void describe_key_store(struct sheet *sheet, const char *format,
                               const struct key_store *store)
{
    sheet_add_text(sheet, "kind", "key-store");
    sheet_add_text(sheet, "format", format);
    sheet_open_list(sheet, "keys");
    for (size_t i = 0; i < store->count; i++) {
        sheet_open_group(sheet, NULL);
        add_key_facts(sheet, &store->items[i]);
        sheet_add_text(sheet, "oldest_recovery", oldest_recovery_for(store->items[i].kind));
        sheet_close_group(sheet);
    }
    sheet_close_list(sheet);
}

bool describe_otacerts(struct sheet *sheet, struct span bytes, struct err *err)
{
    SCOPED_KEY_STORE store = {0};
    if (!key_store_add_otacerts(&store, bytes, err))
        return false;
    describe_key_store(sheet, "otacerts.zip", &store);
    return true;
}

/* "{64,0x..." or "v2 {64,0x..." */
static bool looks_like_res_keys(struct span bytes)
{
    struct span key = span_starts_with(bytes, span_of_text("v")) ? span_from(bytes, 3) : bytes;
    return span_starts_with(key, span_of_text("{64,")) ||
           span_starts_with(key, span_of_text("{32,"));
}

static bool has_pem_block(struct span bytes, const char *label)
{
    SCOPED_BUFFER block = {0};
    return pem_extract(bytes, label, &block);
}

bool looks_like_key_file(struct span bytes)
{
    return der_looks_binary(bytes) || looks_like_res_keys(bytes) ||
           has_pem_block(bytes, "PRIVATE KEY") || has_pem_block(bytes, "CERTIFICATE");
}

/* Only its public half is shown. */
static bool try_private_key(struct sheet *sheet, struct span bytes)
{
    struct private_key_facts facts = {0};
    if (!private_key_examine(bytes, &facts))
        return false;
    sheet_add_text(sheet, "kind", "private-key");
    sheet_add_flag(sheet, "encrypted", facts.is_encrypted);
    if (!facts.is_encrypted)
        add_key_facts(sheet, &facts.public_key);
    public_key_free(&facts.public_key);
    return true;
}

bool describe_key_file(struct sheet *sheet, struct span bytes, struct err *err)
{
    SCOPED_KEY_STORE store = {0};
    SCOPED_CERTIFICATE certificate = {0};
    if (looks_like_res_keys(bytes)) {
        if (!key_store_add_res_keys(&store, bytes, err))
            return false;
        describe_key_store(sheet, "res/keys", &store);
        return true;
    }
    if (try_private_key(sheet, bytes))
        return true;
    if (!certificate_parse(&certificate, bytes, err))
        return err_wrap(err, "neither a private key nor a certificate");
    sheet_add_text(sheet, "kind", "certificate");
    add_certificate_facts(sheet, &certificate);
    return true;
}
