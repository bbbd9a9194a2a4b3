#include "sign/signer.h"

#include <pthread.h>

#include "base/files.h"
#include "base/text.h"
#include "sign/der.h"
#include "sign/external_signer.h"
#include "sign/openssl_util.h"
#include "sign/password.h"
#include "sign/private_key.h"
#include "sign/test_key.h"
#include "sign/token_key.h"

struct signer {
    char *name; /* as the user gave it, without suffixes */
    char *certificate_path;
    char *description;
    struct certificate certificate;
    EVP_PKEY *private_key; /* NULL if `command` signs */
    char *command;
    /* Tokens and commands get one request at a time: they may prompt, or hold one session. */
    bool is_serial;
    pthread_mutex_t lock;
};

static const struct signer_options DEFAULT_OPTIONS = {0};

static struct signer *signer_new(const char *name)
{
    struct signer *signer = mem_alloc(1, sizeof *signer);
    signer->name = str_copy(name);
    pthread_mutex_init(&signer->lock, NULL);
    return signer;
}

void signer_free_variable(struct signer **variable)
{
    struct signer *signer = *variable;
    if (!signer)
        return;
    free(signer->name);
    free(signer->certificate_path);
    free(signer->description);
    certificate_free(&signer->certificate);
    EVP_PKEY_free(signer->private_key);
    free(signer->command);
    pthread_mutex_destroy(&signer->lock);
    free(signer);
    *variable = NULL;
}

/* Moves a signer that is complete to its owner. */
static void hand_over(struct signer **loaded, struct signer **owner)
{
    struct signer *signer = *loaded;
    signer->description =
        str_format("%s (%s; %s)", signer->name, key_kind_name(signer_key_kind(signer)).text,
                   signer->certificate.subject);
    *owner = signer;
    *loaded = NULL;
}

static bool use_token(struct signer *signer, const char *uri, const struct signer_options *options,
                      struct err *err)
{
    signer->is_serial = true;
    return token_load_key(&signer->private_key, uri, signer->name, &options->passwords, err);
}

/* A key file may hold just the URI of a key on a token. Returns that, to free, or NULL. */
static char *uri_in(struct span file)
{
    SCOPED_SECRET text = {0};
    struct err ignored;
    if (der_looks_binary(file) || !text_decode(file, &text, &ignored))
        return NULL;
    struct lines lines = lines_of(&text);
    const char *line = lines_next(&lines);
    return line && is_token_uri(line) ? str_copy(line) : NULL;
}

static bool use_key_bytes(struct signer *signer, struct span file,
                          const struct signer_options *options, struct err *err)
{
    SCOPED_FREE char *uri = uri_in(file);
    if (uri)
        return use_token(signer, uri, options, err);
    if (!private_key_decode(&signer->private_key, file, signer->name, &options->passwords, err))
        return false;
    bool matches = EVP_PKEY_eq(signer->private_key, signer->certificate.public_key.key) == 1;
    ERR_clear_error();
    return matches ||
           err_set(err, "the key does not match the certificate %s", signer->certificate_path);
}

static bool load(struct signer **owner, const char *name, const char *certificate_path,
                 const char *private_key, const struct signer_options *options, struct err *err)
{
    SCOPED_SIGNER signer = signer_new(name);
    signer->certificate_path = str_copy(certificate_path);
    if (!certificate_load(&signer->certificate, certificate_path, err))
        return false;
    if (signer_key_kind(signer).algorithm == KEY_OTHER)
        return err_set(err, "%s: the key is neither RSA nor ECDSA on the curve P-256",
                       certificate_path);

    SCOPED_SECRET file = {0};
    if (options->command) {
        signer->command = str_copy(options->command);
        signer->is_serial = true;
    } else if (is_token_uri(private_key)) {
        if (!use_token(signer, private_key, options, err))
            return err_wrap(err, "%s", private_key);
    } else if (!file_read(private_key, PRIVATE_KEY_SIZE_LIMIT, &file, err)) {
        return false;
    } else if (!use_key_bytes(signer, buffer_span(&file), options, err)) {
        return err_wrap(err, "%s", private_key);
    }
    hand_over(&signer, owner);
    return true;
}

static const char *private_suffix_of(const struct signer_options *options)
{
    return options->private_suffix ? options->private_suffix : PRIVATE_KEY_SUFFIX;
}

char *signer_certificate_path(const char *key, const struct signer_options *options)
{
    if (is_token_uri(key))
        return str_copy(key);
    bool has_suffix = options && options->public_suffix;
    return str_format("%s%s", key, has_suffix ? options->public_suffix : CERTIFICATE_SUFFIX);
}

bool signer_load(struct signer **signer, const char *key, const struct signer_options *options,
                 struct err *err)
{
    options = options ? options : &DEFAULT_OPTIONS;
    if (is_token_uri(key))
        return signer_load_pair(signer, key, key, options, err);
    SCOPED_FREE char *certificate = signer_certificate_path(key, options);
    SCOPED_FREE char *private_key = str_format("%s%s", key, private_suffix_of(options));
    if (!file_exists(certificate) && file_exists(key))
        return err_set(err, "%s: name a key without its suffix; there is no %s", key, certificate);
    return load(signer, key, certificate, private_key, options, err);
}

bool signer_load_pair(struct signer **signer, const char *certificate_path, const char *private_key,
                      const struct signer_options *options, struct err *err)
{
    options = options ? options : &DEFAULT_OPTIONS;
    if (is_token_uri(private_key) && !token_uri_check(private_key, err))
        return false;
    SCOPED_FREE char *name = str_copy(private_key);
    if (str_ends_with(name, private_suffix_of(options)))
        name[strlen(name) - strlen(private_suffix_of(options))] = '\0';
    return load(signer, name, certificate_path, private_key, options, err);
}

bool signer_load_test_key(struct signer **owner, struct err *err)
{
    SCOPED_SIGNER signer = signer_new("otaforge's test key");
    signer->certificate_path = str_copy("testkey" CERTIFICATE_SUFFIX);
    if (!certificate_parse(&signer->certificate, span_of_text(TEST_KEY_CERTIFICATE), err) ||
        !use_key_bytes(signer, span_of_text(TEST_KEY_PRIVATE_KEY), &DEFAULT_OPTIONS, err))
        return false;
    hand_over(&signer, owner);
    return true;
}

struct key_kind signer_key_kind(const struct signer *signer)
{
    return signer->certificate.public_key.kind;
}

const struct certificate *signer_certificate(const struct signer *signer)
{
    return &signer->certificate;
}

const char *signer_description(const struct signer *signer)
{
    return signer->description;
}

static bool sign_unchecked(const struct signer *signer, const struct digest *digest,
                           struct buffer *signature, struct err *err)
{
    if (!signer->command)
        return private_key_sign(signer->private_key, digest, signature, err);
    struct external_signer external = {signer->command, signer->name, signer->certificate_path};
    return external_sign(&external, digest, signature, err);
}

bool signer_sign(const struct signer *signer, const struct digest *digest, struct buffer *signature,
                 struct err *err)
{
    pthread_mutex_t *lock = (pthread_mutex_t *)&signer->lock;
    if (signer->is_serial)
        pthread_mutex_lock(lock);
    bool ok = sign_unchecked(signer, digest, signature, err);
    if (signer->is_serial)
        pthread_mutex_unlock(lock);

    if (!ok)
        return err_wrap(err, "%s", signer->name);
    if (!public_key_verifies(&signer->certificate.public_key, digest, buffer_span(signature)))
        return err_set(err,
                       "%s: the signature that came back (%zu bytes) does not match the "
                       "certificate %s",
                       signer->name, signature->size, signer->certificate_path);
    return true;
}
