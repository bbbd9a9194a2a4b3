#include "cli/empty_flags.h"

#include "input/empty_texts.h"

/* Those whose reader refuses an empty file, or that a build keeps, are reported there. */
static const struct {
    const char *flag;
    const char *effect;
} TEXT_FLAGS[] = {
    {"misc_info", WITHOUT_SETTINGS},
    {"fs_config", "each file gets the standard owner and mode"},
    {"file_contexts", WITHOUT_LABELS},
    {"apkcerts", "it gives no APK a key"},
    {"fstab", "it names no partition"},
    {"extra_script", "it adds nothing to the script"},
    {"device_specific", "no hook of the device runs"},
    {"oem_settings", "it gives no property"},
    {"boot_variable_file", "it gives no boot variable"},
};

void warn_of_empty_flag_files(const struct call *call)
{
    for (size_t i = 0; i < ARRAY_COUNT(TEXT_FLAGS); i++) {
        SCOPED_STRINGS paths = flag_values(call, TEXT_FLAGS[i].flag);
        for (size_t j = 0; j < paths.count; j++)
            warn_if_file_is_empty(paths.items[j], TEXT_FLAGS[i].effect, &call->runtime);
    }
}
