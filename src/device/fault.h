/* One thing that is wrong with a package. */
#ifndef OTAFORGE_DEVICE_FAULT_H
#define OTAFORGE_DEVICE_FAULT_H

#include "base/bytes.h"

/* In the order in which they happen. */
enum verify_check {
    CHECK_ZIP,
    CHECK_SIGNATURE,
    CHECK_SCRIPT,
    CHECK_INSTALL,
    CHECK_RECOVERY,
    CHECK_CONTENTS,
    CHECK_REINSTALL,
    CHECK_POWER_CUTS,
    CHECK_COUNT,
};

struct fault {
    enum verify_check check;
    unsigned line; /* of the script; 0 if none is to blame */
    char *path;    /* on the device; may be NULL */
    char *message;
    char *expected; /* these two are NULL, or both set */
    char *found;
};

#define SCOPED_FAULT SCOPED(fault_free) struct fault

#define FAULT_LIST_LIMIT 50

/* Empty when zeroed. */
struct fault_list {
    LIST(struct fault) kept; /* the first FAULT_LIST_LIMIT */
    size_t count;            /* all */
};

#define SCOPED_FAULT_LIST SCOPED(fault_list_free) struct fault_list

/* Copies the strings, of which all but `message` may be NULL. */
struct fault fault_of(unsigned line, const char *path, const char *message, const char *expected,
                      const char *found);
/* These two replace `fault`, and are false. `path` may be NULL. */
bool fault_set(struct fault *fault, const char *path, const char *format, ...) PRINTF_LIKE(3);
bool fault_set_mismatch(struct fault *fault, const char *path, const char *message,
                        const char *expected, const char *found);
void fault_free(struct fault *fault);
/* Appends "line 3: /system/a: wrong mode: expected 0644, found 0600". */
void fault_format(const struct fault *fault, struct buffer *text);

void fault_list_free(struct fault_list *list);
/* Takes the fault over. */
void fault_list_add(struct fault_list *list, struct fault fault);

#endif
