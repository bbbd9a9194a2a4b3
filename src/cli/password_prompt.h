/* Asking for a password on the terminal. */
#ifndef OTAFORGE_CLI_PASSWORD_PROMPT_H
#define OTAFORGE_CLI_PASSWORD_PROMPT_H

#include "base/bytes.h"

/* Replaces `answer`, which is not shown as it is typed. False unless the input is a terminal. */
bool prompt_for_password(const char *question, struct buffer *answer);

#endif
