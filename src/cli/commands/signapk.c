#include "base/draft.h"
#include "cli/signing_flags.h"
#include "model/recovery_keys.h"
#include "resign/resign_apks.h"
#include "sign/package_signature.h"

static const struct flag FLAGS[] = {
    {'w', "whole_file", NULL, "sign an OTA package, not an APK"},
    {'a', "alignment", "BYTES", "align the stored entries of an APK so (default: 4)"},
    {0, "min-sdk-version", "LEVEL", "take this as the APK's minSdkVersion"},
    {0, "disable-v2", NULL, "give an APK a v1 signature only"},
    {0, "sdk", "LEVEL", "sign for this release alone (default: for all at once)"},
    {0},
};

struct signer_list {
    struct signer **items;
    size_t count;
    size_t capacity;
};

static void signer_list_free(struct signer_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        signer_free_variable(&list->items[i]);
    free(list->items);
}

static bool load_signers(const struct call *call, struct signer_list *list, struct err *err)
{
    struct signer_options options = signer_options_of(call);
    for (size_t i = 0; i + 2 < call->args.count; i += 2) {
        struct signer *signer = NULL;
        if (!signer_load_pair(&signer, call->args.items[i], call->args.items[i + 1], &options, err))
            return false;
        LIST_PUSH(list, signer);
    }
    return list->count > 0 || err_set(err, "name a certificate and its key");
}

static bool sign_package(struct call *call, const struct release *release,
                         const struct signer *signer, const struct zipfile *zip,
                         struct storage *out, struct err *err)
{
    bool for_all = !flag_given(call, "sdk");
    struct verifier_rules rules = verifier_rules_of(release);
    struct public_key key =
        verifier_view_of_key(&rules, NULL, &signer_certificate(signer)->public_key);
    struct package_signing signing = {
        .signer = signer,
        .hash = key.kind.hash,
        .jar_entries = for_all || release_has(release, FEATURE_JAR_ENTRIES),
        .otacert = for_all || release_has(release, FEATURE_OTACERT),
    };
    if (!verifier_reads_key(&rules, key.kind, err))
        return err_wrap(err, "%s", call->args.items[0]);
    return package_sign_copy(zip, &signing, out, &call->runtime, err);
}

static bool sign_apk(struct call *call, const struct release *release,
                     const struct signer_list *signers, const struct zipfile *zip,
                     struct storage *out, struct err *err)
{
    uint64_t alignment = APK_ALIGNMENT;
    uint64_t min_sdk = 0;
    if (!flag_number(call, "alignment", &alignment, err) ||
        !flag_number(call, "min-sdk-version", &min_sdk, err))
        return false;
    if (alignment > ZIP_ALIGNMENT_LIMIT)
        return usage_error(call, err_set(err, "-a is at most %d", ZIP_ALIGNMENT_LIMIT));
    struct apk_signing signing = {
        .signers = (const struct signer *const *)signers->items,
        .signer_count = signers->count,
        .rules = apk_rules_of(release),
        .min_sdk = (uint32_t)MIN(min_sdk, INT32_MAX),
        .alignment = (uint16_t)alignment,
    };
    if (flag_given(call, "disable-v2"))
        signing.rules.v2 = signing.rules.v3 = false;
    return apk_sign(zip, &signing, out, &call->runtime, err);
}

static bool run(struct call *call, struct err *err)
{
    size_t count = call->args.count;
    const char *output = call->args.items[count - 1];
    bool whole_file = flag_given(call, "whole_file");
    if (count % 2 != 0)
        return usage_error(call, err_set(err, "each certificate needs its key"));
    if (whole_file && count > 4)
        return usage_error(call, err_set(err, "-w takes only one key"));
    for (size_t i = 0; i + 1 < count; i++) {
        if (!check_output_spares(output, call->args.items[i], err))
            return false;
    }

    struct release release;
    SCOPED_ZIPFILE zip = {0};
    SCOPED_DRAFT draft = {0};
    SCOPED(signer_list_free) struct signer_list signers = {0};
    if (!release_of_sdk_flag(call, SDK_NEWEST, &release, err) ||
        !zipfile_open(&zip, call->args.items[count - 2], err) || !draft_open(&draft, output, err) ||
        !load_signers(call, &signers, err))
        return false;
    bool ok = whole_file ? sign_package(call, &release, signers.items[0], &zip, &draft.storage, err)
                         : sign_apk(call, &release, &signers, &zip, &draft.storage, err);
    return ok && draft_commit(&draft, err);
}

const struct command command_signapk = {
    .name = "signapk",
    .aosp_name = "signapk",
    .summary = "sign and align an APK, or with -w sign an OTA package",
    .arguments = "CERT.x509.pem KEY.pk8 [CERT KEY]... IN OUT",
    .details = "Earlier signatures are removed, and entries keep their compressed bytes. An APK\n"
               "gets schemes v1, v2 and, if it has one signer, v3. KEY may be a pkcs11: URI.",
    .example = "otaforge signapk -w release.x509.pem release.pk8 update.zip signed.zip",
    .flags = {FLAGS, SIGNING_FLAGS},
    .min_args = 4,
    .max_args = ANY_NUMBER,
    .run = run,
};
