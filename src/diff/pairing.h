/* Choosing, for each stream of the target, the stream of the source to patch it from. */
#ifndef OTAFORGE_DIFF_PAIRING_H
#define OTAFORGE_DIFF_PAIRING_H

#include "diff/streams.h"

/*
 * Returns an array to free(), with one of `old` for each of `new`. It is NULL for a stream that is
 * best left packed, above all one that the source holds byte for byte.
 */
const struct stream **pair_streams(const struct streams *old, const struct streams *new);

#endif
