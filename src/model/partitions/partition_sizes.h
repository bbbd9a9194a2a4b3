/* Holding a build to its board's scatter or parameter file. */
#ifndef OTAFORGE_MODEL_PARTITIONS_PARTITION_SIZES_H
#define OTAFORGE_MODEL_PARTITIONS_PARTITION_SIZES_H

#include "model/build.h"

bool build_has_partition_table(const struct build *build);
/* Makes the file at `host_path` the table that counts for the build, and adopts its sizes. */
bool build_use_partition_table(struct build *build, const char *path, const char *host_path,
                               const struct runtime *runtime, struct err *err);
/*
 * Gives each NAME_size setting that is missing the partition's size, so that all later checks use
 * it. One that claims more than the partition has is lowered, with a warning.
 */
bool build_adopt_partition_sizes(struct build *build, const struct runtime *runtime,
                                 struct err *err);
/* Fails, with both sizes, if the build's table has that partition and `size` bytes do not fit. */
bool build_check_fits(const struct build *build, const char *partition, const char *file_name,
                      uint64_t size, struct err *err);

#endif
