#include "cli/signing_flags.h"

#include "cli/password_prompt.h"

const struct flag SIGNING_FLAGS[] = {
    {0, "public_key_suffix", "SUFFIX", "ends a certificate's name (default: .x509.pem)"},
    {0, "private_key_suffix", "SUFFIX", "ends a private key's name (default: .pk8)"},
    {0, "signing_command", "COMMAND",
     "sign by running COMMAND, which reads a digest and writes the signature"},
    {0},
};

static const char *variable_if_set(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

struct signer_options signer_options_of(const struct call *call)
{
    return (struct signer_options){
        .public_suffix = flag_value(call, "public_key_suffix"),
        .private_suffix = flag_value(call, "private_key_suffix"),
        .command = flag_value(call, "signing_command"),
        .passwords.file = variable_if_set("ANDROID_PW_FILE"),
        .passwords.password = variable_if_set("OTAFORGE_KEY_PASSWORD"),
        .passwords.ask = prompt_for_password,
    };
}

bool release_of_sdk_flag(struct call *call, int default_sdk, struct release *release,
                         struct err *err)
{
    uint64_t sdk = (uint64_t)default_sdk;
    if (!flag_number(call, "sdk", &sdk, err))
        return false;
    if (!release_for_sdk(release, (int)MIN(sdk, INT16_MAX), NULL, err))
        return usage_error(call, err_wrap(err, "--sdk"));
    release_warn_if_unknown(release, "--sdk", &call->runtime);
    return true;
}
