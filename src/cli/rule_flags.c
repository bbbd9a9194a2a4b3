#include "cli/rule_flags.h"

#include "base/files.h"
#include "base/text.h"

#define DEFAULT_SDK 25

/* Leaves `bytes` empty if there is no such file. DIR may be system/ or the directory above it. */
static bool read_from_system(const struct call *call, const char *name, struct buffer *bytes,
                             struct err *err)
{
    const char *directory = flag_value(call, "product_out");
    if (!directory)
        return true;
    SCOPED_FREE char *direct = path_join(directory, name);
    SCOPED_FREE char *below = str_format("%s/system/%s", directory, name);
    const char *path = file_exists(direct) ? direct : below;
    return !file_exists(path) || file_read(path, TEXT_SIZE_LIMIT, bytes, err);
}

static bool choose_release(struct call *call, struct release *release, struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS props = {0};
    if (!read_from_system(call, "build.prop", &text, err) ||
        !props_parse(&props, buffer_span(&text), PROPS_ANDROID, err))
        return false;
    uint64_t sdk = 0;
    const char *declared = props_get(&props, "ro.build.version.sdk");
    if (!declared || !str_to_number(declared, 10, &sdk))
        sdk = DEFAULT_SDK;
    return flag_number(call, "sdk", &sdk, err) &&
           release_for_sdk(release, (int)MIN(sdk, INT16_MAX), NULL, err);
}

static bool add_device_rows(const struct call *call, const char *name, struct fs_rows *rows,
                            struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!read_from_system(call, name, &bytes, err))
        return false;
    return fs_rows_parse(rows, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", flag_value(call, "product_out"), name);
}

bool attr_rules_of_flags(struct call *call, struct attr_rules *rules, struct err *err)
{
    if (!choose_release(call, &rules->release, err) ||
        !add_device_rows(call, "etc/fs_config_dirs", &rules->device_directories, err) ||
        !add_device_rows(call, "etc/fs_config_files", &rules->device_files, err))
        return false;
    const char *path = flag_value(call, "file_contexts");
    SCOPED_BUFFER bytes = {0};
    if (!path)
        return true;
    if (!file_read(path, TEXT_SIZE_LIMIT, &bytes, err))
        return false;
    return file_contexts_parse(&rules->contexts, buffer_span(&bytes), err) ||
           err_wrap(err, "%s", path);
}
