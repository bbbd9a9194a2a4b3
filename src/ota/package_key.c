#include "ota/package_key.h"

#include "base/files.h"
#include "model/recovery_keys.h"
#include "model/recovery_ramdisk.h"
#include "model/trust.h"
#include "resign/build_apks.h"
#include "resign/key_map.h"
#include "resign/named_keys.h"
#include "sign/apk_signers.h"
#include "sign/token_key.h"

/* Its signer is what Android takes as the platform key. */
#define PLATFORM_APK "SYSTEM/framework/framework-res.apk"

static bool check_default_key(const struct build *build, const struct signer_options *options,
                              struct err *err)
{
    return build_setting_is_given(build, DEFAULT_KEY_SETTING) ||
           check_named_key(build, props_get(&build->settings, DEFAULT_KEY_SETTING),
                           DEFAULT_KEY_SETTING, "name the key with -k", options, err);
}

bool load_default_signer(struct signer **signer, const struct build *new, const struct build *old,
                         const struct signer_options *options, const struct runtime *runtime,
                         struct err *err)
{
    const struct build *installed = old ? old : new;
    const char *key = props_get(&installed->settings, DEFAULT_KEY_SETTING);
    /* The user's own product directory, or --set, may name the same key as an old zip does. */
    bool new_is_own =
        build_may_name_any_path(new) || build_setting_is_given(new, DEFAULT_KEY_SETTING);
    bool new_vouches = new_is_own && str_equal(key, props_get(&new->settings, DEFAULT_KEY_SETTING));
    if (key && !check_default_key(new_vouches ? new : installed, options, err))
        return false;
    SCOPED_FREE char *certificate = key ? signer_certificate_path(key, options) : NULL;
    if (certificate && (is_token_uri(key) || file_exists(certificate)))
        return signer_load(signer, key, options, err);
    if (certificate)
        report_warning(runtime,
                       "%s is missing, so the test key signs; it is no secret: give -k KEY",
                       certificate);
    else
        report_warning(runtime, "signing with the test key, which is no secret: give -k KEY");
    return signer_load_test_key(signer, err);
}

/* The job's signer as the installed recovery would hold it. `keys` gets those that it does hold. */
static struct public_key signer_as_held(const struct ota_job *job, struct key_store *keys)
{
    struct err unreadable;
    /* A recovery that cannot read its list accepts no one. */
    if (!recovery_keys_read(job->installed, keys, &unreadable))
        key_store_free(keys);
    struct verifier_rules rules = verifier_rules_of(&job->installed->release);
    return verifier_view_of_key(&rules, keys,
                                &signer_certificate(job->options->signer)->public_key);
}

enum hash_kind package_signature_hash(const struct ota_job *job)
{
    SCOPED_KEY_STORE keys = {0};
    return job->options->signer ? signer_as_held(job, &keys).kind.hash : HASH_NONE;
}

static bool check_recovery_takes_signer(const struct ota_job *job, struct err *err)
{
    const struct build *installed = job->installed;
    const char *signer = signer_description(job->options->signer);
    SCOPED_KEY_STORE keys = {0};
    struct public_key key = signer_as_held(job, &keys);
    if (!release_reads_key(&installed->release, key.kind, err)) {
        if (job->old)
            return err_wrap(err, "%s cannot install a package signed by %s", installed->origin,
                            signer);
        report_warning(job->runtime, "%s: %s", signer, err->text);
    } else if (recovery_keys_node(installed) && !key_store_contains(&keys, &key)) {
        report_warning(job->runtime,
                       "%s: recovery's keys (%s) lack %s, so that recovery will reject the package",
                       installed->origin, recovery_keys_path(&installed->release), signer);
    }
    return true;
}

static bool check_recovery_trusts(const struct ota_job *job, const struct build *build,
                                  const struct public_key *key, struct err *err)
{
    const char *signer = signer_description(job->options->signer);
    const char *path = recovery_keys_path(&build->release);
    SCOPED_KEY_STORE keys = {0};
    if (!release_reads_key(&build->release, key->kind, err))
        return err_wrap(err, "%s cannot check a package signed by %s", build->origin, signer);
    if (!recovery_keys_node(build) && !recovery_ramdisk_is_real(build)) {
        report_warning(job->runtime,
                       "%s: recovery has no %s, so whether it takes this two-step package is not "
                       "known; a device on which it does not is left without its boot image",
                       build->origin, path);
        return true;
    }
    if (!recovery_keys_read(build, &keys, err))
        return false;
    return key_store_contains(&keys, key) ||
           err_set(err,
                   "%s: recovery's keys (%s) lack %s; sign with a key that both trust, add it with "
                   "sign-target-files --trust, or leave out -2",
                   build->origin, path, signer);
}

/* The new recovery checks the package too, and by then it has replaced the boot image. */
static bool check_both_recoveries_take_signer(const struct ota_job *job, struct err *err)
{
    SCOPED_KEY_STORE installed_keys = {0};
    /* The installed recovery decides the digest, and the new one must hold the key with that. */
    struct public_key key = signer_as_held(job, &installed_keys);
    return ((!job->old || check_recovery_trusts(job, job->old, &key, err)) &&
            check_recovery_trusts(job, job->new, &key, err)) ||
           err_wrap(err, "the old and the new recovery must both accept a two-step package");
}

/* The tag that names the keys of the build's apps, or NULL. */
static const char *key_tag_of(const struct build *build)
{
    static const char *const KEY_TAGS[] = {"test-keys", "dev-keys", "release-keys"};
    SCOPED_STRINGS tags = props_split(&build->props, "ro.build.tags", ",");
    for (size_t i = 0; i < ARRAY_COUNT(KEY_TAGS); i++) {
        if (strings_contain(&tags, KEY_TAGS[i]))
            return KEY_TAGS[i];
    }
    return NULL;
}

static bool read_signers(const struct build *build, const struct node *node,
                         struct apk_signers *signers)
{
    SCOPED_OPEN_APK apk = {0};
    struct err unreadable;
    return open_apk_load(&apk, build, node, &unreadable) &&
           apk_signers_read(signers, &apk.zip, &unreadable);
}

static bool platform_key_changes(const struct build *old, const struct build *new)
{
    const struct node *old_apk = tree_find_file(&old->tree, PLATFORM_APK);
    const struct node *new_apk = tree_find_file(&new->tree, PLATFORM_APK);
    SCOPED_APK_SIGNERS before = {0};
    SCOPED_APK_SIGNERS after = {0};
    return old_apk && new_apk && read_signers(old, old_apk, &before) &&
           read_signers(new, new_apk, &after) && !apk_signers_equal(&before, &after);
}

static void warn_of_changed_app_keys(const struct ota_job *job)
{
    const char *old_tag = key_tag_of(job->old);
    const char *new_tag = key_tag_of(job->new);
    SCOPED_FREE char *change = NULL;
    if (old_tag && new_tag && !str_equal(old_tag, new_tag))
        change = str_format("from %s to %s", old_tag, new_tag);
    else if (platform_key_changes(job->old, job->new))
        change = str_copy("to another platform key");
    if (change)
        report_warning(job->runtime,
                       "the update goes %s, and Android refuses the data of an app whose key has "
                       "changed; -w wipes the user data",
                       change);
}

bool check_signer_suits(const struct ota_job *job, struct err *err)
{
    if (job->old && !job->options->wipe_user_data)
        warn_of_changed_app_keys(job);
    if (!job->options->signer)
        return true;
    return job->options->two_step ? check_both_recoveries_take_signer(job, err)
                                  : check_recovery_takes_signer(job, err);
}
