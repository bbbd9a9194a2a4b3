#include "verify/admission.h"

#include "base/reader.h"
#include "device/traits.h"
#include "model/recovery_keys.h"
#include "model/recovery_ramdisk.h"

/* Field numbers of OtaMetadata and DeviceState, in ota_metadata.proto. */
enum {
    METADATA_DOWNGRADE = 3,
    METADATA_POSTCONDITION = 6,
    METADATA_SPL_DOWNGRADE = 9,
    STATE_SECURITY_PATCH_LEVEL = 6,
};

enum {
    WIRE_VARINT = 0,
    WIRE_BYTES = 2
};

static bool release_of_number(const char *text, struct release *release)
{
    uint64_t sdk;
    struct err unsupported;
    return text && str_to_number(text, 10, &sdk) && sdk <= INT16_MAX &&
           release_for_sdk(release, (int)sdk, NULL, &unsupported);
}

/* A fingerprint is "brand/product/device:4.4.4/id/...". */
static bool release_of_fingerprint(const char *fingerprint, struct release *release)
{
    const char *colon = fingerprint ? strchr(fingerprint, ':') : NULL;
    struct err never_set;
    for (int sdk = SDK_OLDEST; colon && sdk <= SDK_NEWEST; sdk++) {
        const char *rest = release_for_sdk(release, sdk, NULL, &never_set)
                               ? str_after(colon + 1, release->name)
                               : NULL;
        if (rest && (*rest == '.' || *rest == '/'))
            return true;
    }
    return false;
}

bool admission_guess_release(struct simulation *simulation, struct release *release)
{
    const char *build_prop = simulation_entry_text(simulation, "system/build.prop");
    SCOPED_PROPS props = {0};
    struct err unreadable;
    if (build_prop && props_parse(&props, span_of_text(build_prop), PROPS_ANDROID, &unreadable) &&
        release_of_number(props_get(&props, "ro.build.version.sdk"), release))
        return true;
    if (release_of_number(props_get(&simulation->metadata, "post-sdk-level"), release))
        return true;
    /* Block-based ROMs often borrow the fingerprint of an older stock build. */
    return !props_get(&simulation->metadata, "ota-type") &&
           !blob_of_entry(&simulation->store, "system.transfer.list") &&
           release_of_fingerprint(props_get(&simulation->metadata, "post-build"), release);
}

static bool carries_updater_of(struct simulation *simulation, const struct build *build)
{
    struct blob *binary = blob_of_entry(&simulation->store, UPDATE_BINARY_ENTRY);
    const struct node *own = tree_find_file(&build->tree, "OTA/bin/updater");
    return binary && own && blob_equal(binary, blob_of_content(&simulation->store, &own->content));
}

const struct release *admission_updater_release(struct simulation *simulation,
                                                const struct verify_options *options)
{
    const struct build *source = options->source;
    const struct build *target = options->target;
    if (source && target && source->release.sdk != target->release.sdk &&
        carries_updater_of(simulation, source) &&
        (props_is_true(&simulation->metadata, "ota-downgrade") ||
         !carries_updater_of(simulation, target)))
        return &source->release;
    return target ? &target->release : NULL;
}

struct signature_check {
    const struct verify_options *options;
    const struct build *running; /* whose recovery checks the package; NULL if none is given */
    struct verifier_rules rules;
    struct check_result *result;
    struct fault *fault;
};

static void conclude(struct signature_check *check, enum check_outcome outcome, char *summary)
{
    check->result->outcome = outcome;
    check->result->summary = summary;
}

/* Otherwise the check has failed. */
static bool is_signed_by(struct signature_check *check, const struct key_store *keys,
                         const char *whose)
{
    struct err refusal;
    if (package_check_signature(check->options->package, &check->rules, keys, NULL, &refusal))
        return true;
    fault_set(check->fault, NULL, "%s", refusal.text);
    conclude(check, OUTCOME_FAILED, whose ? str_format("against %s", whose) : NULL);
    return false;
}

static bool running_has_keys(const struct signature_check *check)
{
    return check->running && recovery_keys_node(check->running);
}

static char *name_recovery_keys(const struct signature_check *check)
{
    return str_format("the keys in the recovery of %s", check->running->origin);
}

static bool check_against_recovery(struct signature_check *check, struct err *err)
{
    SCOPED_KEY_STORE held = {0};
    SCOPED_FREE char *whose = name_recovery_keys(check);
    if (!recovery_keys_read(check->running, &held, err))
        return false;
    if (is_signed_by(check, &held, whose))
        conclude(check, OUTCOME_PASSED, str_format("against %s", whose));
    return true;
}

/* With no key to trust, the signature can still be shown to fit the bytes. */
static void check_own_claim(struct signature_check *check)
{
    SCOPED_CERTIFICATE claimed = {0};
    SCOPED_KEY_STORE keys = {0};
    struct err refusal;
    if (!package_claimed_signer(check->options->package, &claimed, &refusal)) {
        fault_set(check->fault, NULL, "%s", refusal.text);
        conclude(check, OUTCOME_FAILED, NULL);
        return;
    }
    key_store_add(&keys, &claimed.public_key);
    if (is_signed_by(check, &keys, NULL))
        conclude(check, OUTCOME_SKIPPED,
                 str_copy("it fits the bytes, but nothing says whom to trust: give --cert"));
}

static char *why_not_accepted(const struct signature_check *check)
{
    if (running_has_keys(check))
        return str_format("it fits the bytes, but the recovery of %s lacks the key, and would "
                          "reject the package",
                          check->running->origin);
    return str_format("it fits the bytes, but %s has no recovery keys to check it against",
                      check->running ? check->running->origin : "the device");
}

/*
 * For the key that signed, or that --cert names. That the running recovery lacks it is no fault: a
 * package that brings a new key is like that, and so is one for a custom recovery.
 */
static void check_against_key(struct signature_check *check, const struct public_key *named,
                              const char *whose)
{
    SCOPED_KEY_STORE held = {0};
    struct err unreadable;
    /* A recovery that cannot read its list accepts no one. */
    if (running_has_keys(check) && !recovery_keys_read(check->running, &held, &unreadable))
        key_store_free(&held);
    struct public_key key = verifier_view_of_key(&check->rules, &held, named);
    SCOPED_KEY_STORE only_that = {0};
    key_store_add(&only_that, &key);
    if (!is_signed_by(check, &only_that, whose))
        return;

    /* --cert says what devices trust, unless the build that they run says otherwise. */
    const struct verify_options *options = check->options;
    bool is_vouched_for = !options->signer && !(options->source && running_has_keys(check));
    if (is_vouched_for || key_store_contains(&held, &key))
        conclude(check, OUTCOME_PASSED, str_format("against %s", whose));
    else
        conclude(check, OUTCOME_SKIPPED, why_not_accepted(check));
}

static bool check_against_certificate(struct signature_check *check, struct err *err)
{
    const char *path = check->options->certificate_path;
    SCOPED_CERTIFICATE certificate = {0};
    if (!certificate_load(&certificate, path, err))
        return false;
    check_against_key(check, &certificate.public_key, path);
    return true;
}

bool admission_check_signature(const struct verify_options *options, struct check_result *result,
                               struct fault *fault, struct err *err)
{
    struct signature_check check = {
        .options = options,
        .running = options->source ? options->source : options->target,
        .result = result,
        .fault = fault,
    };
    struct release newest;
    if (!release_for_sdk(&newest, SDK_NEWEST, NULL, err))
        return false;
    check.rules = verifier_rules_of(check.running ? &check.running->release : &newest);

    if (options->allow_unsigned)
        conclude(&check, OUTCOME_SKIPPED, str_copy("as asked"));
    else if (options->signer)
        check_against_key(&check, &signer_certificate(options->signer)->public_key,
                          "the signing key");
    else if (options->certificate_path)
        return check_against_certificate(&check, err);
    else if (running_has_keys(&check))
        return check_against_recovery(&check, err);
    else
        check_own_claim(&check);
    return true;
}

static bool recovery_accepts(const struct verify_options *options, const struct build *build,
                             struct strings *not_checked, struct err *refusal)
{
    if (!update_zip_check_layout(options->package, &build->release, refusal))
        return false;
    if (options->allow_unsigned)
        return true;
    if (!recovery_keys_node(build) && !recovery_ramdisk_is_real(build)) {
        strings_add_owned(
            not_checked,
            str_format("the signature after the restart (%s has no recovery keys)", build->origin));
        return true;
    }
    SCOPED_KEY_STORE held = {0};
    struct verifier_rules rules = verifier_rules_of(&build->release);
    return recovery_keys_read(build, &held, refusal) &&
           package_check_signature(options->package, &rules, &held, NULL, refusal);
}

void admission_check_after_restart(const struct verify_options *options, struct fault *fault,
                                   struct strings *not_checked)
{
    struct err refusal;
    if (!options->target)
        strings_add(not_checked, "the signature after the restart (there is no --target)");
    else if (!recovery_accepts(options, options->target, not_checked, &refusal))
        fault_set(fault, NULL, "after the restart, the recovery of %s rejects the package: %s",
                  options->target->origin, refusal.text);
}

static uint64_t read_varint(struct reader *reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = read_byte(reader);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (!(byte & 0x80))
            break;
    }
    return value;
}

struct proto_field {
    uint64_t number;
    struct span bytes;
};

/* The last occurrence of a field in a protocol buffer; zeroed if there is none. */
static struct proto_field find_field(struct span message, uint64_t wanted)
{
    struct proto_field found = {0};
    struct reader reader = reader_of(message);
    while (reader.rest.size > 0 && !reader.bad) {
        uint64_t tag = read_varint(&reader);
        if ((tag & 7) != WIRE_VARINT && (tag & 7) != WIRE_BYTES)
            break;
        struct proto_field field = {.number = read_varint(&reader)};
        if ((tag & 7) == WIRE_BYTES)
            field.bytes = read_bytes(&reader, field.number);
        if (tag >> 3 == wanted)
            found = field;
    }
    return found;
}

static bool check_patch_level(struct simulation *simulation, const struct props *props,
                              struct fault *fault)
{
    static const char ENTRY[] = UPDATE_METADATA_ENTRY ".pb";
    const char *installed = props_get(props, "ro.build.version.security_patch");
    if (!installed || !simulation_entry_text(simulation, ENTRY))
        return true;
    struct span metadata = buffer_span(&blob_of_entry(&simulation->store, ENTRY)->text);
    struct span state = find_field(metadata, METADATA_POSTCONDITION).bytes;
    SCOPED_FREE char *offered = str_of_span(find_field(state, STATE_SECURITY_PATCH_LEVEL).bytes);
    if (strcmp(offered, installed) >= 0 || find_field(metadata, METADATA_DOWNGRADE).number ||
        find_field(metadata, METADATA_SPL_DOWNGRADE).number)
        return true;
    SCOPED_FREE char *expected = str_format("%s or later", installed);
    return fault_set_mismatch(fault, NULL, "recovery refuses an older security patch level",
                              expected, offered);
}

bool admission_check_metadata(struct simulation *simulation, const struct release *recovery,
                              const struct props *props, struct fault *fault)
{
    if (has_trait(recovery, TRAIT_NEEDS_METADATA) &&
        !blob_of_entry(&simulation->store, UPDATE_METADATA_ENTRY))
        return fault_set(fault, NULL,
                         "this recovery refuses a package with no " UPDATE_METADATA_ENTRY);
    if (has_trait(recovery, TRAIT_OBEYS_OTA_TYPE) &&
        str_equal(props_get(&simulation->metadata, "ota-type"), "AB"))
        return fault_set(fault, NULL, "its metadata says ota-type=AB, so recovery runs no script");
    if (has_trait(recovery, TRAIT_CHECKS_COMPATIBILITY) &&
        blob_of_entry(&simulation->store, "compatibility.zip"))
        simulation_skip(simulation, "recovery's check of compatibility.zip against the device");
    if (has_trait(recovery, TRAIT_NEEDS_METADATA) && props_is_true(props, "ro.build.ab_update") &&
        !props_is_true(props, "ro.virtual_ab.allow_non_ab"))
        simulation_note(simulation, "the running build has ro.build.ab_update=true, and with that "
                                    "a stock recovery takes only A/B packages");
    return !has_trait(recovery, TRAIT_CHECKS_PATCH_LEVEL) ||
           check_patch_level(simulation, props, fault);
}
