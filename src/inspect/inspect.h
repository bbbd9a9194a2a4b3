/* Saying what a file is, going by its bytes and never by its name. */
#ifndef OTAFORGE_INSPECT_INSPECT_H
#define OTAFORGE_INSPECT_INSPECT_H

#include "base/runtime.h"
#include "inspect/sheet.h"

/* Fills an empty sheet. A damaged file is an error, and so is one of no known kind. */
bool inspect_file(const char *path, struct sheet *sheet, const struct runtime *runtime,
                  struct err *err);

#endif
