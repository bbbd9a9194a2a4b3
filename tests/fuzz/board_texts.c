/* Product files, .logtags files, scatter and parameter files, and mkbootimg_args. */
#include "image/boot/boot_flags.h"
#include "model/partitions/partition_table.h"
#include "stage/log_tags.h"
#include "stage/product_file.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct span text = span_of(data, size);
    SCOPED_PRODUCT_FILE product = {0};
    product_file_parse(&product, text, &err);

    SCOPED_PARTITION_TABLE table = {0};
    partition_table_parse(&table, text, &err);

    SCOPED_LOG_TAGS tags = {0};
    SCOPED_BUFFER merged = {0};
    if (log_tags_add(&tags, "input", text, &(struct runtime){0}, &err))
        log_tags_format(&tags, &merged, &err);

    struct boot_settings settings = BOOT_DEFAULT_SETTINGS;
    SCOPED_FREE char *flags = str_of_span(text);
    boot_settings_apply(&settings, flags, &err);
    return 0;
}
