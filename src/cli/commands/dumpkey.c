#include "cli/command.h"
#include "sign/key_store.h"

static bool run(struct call *call, struct err *err)
{
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < call->args.count; i++)
        strings_add(&paths, call->args.items[i]);
    SCOPED_BUFFER text = {0};
    return res_keys_make(&paths, &text, err) && write_stdout(buffer_span(&text), err);
}

const struct command command_dumpkey = {
    .name = "dumpkey",
    .aosp_name = "dumpkey",
    .summary = "print certificates as recovery's res/keys",
    .arguments = "CERT.x509.pem...",
    .details = "The kind of key and the certificate's own digest decide each key's version, from\n"
               "1 to 5. A recovery that does not know one of them reads none of the keys.",
    .example = "otaforge dumpkey keys/releasekey.x509.pem > res/keys",
    .min_args = 1,
    .max_args = ANY_NUMBER,
    .run = run,
};
