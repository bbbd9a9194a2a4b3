#include "cli/ota_flags.h"

#include <strings.h>

#include "ota/oem.h"

const struct flag OTA_FLAGS[] = {
    {'k', "package_key", "KEY", "sign with KEY.x509.pem and KEY.pk8"},
    {'i', "incremental_from", "OLD", "make an incremental from this build"},
    {0, "block", NULL, "update by blocks (implied from Android 8.0 on, and by a block-based NEW)"},
    {'2', "two_step", NULL, "install the new recovery first, and the rest under it"},
    {0, "verify", NULL, "have the script read more back after it has written"},
    {0, "downgrade", NULL, "let the incremental lead to an older build; erases /data"},
    {0, "override_timestamp", NULL, "the same for a build that is older only by its date"},
    {0, "spl_downgrade", NULL, "let it lead to an older security patch level"},
    {0, "stash_threshold", "PART", "stash in at most this part of /cache (default: 0.8)"},
    {0, "deflate_chunks", NULL, "Android 11 on: trust the updater's zlib to deflate as ours does"},
    {'o', "oem_settings", "FILES", "the values that /oem/oem.prop may have; join files by commas"},
    {0, "oem_no_mount", NULL, "read OEM properties from recovery, not from /oem"},
    {'b', "binary", "FILE", "use this updater (Android 4: ignored, as by AOSP)"},
    {'w', "wipe_user_data", NULL, "also erase /data"},
    {'n', "no_prereq", NULL, "let the package install over a newer build"},
    {'e', "extra_script", "FILE", "run this edify near the end"},
    {'a', "aslr_mode", "on|off", "Android 4.0: retouch libraries (default: on)"},
    {0, "no_signing", NULL, "leave the package unsigned"},
    {0, "full_boot", NULL, "put the whole boot image in an incremental; do not check the old one"},
    {0, "install_image", "NAME[=DEVICE]",
     "also write NAME.img, such as dtbo or vbmeta, to its partition; may be repeated"},
    {0, "backup", "true|false", "LineageOS: keep the add-ons of addon.d in a full update"},
    {0, "override_device", "NAMES", "also accept devices with these names, joined by commas"},
    {0, "override_prop", "true|false", "one build for several models: go by no fingerprint"},
    {0, "prop", "KEY=VALUE", "a property of the device, for a ROM whose script depends on it"},
    {0, "boot_variable_file", "FILE", "the values of ro.boot.* that build.prop's imports may get"},
    {0, "force_non_ab", NULL, "make a non-A/B package for an A/B build with allow_non_ab=true"},
    {0, "retrofit_dynamic_partitions", NULL, "mark the package as a retrofit in its metadata"},
    {'s', "device_specific", "PATH", "the device's releasetools.py, or its folder"},
    {0, "trust_extensions", NULL, "run the releasetools.py that is inside the target-files"},
    {0, "no_extensions", NULL, "run no releasetools.py, and go without what it adds"},
    {'x', "extra", "KEY=VALUE", "a value for releasetools.py; may be repeated"},
    {0, "full_radio", NULL, "ask releasetools.py for a whole radio image in an incremental"},
    {0, "full_bootloader", NULL, "the same for the boot loader"},
    {0, "board_config", "FILE", "ignored, as by AOSP"},
    {'p', "path", "DIR", "ignored: no other program is needed"},
    {0, "skip_compatibility_check", NULL, "ignored: otaforge makes no VINTF check"},
    {0, "skip_postinstall", NULL, "ignored: only A/B packages have a postinstall step"},
    {0, "no_fallback_to_full", NULL, "ignored: an incremental never becomes a full package"},
    {'z', "use_lzma", NULL, "ignored: blocks are compressed as every updater can read them"},
    {0, "partial", "NAMES", "refused: only A/B packages can leave partitions out"},
    {0},
};

const struct flag FIRMWARE_FLAGS[] = {
    {'l', "logo", "FILE", "also write this to the logo partition"},
    {'d', "dsp", "FILE", "also write this to MediaTek's dsp_bl partition"},
    {'u', "uboot", "FILE", "also write this boot loader"},
    {'r', "preloader", "FILE", "also write this MediaTek preloader"},
    {0},
};

/* In the order of the table, so that what starts first is replaced last. */
static void read_firmware_flags(const struct call *call, struct ota_options *options)
{
    for (const struct flag *flag = FIRMWARE_FLAGS; flag->name; flag++) {
        const char *partition = str_equal(flag->name, "dsp") ? "dsp_bl" : flag->name;
        if (flag_given(call, flag->name))
            props_set(&options->firmware, partition, flag_value(call, flag->name));
    }
}

static bool is_one_of(const char *word, const char *choices)
{
    SCOPED_STRINGS words = str_split(choices, " ");
    for (size_t i = 0; i < words.count; i++) {
        if (strcasecmp(words.items[i], word) == 0)
            return true;
    }
    return false;
}

static bool read_aslr_mode(struct call *call, struct ota_options *options, struct err *err)
{
    const char *mode = flag_value(call, "aslr_mode");
    options->no_aslr = mode && is_one_of(mode, "off false no");
    if (mode && !options->no_aslr && !is_one_of(mode, "on true yes"))
        return usage_error(call, err_set(err, "--aslr_mode is on or off, not \"%s\"", mode));
    return true;
}

static bool read_stash_threshold(struct call *call, struct ota_options *options, struct err *err)
{
    const char *text = flag_value(call, "stash_threshold");
    char *end = NULL;
    if (!text)
        return true;
    options->stash_threshold = strtod(text, &end);
    if (*end == '\0' && options->stash_threshold > 0 && options->stash_threshold <= 1)
        return true;
    return usage_error(
        call, err_set(err, "--stash_threshold is a number above 0 and up to 1, not \"%s\"", text));
}

static bool read_downgrade_flags(struct call *call, struct ota_options *options, struct err *err)
{
    options->downgrade = flag_given(call, "downgrade");
    options->override_timestamp = flag_given(call, "override_timestamp");
    options->spl_downgrade = flag_given(call, "spl_downgrade");
    /* An older build cannot read what a newer one has left there. */
    options->wipe_user_data |= options->downgrade;
    if (options->downgrade && options->override_timestamp)
        return usage_error(call,
                           err_set(err, "give --downgrade or --override_timestamp, not both"));
    return true;
}

static bool read_extension_flags(struct call *call, struct ota_options *options, struct err *err)
{
    options->extensions = flag_value(call, "device_specific");
    options->trust_extensions = flag_given(call, "trust_extensions");
    options->no_extensions = flag_given(call, "no_extensions");
    if (options->no_extensions && (options->extensions || options->trust_extensions))
        return usage_error(call, err_set(err, "--no_extensions goes with neither -s nor "
                                              "--trust_extensions; give one of them"));
    SCOPED_STRINGS extras = flag_values(call, "extra");
    for (size_t i = 0; i < extras.count; i++) {
        if (!props_parse_pair(&options->extras, extras.items[i], err))
            return usage_error(call, err_wrap(err, "--extra"));
    }
    return true;
}

/* The makefiles pass an empty value for false. */
static bool read_choice(struct call *call, const char *name, enum choice *choice, struct err *err)
{
    const char *value = flag_value(call, name);
    if (!value)
        return true;
    *choice = is_one_of(value, "true yes on 1") ? CHOICE_YES : CHOICE_NO;
    if (*choice == CHOICE_YES || *value == '\0' || is_one_of(value, "false no off 0"))
        return true;
    return usage_error(call, err_set(err, "--%s is true or false, not \"%s\"", name, value));
}

static bool read_images_to_install(struct call *call, struct ota_options *options, struct err *err)
{
    SCOPED_STRINGS values = flag_values(call, "install_image");
    for (size_t i = 0; i < values.count; i++) {
        const char *value = values.items[i];
        size_t name_length = strcspn(value, "=");
        SCOPED_FREE char *name = str_of_span(span_of(value, name_length));
        const char *device = value[name_length] ? value + name_length + 1 : NULL;
        if (*name == '\0' || *name == '/' || (device && *device == '\0'))
            return usage_error(call, err_set(err,
                                             "--install_image takes NAME or NAME=DEVICE, such as "
                                             "dtbo, not \"%s\"",
                                             value));
        const char *earlier = props_get(&options->images_to_install, name);
        if (earlier && !str_equal(earlier, device))
            return usage_error(call, err_set(err, "--install_image names %s twice", name));
        props_set(&options->images_to_install, name, device ? device : "");
    }
    return true;
}

static bool read_boot_variables(const struct call *call, struct ota_options *options,
                                struct err *err)
{
    const char *path = flag_value(call, "boot_variable_file");
    return !path || read_props_file(path, &options->boot_variables, err);
}

static bool refuse_partial(const struct call *call, struct err *err)
{
    return !flag_given(call, "partial") ||
           err_set(err, "--partial is for A/B packages, which otaforge does not make; a non-A/B "
                        "package updates every partition");
}

static void read_script_flags(const struct call *call, struct ota_options *options)
{
    const char *oem_files = flag_value(call, "oem_settings");
    options->oem_settings = str_split(oem_files ? oem_files : "", ",");
    options->oem_no_mount = flag_given(call, "oem_no_mount");
    options->block = flag_given(call, "block");
    options->two_step = flag_given(call, "two_step");
    options->verify = flag_given(call, "verify");
    options->deflate_chunks = flag_given(call, "deflate_chunks");
    options->updater = flag_value(call, "binary");
    options->full_radio = flag_given(call, "full_radio");
    options->full_bootloader = flag_given(call, "full_bootloader");
    options->full_boot = flag_given(call, "full_boot");
    options->force_non_ab = flag_given(call, "force_non_ab");
    options->retrofit_dynamic_partitions = flag_given(call, "retrofit_dynamic_partitions");
}

bool read_ota_flags(struct call *call, struct ota_options *options, struct err *err)
{
    const char *names = flag_value(call, "override_device");
    options->device_names = str_split(names ? names : "", ", ");
    options->wipe_user_data = flag_given(call, "wipe_user_data");
    options->no_prereq = flag_given(call, "no_prereq");
    options->extra_script = flag_value(call, "extra_script");
    read_firmware_flags(call, options);
    read_script_flags(call, options);
    return read_aslr_mode(call, options, err) && read_stash_threshold(call, options, err) &&
           read_downgrade_flags(call, options, err) && read_extension_flags(call, options, err) &&
           read_choice(call, "backup", &options->backup, err) &&
           read_choice(call, "override_prop", &options->override_prop, err) &&
           read_images_to_install(call, options, err) && read_boot_variables(call, options, err) &&
           refuse_partial(call, err);
}
