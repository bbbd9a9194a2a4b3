/* What recovery checks before it starts the updater, and which releases take part. */
#ifndef OTAFORGE_VERIFY_ADMISSION_H
#define OTAFORGE_VERIFY_ADMISSION_H

#include "device/simulation.h"
#include "verify/verify.h"

/* The release that a package is for, by what it says of itself. False if it does not say. */
bool admission_guess_release(struct simulation *simulation, struct release *release);
/* The release of the package's updater: the target's, unless it carries the source's. */
const struct release *admission_updater_release(struct simulation *simulation,
                                                const struct verify_options *options);

/*
 * Sets `result`, and `fault` if that is a failure. It passes only if the running build would accept
 * the signature; one that merely fits the bytes is skipped, and the summary says why. False if the
 * keys cannot be read.
 */
bool admission_check_signature(const struct verify_options *options, struct check_result *result,
                               struct fault *fault, struct err *err);
/*
 * For a package that has restarted the device, as a two-step one does: the target's recovery then
 * opens it and checks its signature again. Sets `fault` if it would refuse, and adds to
 * `not_checked` if that cannot be told.
 */
void admission_check_after_restart(const struct verify_options *options, struct fault *fault,
                                   struct strings *not_checked);
/* What a recovery of Android 8 or later, with these properties, asks of the metadata. */
bool admission_check_metadata(struct simulation *simulation, const struct release *recovery,
                              const struct props *props, struct fault *fault);

#endif
