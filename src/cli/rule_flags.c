#include "cli/rule_flags.h"

#include "base/files.h"
#include "base/text.h"

#define DEFAULT_SDK 25

/* Leaves `bytes` empty if there is no such file. DIR may be system/ or the directory above it. */
static bool read_from_system(const char *directory, const char *name, struct buffer *bytes,
                             struct err *err)
{
    if (!directory)
        return true;
    SCOPED_FREE char *direct = path_join(directory, name);
    SCOPED_FREE char *below = str_format("%s/system/%s", directory, name);
    const char *path = file_exists(direct) ? direct : below;
    return !file_exists(path) || file_read(path, TEXT_SIZE_LIMIT, bytes, err);
}

static bool choose_release(struct call *call, const char *directory, struct release *release,
                           struct err *err)
{
    SCOPED_BUFFER text = {0};
    SCOPED_PROPS props = {0};
    if (!read_from_system(directory, "build.prop", &text, err) ||
        !props_parse(&props, buffer_span(&text), PROPS_ANDROID, err))
        return false;
    uint64_t sdk = 0;
    const char *declared = props_get(&props, "ro.build.version.sdk");
    if (!declared || !str_to_number(declared, 10, &sdk))
        sdk = DEFAULT_SDK;
    if (!flag_number(call, "sdk", &sdk, err) ||
        !release_for_sdk(release, (int)MIN(sdk, INT16_MAX), NULL, err))
        return false;
    release_warn_if_unknown(release, flag_given(call, "sdk") ? "--sdk" : directory, &call->runtime);
    return true;
}

static bool add_device_rows(const char *directory, const char *name, struct fs_rows *rows,
                            struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    if (!read_from_system(directory, name, &bytes, err))
        return false;
    return fs_rows_parse(rows, buffer_span(&bytes), err) ||
           err_wrap(err, "%s: %s", directory, name);
}

bool attr_rules_of_paths(struct call *call, const char *directory, const char *contexts_path,
                         struct attr_rules *rules, struct err *err)
{
    if (!choose_release(call, directory, &rules->release, err) ||
        !add_device_rows(directory, "etc/fs_config_dirs", &rules->device_directories, err) ||
        !add_device_rows(directory, "etc/fs_config_files", &rules->device_files, err))
        return false;
    SCOPED_BUFFER bytes = {0};
    if (!contexts_path)
        return true;
    if (!file_read(contexts_path, TEXT_SIZE_LIMIT, &bytes, err))
        return false;
    return file_contexts_parse(&rules->contexts, buffer_span(&bytes), err) ||
           err_wrap(err, "%s", contexts_path);
}

bool attr_rules_of_flags(struct call *call, struct attr_rules *rules, struct err *err)
{
    return attr_rules_of_paths(call, flag_value(call, "product_out"),
                               flag_value(call, "file_contexts"), rules, err);
}
