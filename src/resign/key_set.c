#include "resign/key_set.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "model/recovery_keys.h"
#include "sign/key_maker.h"
#include "sign/password.h"
#include "sign/token_key.h"

#define KEY_FILE_MODE 0600
/* What needs no quoting in a path, a subject or a pkcs11: URI. */
#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

static const char *const RELEASE_SET[] = {"releasekey", "platform", "shared", "media"};

struct new_key {
    const char *name;
    char *stem; /* DIRECTORY/NAME */
    char *certificate_path;
    char *private_path;
    struct buffer password;
    struct key_files files;
    struct certificate certificate;
};

struct key_set {
    const struct key_set_request *request;
    struct key_kind kind;
    LIST(struct new_key) keys;
};

static void key_set_free(struct key_set *set)
{
    for (size_t i = 0; i < set->keys.count; i++) {
        struct new_key *key = &set->keys.items[i];
        free(key->stem);
        free(key->certificate_path);
        free(key->private_path);
        secret_free(&key->password);
        key_files_free(&key->files);
        certificate_free(&key->certificate);
    }
    free(set->keys.items);
}

static struct key_kind kind_for(const struct release *release, enum key_choice choice)
{
    if (choice == KEY_CHOICE_ECDSA)
        return (struct key_kind){KEY_ECDSA, 256, 0, HASH_SHA256};
    return (struct key_kind){
        .algorithm = KEY_RSA,
        .bits = choice == KEY_CHOICE_RSA_4096 ? 4096 : 2048,
        .exponent = release_has(release, FEATURE_KEY_EXPONENT_65537) ? 65537 : 3,
        .hash = release_has(release, FEATURE_KEY_SHA256) ? HASH_SHA256 : HASH_SHA1,
    };
}

static bool check_is_new(const char *path, struct err *err)
{
    struct stat status;
    if (lstat(path, &status) == 0)
        return err_set(err, "%s exists, and a key is never replaced; name another directory", path);
    return true;
}

static bool plan_key(struct key_set *set, const char *name, struct err *err)
{
    if (!*name || name[strspn(name, NAME_BYTES)] != '\0')
        return err_set(err, "the key name \"%s\" may hold only letters, digits and ._-", name);
    for (size_t i = 0; i < set->keys.count; i++) {
        if (str_equal(set->keys.items[i].name, name))
            return true;
    }
    struct new_key key = {.name = name, .stem = path_join(set->request->directory, name)};
    key.certificate_path = str_format("%s" CERTIFICATE_SUFFIX, key.stem);
    key.private_path = str_format("%s" PRIVATE_KEY_SUFFIX, key.stem);
    LIST_PUSH(&set->keys, key);
    return check_is_new(key.private_path, err) && check_is_new(key.certificate_path, err);
}

static bool make_key(void *context, size_t index, struct err *err)
{
    struct key_set *set = context;
    const struct key_set_request *request = set->request;
    struct new_key *key = &set->keys.items[index];
    SCOPED_FREE char *subject =
        str_format("%s/CN=%s", request->subject ? request->subject : "", key->name);
    SCOPED_FREE char *uri =
        request->token_uri ? token_object_uri(request->token_uri, key->name) : NULL;
    struct key_request wanted = {
        .name = key->stem,
        .subject = subject,
        .kind = set->kind,
        .password = request->encrypt ? buffer_text(&key->password) : NULL,
        .token_uri = uri,
        .pins = &request->passwords,
    };
    if (!key_make(&wanted, &key->files, err) ||
        !certificate_parse(&key->certificate, buffer_span(&key->files.certificate), err))
        return false;
    /* A token's key is of whatever kind it was made. */
    return release_reads_key(request->release, key->certificate.public_key.kind, err) ||
           err_wrap(err, "%s", key->name);
}

static bool create_file(const char *path, const struct buffer *bytes, struct strings *created,
                        struct err *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, KEY_FILE_MODE);
    if (fd < 0)
        return err_system(err, "cannot create %s", path);
    strings_add(created, path);
    SCOPED_STORAGE file = {.name = str_copy(path), .kind = STORAGE_FILE, .fd = fd};
    if (!storage_append(&file, buffer_span(bytes), err))
        return false;
    return (fchmod(fd, KEY_FILE_MODE) == 0 && fsync(fd) == 0) ||
           err_system(err, "cannot write %s", path);
}

/* Signals wait meanwhile, so that Ctrl-C cannot leave half a set. */
static bool write_all_or_none(const struct key_set *set, struct err *err)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    SCOPED_STRINGS created = {0};
    bool ok = directory_make(set->request->directory, err);
    for (size_t i = 0; ok && i < set->keys.count; i++) {
        const struct new_key *key = &set->keys.items[i];
        ok = create_file(key->private_path, &key->files.private_key, &created, err) &&
             create_file(key->certificate_path, &key->files.certificate, &created, err);
    }
    for (size_t i = 0; !ok && i < created.count; i++)
        unlink(created.items[i]);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return ok;
}

static bool plan_set(struct key_set *set, struct err *err)
{
    const struct key_set_request *request = set->request;
    const struct strings *names = request->names;
    size_t count = names->count > 0 ? names->count : ARRAY_COUNT(RELEASE_SET);
    for (size_t i = 0; i < count; i++) {
        if (!plan_key(set, names->count > 0 ? names->items[i] : RELEASE_SET[i], err))
            return false;
    }
    for (size_t i = 0; request->encrypt && i < set->keys.count; i++) {
        struct new_key *key = &set->keys.items[i];
        if (!password_choose(&request->passwords, key->stem, &key->password, err))
            return err_wrap(err, "%s", key->private_path);
    }
    return true;
}

bool key_set_make(const struct key_set_request *request, const struct runtime *runtime,
                  struct buffer *summary, struct err *err)
{
    SCOPED(key_set_free)
    struct key_set set = {.request = request, .kind = kind_for(request->release, request->choice)};
    /* A token may prompt for each key, so it gets them one by one. */
    struct pool *pool = request->token_uri ? NULL : runtime->pool;
    if (request->token_uri && !is_token_uri(request->token_uri))
        return err_set(err, "a token is named by a URI such as pkcs11:token=LABEL");
    if ((request->token_uri && !token_uri_check(request->token_uri, err)) ||
        !release_reads_key(request->release, set.kind, err) || !plan_set(&set, err) ||
        !pool_for_each(pool, set.keys.count, make_key, &set, err) || !write_all_or_none(&set, err))
        return false;
    for (size_t i = 0; i < set.keys.count; i++) {
        const struct new_key *key = &set.keys.items[i];
        buffer_printf(summary, "%s: %s\n", key->stem,
                      key_kind_name(key->certificate.public_key.kind).text);
    }
    return true;
}
