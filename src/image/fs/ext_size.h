/* The geometry of an ext file system, where the options leave it open. */
#ifndef OTAFORGE_IMAGE_FS_EXT_SIZE_H
#define OTAFORGE_IMAGE_FS_EXT_SIZE_H

#include "image/fs/fs_writers.h"

#define EXT_SIZE_LIMIT (1024 * GIB)

/* Fails if the options or the files are beyond what the format allows. */
bool ext_check_job(const struct fs_job *job, struct err *err);
/* The job's options for a file system of `size` bytes, with every default filled in. */
struct fs_options ext_options_for_size(const struct fs_job *job, uint64_t size);
/* A size that the files need at least, and that is seldom far below what they do need. */
uint64_t ext_least_size(const struct fs_job *job);

#endif
