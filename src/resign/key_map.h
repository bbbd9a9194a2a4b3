/* Which release key takes the place of each key of a build. Keys are paths without suffixes. */
#ifndef OTAFORGE_RESIGN_KEY_MAP_H
#define OTAFORGE_RESIGN_KEY_MAP_H

#include "model/build.h"

#define DEFAULT_KEY_SETTING "default_system_dev_certificate"

/* The key that signs what names no other, and whose certificate recovery gets by default. */
const char *build_default_key(const struct build *build);

/* A map's keys are the old names, and its values the new. This one adds "OLD=NEW". */
bool key_map_add_pair(struct props *map, const char *pair, struct err *err);
/* Maps the build's standard keys to those in `directory`, which may be a token's pkcs11: URI. */
void key_map_add_directory(struct props *map, const struct build *build, const char *directory);
/* `key` itself if it is not mapped. */
const char *key_map_apply(const struct props *map, const char *key);

#endif
