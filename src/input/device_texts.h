/* Texts that otaforge reads in any encoding, but that go to the device as they are. */
#ifndef OTAFORGE_INPUT_DEVICE_TEXTS_H
#define OTAFORGE_INPUT_DEVICE_TEXTS_H

#include "model/build.h"

/* Warns of each one in UTF-16 or UTF-32, with a byte-order mark, or with lines that end in CR. */
bool warn_of_unreadable_texts(const struct build *build, const struct runtime *runtime,
                              struct err *err);

#endif
