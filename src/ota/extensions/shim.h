/* The python3 process that runs a releasetools.py, and messages as shim_channel.py has them. */
#ifndef OTAFORGE_OTA_EXTENSIONS_SHIM_H
#define OTAFORGE_OTA_EXTENSIONS_SHIM_H

#include <sys/types.h>

#include "base/bytes.h"

/* Not running when zeroed. */
struct shim {
    pid_t child;
    int socket;
};

/* A message from the shim. A NUL follows each field. Empty when zeroed. */
struct message {
    struct buffer bytes;
    LIST(struct span) fields;
};

#define SCOPED_MESSAGE SCOPED(message_free) struct message

void message_free(struct message *message);
/* These add a field to a message for the shim. */
void message_add(struct buffer *message, struct span field);
void message_add_text(struct buffer *message, const char *text);
void message_add_number(struct buffer *message, uint64_t number);

/* What the process prints goes to standard error. Stop it even after a failure. */
bool shim_start(struct shim *shim, struct err *err);
/* Hangs up, and waits for the process to remove its scratch files and end. */
void shim_stop(struct shim *shim);

bool shim_send(struct shim *shim, const struct buffer *message, struct err *err);
/* Fills an empty message with at least one field. */
bool shim_receive(struct shim *shim, struct message *message, struct err *err);

#endif
