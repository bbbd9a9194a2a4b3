#include "resign/named_keys.h"

#include "base/files.h"
#include "model/trust.h"
#include "sign/token_key.h"

/* NULL if it may be used. A key that does not exist is for the caller to report. */
static const char *objection_to(const struct build *build, const char *key,
                                const struct signer_options *options)
{
    if (is_token_uri(key))
        return "which would load a PKCS#11 module";
    SCOPED_FREE char *certificate = signer_certificate_path(key, options);
    if (build_may_name_any_path(build) || !file_exists(certificate))
        return NULL;
    if (*key == '-')
        return "which a signing command would take for a flag";
    if (!is_in_source_tree(certificate))
        return "which lies outside the working directory";
    /* Its private key's file could hold a pkcs11: URI, or be a symlink to a key of the host. */
    if (build_holds_host_path(build, certificate))
        return "which the input itself holds";
    return NULL;
}

bool check_named_key(const struct build *build, const char *key, const char *place,
                     const char *remedy, const struct signer_options *options, struct err *err)
{
    if (is_token_uri(key) && !token_uri_check(key, err))
        return err_wrap(err, "%s: %s", build->origin, place);
    const char *objection = build->is_trusted ? NULL : objection_to(build, key, options);
    return !objection ||
           err_set(err, "%s: %s names the key %.500s, %s; give --trust_input to allow that, or %s",
                   build->origin, place, key, objection, remedy);
}
