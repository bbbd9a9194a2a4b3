/* The release that an updater behaves like. ROMs often bring an older or a newer one. */
#ifndef OTAFORGE_MODEL_UPDATER_RELEASE_H
#define OTAFORGE_MODEL_UPDATER_RELEASE_H

#include "model/release.h"
#include "model/updater_binary.h"

/*
 * Corrects `of_build`, with the settings that went into it, by the updater's bytes. Where they tell
 * nothing, it stays as it is. Ask the result only about the updater and the script.
 */
struct release updater_release(const struct updater_binary *binary, const struct release *of_build);
/* For an updater of no known build. False if its bytes do not tell. */
bool updater_release_alone(const struct updater_binary *binary, struct release *release);

#endif
