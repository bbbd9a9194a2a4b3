#include <ctype.h>

#include "assemble/assemble.h"
#include "assemble/target_files.h"
#include "base/draft.h"
#include "cli/build_flags.h"
#include "cli/signing_flags.h"
#include "resign/apkcerts.h"
#include "resign/build_tags.h"
#include "resign/key_map.h"
#include "resign/resign.h"
#include "sign/token_key.h"

static const struct flag FLAGS[] = {
    {'d', "default_key_mappings", "DIR",
     "sign with DIR's releasekey, platform, shared and media in place of the build's"},
    {'k', "key_mapping", "OLD=NEW", "sign with the key NEW in place of OLD; may be repeated"},
    {'e', "extra_apks", "NAMES=KEY",
     "sign these APKs (a.apk,b.apk) with KEY; with no KEY, keep their signatures"},
    {'o', "replace_ota_keys", NULL, "make recovery and otacerts.zip trust the mapped OTA keys"},
    {0, "trust", "KEY", "like -o, but trust KEY in place of those; may be repeated"},
    {'t', "tag_changes", "CHANGES", "change the tags (default: " RELEASE_TAG_CHANGES ")"},
    {0, "skip_apks_with_path_prefix", "PREFIX",
     "keep the APKs whose paths start so, such as SYSTEM/preloads/; may be repeated"},
    {0, "extra_apex_payload_key", "NAMES=KEY",
     "taken, but a build that has one of these APEX files is refused"},
    {'p', "path", "DIR", "ignored: no other tools are run"},
    {0},
};

static const struct refused_flag REFUSED_FLAGS[] = {
    {"avb_", "otaforge makes no AVB data"},
    {"remove_avb_public_keys", "otaforge makes no AVB data"},
    {"gki_signing_", "otaforge makes no GKI boot signature"},
    {"replace_verity_", "otaforge makes no verity data"},
    {"override_apex_keys", "otaforge cannot sign an APEX"},
    {"override_apk_keys", "map each key with -k OLD=NEW"},
    {"allow_gsi_debug_sepolicy", "otaforge does not look for a debug policy, so leave it out"},
    {"vendor_otatools", "otaforge builds the vendor's images itself"},
    {"vendor_partitions", "otaforge builds the vendor's images itself"},
    {"logfile", "give -v, and redirect standard error"},
    {"signapk_", "use --signing_command or a pkcs11: key"},
    {"extra_signapk_args", "use --signing_command or a pkcs11: key"},
    {"java_", "otaforge runs no Java; use --signing_command or a pkcs11: key"},
    {0},
};

/* Of two mappings for one key, the later wins, so they are read in the order given. */
static bool read_mappings(const struct call *call, const struct build *build,
                          struct resign_options *options, struct err *err)
{
    for (size_t i = 0; i < call->flags.count; i++) {
        const struct given_flag *given = &call->flags.items[i];
        const char *name = given->flag->name;
        if (given->value && !token_uri_check(given->value, err))
            return false;
        if (str_equal(name, "default_key_mappings"))
            key_map_add_directory(&options->key_map, build, given->value);
        if (str_equal(name, "key_mapping") &&
            !key_map_add_pair(&options->key_map, given->value, err))
            return false;
        if (str_equal(name, "extra_apks") &&
            !apkcerts_override(&options->apk_keys, given->value, err))
            return false;
    }
    return true;
}

/* An APEX whose payload is to get a key is not presigned, whatever -e and the build say. */
static bool read_payload_keys(const struct call *call, struct props *keys, struct err *err)
{
    SCOPED_STRINGS assignments = flag_values(call, "extra_apex_payload_key");
    SCOPED_PROPS payload_keys = {0};
    for (size_t i = 0; i < assignments.count; i++) {
        if (!apkcerts_override(&payload_keys, assignments.items[i], err))
            return false;
    }
    for (size_t i = 0; i < payload_keys.count; i++) {
        const struct prop *given = &payload_keys.items[i];
        if (!str_equal(given->value, KEY_PRESIGNED))
            props_set(keys, given->key, given->value);
    }
    return true;
}

static bool read_skipped_prefixes(const struct call *call, struct strings *prefixes,
                                  struct err *err)
{
    *prefixes = flag_values(call, "skip_apks_with_path_prefix");
    for (size_t i = 0; i < prefixes->count; i++) {
        if (!isupper((unsigned char)prefixes->items[i][0]))
            return err_set(err,
                           "--skip_apks_with_path_prefix \"%s\": give a path as target-files has "
                           "it, such as SYSTEM/preloads/",
                           prefixes->items[i]);
    }
    return true;
}

static bool read_options(struct call *call, const struct build *build,
                         struct resign_options *options, struct err *err)
{
    const char *changes = flag_value(call, "tag_changes");
    options->keys = signer_options_of(call);
    options->ota_keys = flag_values(call, "trust");
    options->replace_ota_keys = flag_given(call, "replace_ota_keys") || options->ota_keys.count > 0;
    if (!tag_changes_parse(&options->tag_changes, changes ? changes : RELEASE_TAG_CHANGES, err) ||
        !read_mappings(call, build, options, err) ||
        !read_payload_keys(call, &options->apk_keys, err) ||
        !read_skipped_prefixes(call, &options->skipped_prefixes, err))
        return usage_error(call, false);
    return true;
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    SCOPED_BUILD build = {0};
    SCOPED_RESIGN_OPTIONS options = {0};
    SCOPED_DRAFT draft = {0};
    SCOPED_BUFFER summary = {0};
    if (!check_output_spares_inputs(call, output, input, err) ||
        !open_new_build(call, input, &build, err) || !read_options(call, &build, &options, err) ||
        !draft_open(&draft, output, err) ||
        !build_resign(&build, &options, &call->runtime, &summary, err) ||
        !build_assemble(&build, ASSEMBLE_RESIGNED, &call->runtime, err))
        return false;
    report_step(&call->runtime, "Writing %s", output);
    return build_write_target_files(&build, &draft.storage, &call->runtime, err) &&
           draft_commit(&draft, err) && write_stdout(buffer_span(&summary), err);
}

const struct command command_sign_target_files = {
    .name = "sign-target-files",
    .aosp_name = "sign_target_files_apks",
    .rank = 5,
    .summary = "re-sign a build with release keys",
    .arguments = "IN.zip OUT.zip",
    .details = "It also changes the tags, and the certificates in mac_permissions.xml, and builds\n"
               "the recovery patch and IMAGES/ again. A key is a path without .x509.pem and .pk8,\n"
               "or a pkcs11: URI. Passwords and PINs come from the file that ANDROID_PW_FILE\n"
               "names, from OTAFORGE_KEY_PASSWORD, or from a prompt.",
    .example = "otaforge sign-target-files -o -d release-keys demo-target_files-2.zip signed.zip",
    .flags = {FLAGS, SIGNING_FLAGS, BUILD_FLAGS},
    .refused_flags = REFUSED_FLAGS,
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
