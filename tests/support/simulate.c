#include "tests/support/simulate.h"

#include "ota/package_builds.h"
#include "verify/verify.h"

bool package_installs(struct build *new, struct build *old, const struct ota_options *options,
                      struct buffer *package, struct err *err)
{
    struct runtime silent = {0};
    SCOPED_STORAGE storage = storage_in_memory("package");
    SCOPED_VERIFY_REPORT report = {0};
    struct verify_options checks = {
        .package = &storage,
        .target = new,
        .source = old,
        .allow_unsigned = true,
        .power_cuts = true,
        .cut_limit = VERIFY_EVERY_CUT,
    };
    if (!assemble_for_package(new, old, options, &silent, err) ||
        !ota_write_package(new, old, options, &storage, &silent, err) ||
        !verify_package(&checks, &silent, &report, err) || !verify_report_holds(&report, err))
        return false;
    if (package)
        *package = buffer_take(&storage.memory);
    return report.cuts_made > 0 || err_set(err, "the power was never cut");
}
