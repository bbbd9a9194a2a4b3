/* Naming many things in one message. */
#ifndef OTAFORGE_BASE_NAME_LIST_H
#define OTAFORGE_BASE_NAME_LIST_H

#include "base/str.h"

/* "a, b and 7 more", with at most `limit` names. Free the result. */
char *name_list_format(const struct strings *names, size_t limit);

#endif
