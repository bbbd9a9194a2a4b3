/* Applying a finished patch, as read back from its bytes, and comparing what it gives. */
#ifndef OTAFORGE_DIFF_CHECK_H
#define OTAFORGE_DIFF_CHECK_H

#include "diff/pieces.h"

bool check_bsdiff(struct span source, struct span target, struct span patch, struct err *err);
/*
 * `pieces` are those that the patch was written from. A deflate chunk is compared before its
 * deflating: that slow step ran on the same bytes, with the same settings, when they were chosen.
 */
bool check_imgdiff(struct span source, struct span target, struct span patch,
                   const struct pieces *pieces, const struct diff_options *options,
                   struct err *err);

#endif
