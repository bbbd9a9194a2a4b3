#include "cli/signing_flags.h"
#include "resign/key_set.h"

/* Android 4.4, the first whose recovery knows SHA-256. */
#define DEFAULT_RSA_SDK 19

static const struct flag FLAGS[] = {
    {0, "sdk", "LEVEL", "make keys that this release's recovery reads (default: 19, for 4.4 on)"},
    {0, "kind", "KIND", "rsa (the default), rsa4096 (Android 10 on) or ecdsa (5.0 on)"},
    {0, "name", "NAME", "make this key in place of the set; may be repeated"},
    {0, "subject", "/O=...", "who the certificates are of; each key's name is added as CN"},
    {0, "encrypt", NULL, "protect the private keys with passwords"},
    {0, "token", "URI", "make no keys: certify those of the same names on a PKCS#11 token"},
    {0},
};

static const struct {
    const char *name;
    enum key_choice choice;
    int default_sdk;
} KINDS[] = {
    {"rsa", KEY_CHOICE_RSA, DEFAULT_RSA_SDK},
    {"rsa4096", KEY_CHOICE_RSA_4096, SDK_NEWEST},
    {"ecdsa", KEY_CHOICE_ECDSA, SDK_NEWEST},
};

static bool run(struct call *call, struct err *err)
{
    const char *kind_name = flag_value(call, "kind");
    size_t kind = 0;
    while (kind_name && kind < ARRAY_COUNT(KINDS) && !str_equal(KINDS[kind].name, kind_name))
        kind++;
    if (kind == ARRAY_COUNT(KINDS))
        return usage_error(call, err_set(err, "--kind is rsa, rsa4096 or ecdsa"));
    if (flag_given(call, "token") && (kind_name || flag_given(call, "encrypt")))
        return usage_error(call, err_set(err, "--token makes no keys, so it takes neither --kind "
                                              "nor --encrypt"));
    struct release release;
    if (!release_of_sdk_flag(call, KINDS[kind].default_sdk, &release, err))
        return false;

    SCOPED_STRINGS names = flag_values(call, "name");
    struct key_set_request request = {
        .directory = call->args.items[0],
        .names = &names,
        .release = &release,
        .choice = KINDS[kind].choice,
        .subject = flag_value(call, "subject"),
        .encrypt = flag_given(call, "encrypt"),
        .token_uri = flag_value(call, "token"),
        .passwords = signer_options_of(call).passwords,
    };
    SCOPED_BUFFER summary = {0};
    return key_set_make(&request, &call->runtime, &summary, err) &&
           write_stdout(buffer_span(&summary), err);
}

const struct command command_keygen = {
    .name = "keygen",
    .rank = 6,
    .summary = "make the keys of a release",
    .arguments = "DIR",
    .details = "It makes releasekey, platform, shared and media, each as NAME.pk8 and\n"
               "NAME.x509.pem with mode 0600, and never replaces a file. Back them up: devices\n"
               "that trust a lost key cannot be updated.",
    .example = "otaforge keygen release-keys --sdk 19 --subject /O=Acme",
    .flags = {FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
