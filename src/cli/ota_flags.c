#include "cli/ota_flags.h"

#include <strings.h>

const struct flag OTA_FLAGS[] = {
    {'k', "package_key", "KEY", "sign with KEY.x509.pem and KEY.pk8"},
    {'i', "incremental_from", "OLD", "make an incremental from this build"},
    {'w', "wipe_user_data", NULL, "also erase /data"},
    {'n', "no_prereq", NULL, "let the package install over a newer build"},
    {'e', "extra_script", "FILE", "run this edify near the end"},
    {'a', "aslr_mode", "on|off", "Android 4.0: retouch libraries (default: on)"},
    {0, "no_signing", NULL, "leave the package unsigned"},
    {0, "override_device", "NAMES", "also accept devices with these names, joined by commas"},
    {'s', "device_specific", "PATH", "the device's releasetools.py, or its folder"},
    {'x', "extra", "KEY=VALUE", "a value for releasetools.py; may be repeated"},
    {'b', "board_config", "FILE", "ignored, as by AOSP"},
    {'p', "path", "DIR", "ignored: no other program is needed"},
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

bool read_ota_flags(struct call *call, struct ota_options *options, struct err *err)
{
    const char *names = flag_value(call, "override_device");
    options->device_names = str_split(names ? names : "", ", ");
    options->wipe_user_data = flag_given(call, "wipe_user_data");
    options->no_prereq = flag_given(call, "no_prereq");
    options->extra_script = flag_value(call, "extra_script");
    options->extensions = flag_value(call, "device_specific");
    read_firmware_flags(call, options);
    SCOPED_STRINGS extras = flag_values(call, "extra");
    for (size_t i = 0; i < extras.count; i++) {
        if (!props_parse_pair(&options->extras, extras.items[i], err))
            return usage_error(call, err_wrap(err, "--extra"));
    }
    return read_aslr_mode(call, options, err);
}
