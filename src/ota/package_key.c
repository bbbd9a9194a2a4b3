#include "ota/package_key.h"

#include "base/files.h"
#include "model/recovery_keys.h"

bool load_default_signer(struct signer **signer, const struct build *installed,
                         const struct signer_options *options, const struct runtime *runtime,
                         struct err *err)
{
    const char *key = props_get(&installed->settings, "default_system_dev_certificate");
    SCOPED_FREE char *certificate = key ? signer_certificate_path(key, options) : NULL;
    if (certificate && file_exists(certificate))
        return signer_load(signer, key, options, err);
    if (certificate)
        report_warning(runtime,
                       "%s is missing, so the test key signs; it is no secret: give -k KEY",
                       certificate);
    else
        report_warning(runtime, "signing with the test key, which is no secret: give -k KEY");
    return signer_load_test_key(signer, err);
}

bool check_signer_suits(const struct ota_job *job, struct err *err)
{
    const struct signer *signer = job->options->signer;
    const struct build *installed = job->installed;
    if (!signer)
        return true;
    if (!release_reads_key(&installed->release, signer_key_kind(signer), err)) {
        if (job->old)
            return err_wrap(err, "%s cannot install a package signed by %s", installed->origin,
                            signer_description(signer));
        report_warning(job->runtime, "%s: %s", signer_description(signer), err->text);
        return true;
    }
    enum key_trust trust = TRUST_NO_KEY_STORE;
    if (!recovery_trust_in(installed, signer, &trust, err))
        report_warning(job->runtime, "%s", err->text);
    else if (trust == TRUST_NOT_LISTED)
        report_warning(job->runtime,
                       "%s: recovery's keys (res/keys) lack %s, so that recovery will reject the "
                       "package",
                       installed->origin, signer_description(signer));
    return true;
}
