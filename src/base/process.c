#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/files.h"

#define OUTPUT_LIMIT MIB
#define POLL_NANOSECONDS 10000000
#define STATUS_NOT_STARTED 127

static char *find_on_path(const char *name)
{
    const char *path = getenv("PATH");
    SCOPED_STRINGS directories = str_split(path ? path : "/usr/bin:/bin", ":");
    for (size_t i = 0; i < directories.count; i++) {
        SCOPED_FREE char *program = path_join(directories.items[i], name);
        if (file_exists(program) && access(program, X_OK) == 0)
            return str_copy(program);
    }
    return NULL;
}

bool process_is_on_path(const char *name)
{
    SCOPED_FREE char *program = find_on_path(name);
    return program != NULL;
}

char *process_path_of(const struct storage *file)
{
    return str_format("/proc/self/fd/%d", file->fd);
}

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* In the child, where other threads may have left locks taken: only system calls are safe. */
static bool prepare_child(const struct process_request *request, pid_t parent, int output)
{
    sigset_t none;
    sigemptyset(&none);
    int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent || nothing < 0 ||
        sigprocmask(SIG_SETMASK, &none, NULL) != 0 || dup2(nothing, STDIN_FILENO) < 0 ||
        dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0)
        return false;
    for (size_t i = 0; i < request->file_count; i++) {
        if (fcntl(request->files[i]->fd, F_SETFD, 0) != 0)
            return false;
    }
    return !request->directory || chdir(request->directory) == 0;
}

bool process_start(struct process *process, const struct process_request *request, struct err *err)
{
    const char *name = request->words->items[0];
    SCOPED_FREE char *program = find_on_path(name);
    if (!program)
        return err_set(err, "%s is not on the PATH", name);
    if (!storage_open_unnamed(&process->output, NULL, "a program's messages", err))
        return false;
    SCOPED_STRINGS argv = {0};
    for (size_t i = 0; i < request->words->count; i++)
        strings_add(&argv, request->words->items[i]);
    strings_add_owned(&argv, NULL);

    /* posix_spawn cannot tie the child's life to ours. */
    pid_t parent = getpid();
    pid_t child = fork();
    if (child < 0)
        return err_system(err, "cannot start %s", name);
    if (child == 0) {
        if (prepare_child(request, parent, process->output.fd))
            execv(program, argv.items);
        _exit(STATUS_NOT_STARTED);
    }
    process->id = child;
    process->deadline = request->time_limit ? seconds_now() + request->time_limit : 0;
    return true;
}

static void stop(struct process *process)
{
    if (process->id == 0)
        return;
    kill(process->id, SIGKILL);
    while (waitpid(process->id, NULL, 0) < 0 && errno == EINTR)
        continue;
    process->id = 0;
}

static bool read_output(struct storage *output, struct buffer *text, struct err *err)
{
    if (!storage_measure(output, err))
        return false;
    size_t size = MIN(output->size, OUTPUT_LIMIT);
    if (!storage_read(output, output->size - size, buffer_resize(text, size), size, err))
        return false;
    for (size_t i = 0; i < size; i++) {
        if (text->data[i] == '\0')
            text->data[i] = ' ';
    }
    return true;
}

bool process_wait(struct process *process, struct process_result *result, struct err *err)
{
    static const struct timespec PAUSE = {.tv_nsec = POLL_NANOSECONDS};
    while (process->id != 0) {
        int status = 0;
        pid_t ended = waitpid(process->id, &status, WNOHANG);
        if (ended < 0)
            return err_system(err, "cannot wait for a program");
        if (ended == process->id) {
            process->id = 0;
            result->succeeded = WIFEXITED(status) && WEXITSTATUS(status) == 0;
        } else if (process->deadline > 0 && seconds_now() > process->deadline) {
            stop(process);
            result->timed_out = true;
        } else {
            nanosleep(&PAUSE, NULL);
        }
    }
    return read_output(&process->output, &result->output, err);
}

void process_close(struct process *process)
{
    stop(process);
    storage_close(&process->output);
}

void process_result_free(struct process_result *result)
{
    buffer_free(&result->output);
}
