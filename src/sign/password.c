#include "sign/password.h"

#include <openssl/crypto.h>

#include "base/files.h"
#include "base/text.h"

#define OPENING "[[["
#define CLOSING "]]]"

void secret_free(struct buffer *secret)
{
    if (secret->data)
        OPENSSL_cleanse(secret->data, secret->capacity);
    buffer_free(secret);
}

/* "keys/a" and "./keys/a" are one key. */
static bool names_same_key(const char *a, const char *b)
{
    if (str_equal(a, b))
        return true;
    SCOPED_FREE char *parent_a = path_parent(a);
    SCOPED_FREE char *parent_b = path_parent(b);
    return str_equal(path_basename(a), path_basename(b)) &&
           file_is_same(*parent_a ? parent_a : ".", *parent_b ? parent_b : ".");
}

/* The last one, since a password may hold brackets too. */
static char *find_closing(char *text)
{
    char *last = NULL;
    for (char *at = text; (at = strstr(at, CLOSING)); at++)
        last = at;
    return last;
}

/* Leaves `password` empty if the file has none for `key`. */
static bool look_up_in_file(const char *path, const char *key, struct buffer *password,
                            struct err *err)
{
    SCOPED_SECRET text = {0};
    if (!text_read_file(path, &text, err))
        return err_wrap(err, "ANDROID_PW_FILE");
    struct lines lines = lines_of(&text);
    for (char *line; (line = lines_next(&lines));) {
        char *closing = str_starts_with(line, OPENING) ? find_closing(line) : NULL;
        if (!closing)
            return err_set(err, "%s: line %u is not \"" OPENING " password " CLOSING " KEY\"", path,
                           lines.number);
        *closing = '\0';
        if (names_same_key(str_trim(closing + strlen(CLOSING)), key)) {
            buffer_resize(password, 0);
            buffer_add_text(password, str_trim(line + strlen(OPENING)));
        }
    }
    return true;
}

bool password_find(const struct password_sources *sources, const char *key, const char *noun,
                   struct buffer *password, struct err *err)
{
    buffer_resize(password, 0);
    if (sources->file && !look_up_in_file(sources->file, key, password, err))
        return false;
    if (password->size == 0 && sources->password)
        buffer_add_text(password, sources->password);
    if (password->size > 0)
        return true;
    SCOPED_FREE char *question = str_format("Enter the %s for %s: ", noun, key);
    if (sources->ask && sources->ask(question, password))
        return true;
    return err_set(err,
                   "it needs a %s: add \"" OPENING " %s " CLOSING " %s\" to the file that "
                   "ANDROID_PW_FILE names, set OTAFORGE_KEY_PASSWORD, or run on a terminal",
                   noun, noun, key);
}

bool password_choose(const struct password_sources *sources, const char *key,
                     struct buffer *password, struct err *err)
{
    SCOPED_SECRET again = {0};
    if (!password_find(sources, key, "password", password, err))
        return false;
    if (password->size == 0)
        return err_set(err, "the password is empty");
    if (!password_find(sources, key, "same password", &again, err))
        return false;
    return span_equal(buffer_span(password), buffer_span(&again)) ||
           err_set(err, "the two passwords differ");
}
