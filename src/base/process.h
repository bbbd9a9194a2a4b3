/* Another program, which runs unattended and never outlives this one. */
#ifndef OTAFORGE_BASE_PROCESS_H
#define OTAFORGE_BASE_PROCESS_H

#include <sys/types.h>

#include "base/storage.h"
#include "base/str.h"

struct process_request {
    const struct strings *words; /* the first is a name on the PATH */
    const char *directory;       /* NULL for this program's own */
    /* Files that it can open by process_path_of. It inherits no other storage. */
    const struct storage *const *files;
    size_t file_count;
    unsigned time_limit; /* seconds; 0 for none */
};

/* Not running when zeroed. */
struct process {
    pid_t id;
    double deadline;
    struct storage output; /* its stdout and stderr; its stdin is empty */
};

#define SCOPED_PROCESS SCOPED(process_close) struct process

/* Empty when zeroed. */
struct process_result {
    bool timed_out; /* so it was killed */
    bool succeeded;
    struct buffer output; /* the last MiB of it, as one text */
};

#define SCOPED_PROCESS_RESULT SCOPED(process_result_free) struct process_result

bool process_is_on_path(const char *name);
/* The name under which a process opens one of its `files`, which may have no other. */
char *process_path_of(const struct storage *file);

/* It is killed when the thread that starts it ends. Close `process` even after a failure. */
bool process_start(struct process *process, const struct process_request *request, struct err *err);
bool process_wait(struct process *process, struct process_result *result, struct err *err);
/* Kills it, if it still runs. */
void process_close(struct process *process);
void process_result_free(struct process_result *result);

#endif
