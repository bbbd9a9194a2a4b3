#include "ota/extensions/shim.h"

#include <errno.h>
#include <inttypes.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "base/reader.h"
#include "ota/extensions/sources.h"

/* The largest holds two files to diff. */
#define MESSAGE_LIMIT (2 * FILE_SIZE_LIMIT + MIB)

void message_free(struct message *message)
{
    buffer_free(&message->bytes);
    free(message->fields.items);
}

void message_add(struct buffer *message, struct span field)
{
    buffer_add_le64(message, field.size);
    buffer_add(message, field);
    buffer_add_byte(message, 0);
}

void message_add_text(struct buffer *message, const char *text)
{
    message_add(message, span_of_text(text));
}

void message_add_number(struct buffer *message, uint64_t number)
{
    SCOPED_FREE char *text = str_format("%" PRIu64, number);
    message_add_text(message, text);
}

/* With a fixed seed a hook walks a set in the same order each time, and so gives the same bytes. */
static struct strings python_environment(void)
{
    struct strings variables = {0};
    for (char **variable = environ; *variable; variable++) {
        if (!str_starts_with(*variable, "PYTHONHASHSEED=") &&
            !str_starts_with(*variable, "PYTHONOPTIMIZE=")) /* which would drop a hook's asserts */
            strings_add(&variables, *variable);
    }
    strings_add(&variables, "PYTHONHASHSEED=0");
    strings_add_owned(&variables, NULL);
    return variables;
}

static bool spawn_python(int socket, pid_t *child, struct err *err)
{
    /* No .pyc files in the device's tree, no buffered prints, and no locale. */
    const char *argv[] = {"python3", "-B", "-u", "-X", "utf8", "-c", SHIM_BOOTSTRAP, NULL};
    SCOPED_STRINGS environment = python_environment();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    int failure = posix_spawnp(child, argv[0], &actions, NULL, (char **)argv, environment.items);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    if (failure == ENOENT)
        return err_set(err, "it needs python3, which is not on the PATH; install it");
    return failure == 0 || err_system(err, "cannot run python3");
}

bool shim_start(struct shim *shim, struct err *err)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return err_system(err, "cannot make a socket for python3");
    pid_t child = 0;
    bool started = spawn_python(ends[1], &child, err);
    close(ends[1]);
    if (!started) {
        close(ends[0]);
        return false;
    }
    *shim = (struct shim){child, ends[0]};

    SCOPED_BUFFER modules = {0};
    for (const struct shim_module *module = SHIM_MODULES; module->name; module++) {
        message_add_text(&modules, module->name);
        message_add_text(&modules, module->text);
    }
    return shim_send(shim, &modules, err);
}

/* Returns what waitpid says of the process. */
static int hang_up(struct shim *shim)
{
    int status = 0;
    close(shim->socket);
    while (waitpid(shim->child, &status, 0) < 0 && errno == EINTR)
        continue;
    *shim = (struct shim){0};
    return status;
}

void shim_stop(struct shim *shim)
{
    if (shim->child)
        hang_up(shim);
}

static bool fail_gone(struct shim *shim, struct err *err)
{
    int status = hang_up(shim);
    if (WIFSIGNALED(status))
        return err_set(err, "python3 was ended by signal %d", WTERMSIG(status));
    return err_set(err, "python3 ended early, with status %d", WEXITSTATUS(status));
}

static bool send_all(struct shim *shim, struct span bytes, struct err *err)
{
    while (bytes.size > 0) {
        ssize_t sent = send(shim->socket, bytes.data, bytes.size, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return fail_gone(shim, err);
        bytes = span_from(bytes, (size_t)MAX(sent, 0));
    }
    return true;
}

bool shim_send(struct shim *shim, const struct buffer *message, struct err *err)
{
    uint8_t size[8];
    put_le64(size, message->size);
    return send_all(shim, span_of(size, sizeof size), err) &&
           send_all(shim, buffer_span(message), err);
}

static bool receive_all(struct shim *shim, uint8_t *out, size_t size, struct err *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = read(shim->socket, out + done, size - done);
        if (got == 0 || (got < 0 && errno != EINTR))
            return fail_gone(shim, err);
        done += (size_t)MAX(got, 0);
    }
    return true;
}

bool shim_receive(struct shim *shim, struct message *message, struct err *err)
{
    uint8_t header[8] = {0};
    if (!receive_all(shim, header, sizeof header, err))
        return false;
    uint64_t size = get_le64(header);
    if (size > MESSAGE_LIMIT)
        return err_set(err, "it hands over more than the limit of 2 GiB for one file");
    if (!receive_all(shim, buffer_resize(&message->bytes, size), size, err))
        return false;
    struct reader reader = reader_of(buffer_span(&message->bytes));
    do {
        struct span field = read_bytes(&reader, read_le64(&reader));
        if (read_byte(&reader) != 0 || reader.bad)
            return err_set(err, "python3 sent a damaged message");
        LIST_PUSH(&message->fields, field);
    } while (reader.rest.size > 0);
    return true;
}
