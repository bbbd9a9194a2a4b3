#include "ota/block/super_steps.h"

#include "ota/package_writer.h"
#include "ota/script_steps.h"

#define OPERATIONS_ENTRY "dynamic_partitions_op_list"
#define EMPTY_SUPER_ENTRY "unsparse_super_empty.img"
#define LP_GEOMETRY_MAGIC 0x616C4467

static const char *const EMPTY_SUPER_PATHS[] = {"IMAGES/" EMPTY_SUPER_ENTRY,
                                                "IMAGES/super_empty.img"};

/* LineageOS's updater, from 20 on, writes this table where the device has none yet. */
static bool updater_takes_empty_super(const struct ota_job *job)
{
    return span_contains(buffer_span(&job->updater_bytes), span_of_text("super_empty argument"));
}

/* Leaves `table` empty if the package cannot carry one. */
static bool read_empty_super(const struct ota_job *job, struct buffer *table, struct err *err)
{
    bool is_taken = updater_takes_empty_super(job);
    for (size_t i = 0; is_taken && i < ARRAY_COUNT(EMPTY_SUPER_PATHS); i++) {
        if (!tree_find_file(&job->new->tree, EMPTY_SUPER_PATHS[i]))
            continue;
        if (!build_read_small_file(job->new, EMPTY_SUPER_PATHS[i], table, err))
            return false;
        return (table->size >= sizeof(uint32_t) && get_le32(table->data) == LP_GEOMETRY_MAGIC) ||
               err_set(err, "%s: %s is not a table of dynamic partitions; build or copy it again",
                       job->new->origin, EMPTY_SUPER_PATHS[i]);
    }
    return true;
}

static void warn_of_first_retrofit(const struct ota_job *job)
{
    if (props_is_true(&job->new->settings, "dynamic_partition_retrofit"))
        report_warning(job->runtime,
                       "%s has retrofit dynamic partitions, and the package cannot create their "
                       "table; a device that has none yet needs `fastboot wipe-super "
                       "super_empty.img` first",
                       job->new->origin);
}

static void list_operations(const struct block_package *package, struct buffer *operations)
{
    const struct ota_job *job = package->job;
    const struct dynamic_layout *source = job->old ? &package->old_layout : NULL;
    if (build_shares_super(job->new))
        dynamic_layout_resizes(source, &package->new_layout, operations);
    else
        dynamic_layout_operations(source, &package->new_layout, operations);
}

bool script_lay_out_dynamic_partitions(const struct block_package *package, struct err *err)
{
    struct ota_job *job = package->job;
    SCOPED_BUFFER operations = {0};
    SCOPED_BUFFER empty_super = {0};
    if (package->new_layout.partitions.count > 0)
        list_operations(package, &operations);
    if (operations.size == 0)
        return true;
    /* An incremental meets a device that has the table, and one without vendor must not make it. */
    bool may_create_table = !job->old && !build_shares_super(job->new);
    if (may_create_table && !read_empty_super(job, &empty_super, err))
        return false;
    if (may_create_table && empty_super.size == 0)
        warn_of_first_retrofit(job);

    ota_add_entry(job, OPERATIONS_ENTRY, content_of_buffer(&operations));
    edify_add(&job->script, "update_dynamic_partitions(package_extract_file(%s)", OPERATIONS_ENTRY);
    if (empty_super.size > 0) {
        ota_add_entry(job, EMPTY_SUPER_ENTRY, content_of_buffer(&empty_super));
        edify_add(&job->script, ", package_extract_file(%s)", EMPTY_SUPER_ENTRY);
    }
    edify_add(&job->script, ")");
    edify_or_abort(&job->script, "Cannot lay out the dynamic partitions.");
    return true;
}
