#include "sign/external_signer.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/sha.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"

#define SIGNATURE_SIZE_LIMIT (16 * KIB)

struct pipe_ends {
    int reading;
    int writing;
};

static void close_end(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static void pipe_close(struct pipe_ends *ends)
{
    close_end(&ends->reading);
    close_end(&ends->writing);
}

static bool pipe_open(struct pipe_ends *ends, struct err *err)
{
    int fds[2];
    if (pipe2(fds, O_CLOEXEC) != 0)
        return err_system(err, "cannot make a pipe");
    *ends = (struct pipe_ends){fds[0], fds[1]};
    return true;
}

/* One pass, so that what a placeholder brings in is never read as another. */
static char *fill_in(const char *word, const struct external_signer *signer,
                     const struct digest *digest)
{
    const struct {
        const char *name;
        const char *value;
    } placeholders[] = {
        {"{key}", signer->key},
        {"{certificate}", signer->certificate},
        {"{hash}", digest->size == SHA_DIGEST_LENGTH ? "sha1" : "sha256"},
    };
    struct buffer filled = {0};
    while (*word) {
        size_t i = 0;
        while (i < ARRAY_COUNT(placeholders) && !str_starts_with(word, placeholders[i].name))
            i++;
        if (i == ARRAY_COUNT(placeholders)) {
            buffer_add_byte(&filled, (uint8_t)*word++);
        } else {
            buffer_add_text(&filled, placeholders[i].value);
            word += strlen(placeholders[i].name);
        }
    }
    return buffer_take_text(&filled);
}

static bool spawn(char **argv, int input, int output, pid_t *child, struct err *err)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);

    /* The pool's threads block all signals, and Ctrl-C must still reach the program. */
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

    int failure = posix_spawnp(child, argv[0], &actions, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    return failure == 0 || err_system(err, "cannot run the signing command %s", argv[0]);
}

static bool run(char **argv, const struct digest *digest, struct buffer *signature, struct err *err)
{
    SCOPED(pipe_close) struct pipe_ends input = {-1, -1};
    SCOPED(pipe_close) struct pipe_ends output = {-1, -1};
    if (!pipe_open(&input, err) || !pipe_open(&output, err))
        return false;
    /* A digest fits in the pipe, so it is there before the program starts: no SIGPIPE. */
    if (write(input.writing, digest->bytes, digest->size) != (ssize_t)digest->size)
        return err_system(err, "cannot write to the signing command");
    close_end(&input.writing);

    pid_t child = 0;
    if (!spawn(argv, input.reading, output.writing, &child, err))
        return false;
    close_end(&output.writing);
    bool was_read = fd_read_all(output.reading, "the signing command's output",
                                SIGNATURE_SIZE_LIMIT, signature, err);
    close_end(&output.reading);

    int status = 0;
    while (waitpid(child, &status, 0) < 0) {
        if (errno != EINTR)
            return err_system(err, "cannot wait for the signing command");
    }
    if (!was_read)
        return false;
    if (WIFSIGNALED(status))
        return err_set(err, "the signing command %s was ended by signal %d", argv[0],
                       WTERMSIG(status));
    if (WEXITSTATUS(status) != 0)
        return err_set(err, "the signing command %s failed with status %d", argv[0],
                       WEXITSTATUS(status));
    return true;
}

bool external_sign(const struct external_signer *signer, const struct digest *digest,
                   struct buffer *signature, struct err *err)
{
    SCOPED_STRINGS words = {0};
    if (!str_split_quoted(signer->command, &words, err))
        return err_wrap(err, "the signing command");
    if (words.count == 0)
        return err_set(err, "the signing command is empty");
    SCOPED_STRINGS argv = {0};
    for (size_t i = 0; i < words.count; i++)
        strings_add_owned(&argv, fill_in(words.items[i], signer, digest));
    strings_add_owned(&argv, NULL);
    return run(argv.items, digest, signature, err);
}
