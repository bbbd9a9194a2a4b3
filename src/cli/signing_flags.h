/* The flags of every command that signs. */
#ifndef OTAFORGE_CLI_SIGNING_FLAGS_H
#define OTAFORGE_CLI_SIGNING_FLAGS_H

#include "cli/command.h"
#include "model/release.h"
#include "sign/signer.h"

/* How keys are found and used. Which key is each command's own flag. */
extern const struct flag SIGNING_FLAGS[];

struct signer_options signer_options_of(const struct call *call);
/* The release that the command's own --sdk flag names, else the one of `default_sdk`. */
bool release_of_sdk_flag(struct call *call, int default_sdk, struct release *release,
                         struct err *err);

#endif
