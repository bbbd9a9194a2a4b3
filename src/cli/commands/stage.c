#include <stdio.h>
#include <time.h>

#include "base/files.h"
#include "cli/command.h"
#include "stage/stage.h"

#define LAST_SECOND_OF_9999 253402300799

static const struct flag FLAGS[] = {
    {0, "top", "DIR", "paths in PRODUCT.mk start at DIR, the top of an Android tree"},
    {0},
};

static bool build_time(int64_t *seconds, struct err *err)
{
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    uint64_t value = (uint64_t)time(NULL);
    if (epoch && *epoch && (!str_to_number(epoch, 10, &value) || value > LAST_SECOND_OF_9999))
        return err_set(err, "SOURCE_DATE_EPOCH is \"%s\", not seconds since 1970", epoch);
    *seconds = (int64_t)value;
    return true;
}

static bool run(struct call *call, struct err *err)
{
    SCOPED_STRINGS overrides = {0};
    for (size_t i = 2; i < call->args.count; i++)
        strings_add(&overrides, call->args.items[i]);
    struct stage_options options = {
        .product_file = call->args.items[0],
        .directory = call->args.items[1],
        .top = flag_value(call, "top"),
        .overrides = &overrides,
    };
    if (!*options.directory || directory_exists(options.product_file))
        return usage_error(call, err_set(err, "give the product file, then the directory"));
    struct stage_result result;
    if (!build_time(&options.time, err) || !stage_product(&options, &result, &call->runtime, err))
        return false;
    print_text("%s: %zu files written, %zu already in place\n", options.directory, result.written,
               result.unchanged);
    return true;
}

const struct command command_stage = {
    .name = "stage",
    .rank = 7,
    .summary = "complete a product directory from a product file",
    .arguments = "PRODUCT.mk PRODUCT_OUT [NAME=VALUE]...",
    .details = "Copies PRODUCT_COPY_FILES, and makes build.prop, default.prop, event-log-tags,\n"
               "the notices, otacerts.zip, misc_info.txt and recovery/root, which it replaces.\n"
               "NAME=VALUE overrides a variable. SOURCE_DATE_EPOCH sets the build's date.",
    .example = "otaforge stage device/product.mk out BUILD_NUMBER=42",
    .flags = {FLAGS},
    .min_args = 2,
    .max_args = ANY_NUMBER,
    .run = run,
};
