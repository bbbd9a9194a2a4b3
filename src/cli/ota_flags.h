/* The flags of the commands that make packages. */
#ifndef OTAFORGE_CLI_OTA_FLAGS_H
#define OTAFORGE_CLI_OTA_FLAGS_H

#include "cli/command.h"
#include "ota/ota.h"

extern const struct flag OTA_FLAGS[];
extern const struct flag FIRMWARE_FLAGS[];

/* All but the signer. */
bool read_ota_flags(struct call *call, struct ota_options *options, struct err *err);

#endif
