/* What holds for a partition's name in any build. */
#ifndef OTAFORGE_MODEL_PARTITIONS_STANDARD_PARTITIONS_H
#define OTAFORGE_MODEL_PARTITIONS_STANDARD_PARTITIONS_H

#include "model/partitions/partitions.h"

struct standard_partition {
    const char *name;
    enum partition_kind kind;
    enum partition_writer writer;
    bool is_always_listed;
};

/* The names to which Android or a chip's vendor gives a meaning. A build may have any others. */
extern const struct standard_partition STANDARD_PARTITIONS[];
extern const size_t STANDARD_PARTITION_COUNT;

/* NULL for any other name. */
const struct standard_partition *standard_partition(const char *name);
/* Whether it is one of those, or a chained vbmeta partition, which may be "vbmeta_" and anything.
 */
bool is_standard_partition(const char *name);
/* Whether Android itself has a file system of that name, which packages write. */
bool is_standard_file_system(const char *name);
struct strings standard_file_systems(void);
/* False for a name such as "boot" or "meta", whose folder in target-files means something else. */
bool may_name_file_system(const char *name);
/* Letters, digits, "_" and "-", up to the limit. */
bool is_partition_name(const char *name);

#endif
