#include "cli/password_prompt.h"

#include <openssl/evp.h>
#include <unistd.h>

#define PASSWORD_LIMIT 1024

bool prompt_for_password(const char *question, struct buffer *answer)
{
    /* A script that has lost its password should fail, not wait. */
    if (!isatty(STDIN_FILENO))
        return false;
    /* OpenSSL's prompt turns the echo back on after Ctrl-C too. */
    char typed[PASSWORD_LIMIT] = "";
    bool ok = EVP_read_pw_string(typed, sizeof typed, question, false) == 0;
    buffer_resize(answer, 0);
    buffer_add_text(answer, typed);
    OPENSSL_cleanse(typed, sizeof typed);
    return ok;
}
