/* What the updater's functions are given, and the tables that list them. */
#ifndef OTAFORGE_DEVICE_UPDATER_FUNCTIONS_H
#define OTAFORGE_DEVICE_UPDATER_FUNCTIONS_H

#include "device/traits.h"
#include "device/updater/updater.h"
#include "device/vfs.h"
#include "edify/evaluator.h"

/* One run of the script, from its first line. */
struct updater {
    struct simulation *simulation;
    struct device *device;
    struct installation *installation;
    const struct props *props;
    struct fault cause; /* the failure that an abort would be about */
    bool is_rebooting;
    unsigned data_erased_at;     /* a line of the script; 0 for none */
    bool has_unknown_changes;    /* by code that is not simulated: it may mount, or make files */
    struct strings program_args; /* a program may have changed what they name */
};

struct invocation {
    struct updater *updater;
    struct simulation *simulation;
    struct device *device;
    const struct expr *expr;
    const char *name;
    unsigned line;
    const struct edify_value *args;
    size_t count;
    struct edify_value *result; /* starts as "" */
    bool result_is_ignored;
    struct fault failure; /* why the function failed without stopping the script */
    struct err *err;      /* why it stops the script, if it returns false */
};

enum function_role {
    ROLE_PASSIVE,
    ROLE_CHECK, /* its success, like that of a write, ends the blame on an earlier failure */
    ROLE_WRITE,
};

#define ANY_COUNT SIZE_MAX
/* For `blob_args`: the argument with this index may be a blob. */
#define BLOB_AT(index) (1U << (index))
#define BLOBS_FROM(index) (~0U << (index))

/* A table ends with a zeroed row. A name may have a row for each range of releases. */
struct updater_function {
    const char *name;
    struct sdk_range range;
    size_t min_args;
    size_t max_args;
    enum function_role role;
    bool (*run)(struct invocation *call);
    unsigned blob_args;
};

#define EVERY_RELEASE                                                                              \
    {                                                                                              \
        SDK_OLDEST, SDK_NEWEST                                                                     \
    }

extern const struct updater_function SYSTEM_FUNCTIONS[];
extern const struct updater_function PROGRAM_FUNCTIONS[];
extern const struct updater_function PARTITION_FUNCTIONS[];
extern const struct updater_function FILE_FUNCTIONS[];
extern const struct updater_function METADATA_FUNCTIONS[];
extern const struct updater_function PATCH_FUNCTIONS[];
extern const struct updater_function BLOCK_FUNCTIONS[];
/* Stands in for any function that a vendor added. */
extern const struct updater_function VENDOR_FUNCTION;

static inline const char *arg(const struct invocation *call, size_t index)
{
    return call->args[index].text;
}

static inline bool updater_has(const struct invocation *call, enum trait trait)
{
    return has_trait(call->simulation->release, trait);
}

/* These are all true, for `return give_text(...)`. */
bool give_text(struct invocation *call, const char *text);
bool give_truth(struct invocation *call, bool truth);
bool give_blob(struct invocation *call, struct blob *blob);
/* Reports `what` as not simulated. */
bool give_unknown(struct invocation *call, const char *what);
/* Takes (call, path, format, ...). */
#define give_failure(call, ...) give_truth(call, fault_set(&(call)->failure, __VA_ARGS__))

/* The build whose recovery is running; NULL if it is not known. */
const struct build *updater_recovery_build(const struct invocation *call);
/*
 * Whether a file or a mount that the simulated device lacks is surely missing on a real one. If it
 * is not sure, this reports `what` as not simulated.
 */
bool updater_is_sure_of_absence(struct invocation *call, const char *what);
/* Aborts if this updater takes only an integer as that argument, and it is none. */
bool updater_check_integer(const struct invocation *call, size_t index);

/* How the updater creates something with this mode, under its umask. */
struct creation updater_creation(const struct invocation *call, uint32_t mode, bool is_labelled);
/* Writes an image to a partition, or says in `failure` why not. */
bool updater_write_image(struct invocation *call, struct device_partition *partition,
                         struct blob *image);
/* Mounts a partition, or says in `failure` why not. */
bool updater_mount(struct invocation *call, struct device_partition *partition,
                   const char *mount_point);

#endif
