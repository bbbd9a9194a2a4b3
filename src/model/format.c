#include "model/format.h"

#include "base/str.h"

#define UNMARKED_FORMAT 1
#define NEWEST_FORMAT 2

static const struct sdk_range RELEASES_BEFORE_THE_MARK = {SDK_OLDEST, 34};

/* 0 if the mark is no number. */
static uint64_t format_of(const struct build *build)
{
    const char *mark = props_get(&build->settings, FORMAT_SETTING);
    uint64_t format = UNMARKED_FORMAT;
    return !mark || str_to_number(mark, 10, &format) ? format : 0;
}

bool build_check_format(const struct build *build, struct err *err)
{
    const char *mark = props_get(&build->settings, FORMAT_SETTING);
    uint64_t format = format_of(build);
    if (format == 0)
        return err_set(err, "%s: misc_info.txt: " FORMAT_SETTING "=%.100s is not a format number",
                       build->origin, mark);
    if (format > NEWEST_FORMAT)
        return err_set(err,
                       "%s: misc_info.txt: " FORMAT_SETTING "=%.100s is newer than this otaforge, "
                       "which reads formats up to " FORMAT_CURRENT "; use a later release",
                       build->origin, mark);
    return true;
}

bool build_has_format_mark(const struct build *build)
{
    return format_of(build) > UNMARKED_FORMAT;
}

bool build_gets_corrected_bytes(const struct build *build)
{
    return build_has_format_mark(build) ||
           !release_within(&build->release, RELEASES_BEFORE_THE_MARK);
}
