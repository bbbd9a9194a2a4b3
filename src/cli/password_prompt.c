#include "cli/password_prompt.h"

#include <openssl/evp.h>
#include <unistd.h>

#include "base/text.h"

#define PASSWORD_LIMIT 1024

bool prompt_for_password(const char *question, struct buffer *answer)
{
    /* A script that has lost its password should fail, not wait. */
    if (!isatty(STDIN_FILENO))
        return false;
    SCOPED_BUFFER shown = {0};
    buffer_add_printable(&shown, question);
    /* OpenSSL's prompt turns the echo back on after Ctrl-C too. */
    char typed[PASSWORD_LIMIT] = "";
    bool ok = EVP_read_pw_string(typed, sizeof typed, buffer_text(&shown), false) == 0;
    buffer_resize(answer, 0);
    buffer_add_text(answer, typed);
    OPENSSL_cleanse(typed, sizeof typed);
    return ok;
}
