/* META-INF/com/android/metadata.pb: a package's metadata again, as a protocol buffer. */
#ifndef OTAFORGE_OTA_METADATA_PROTO_H
#define OTAFORGE_OTA_METADATA_PROTO_H

#include "model/props.h"

/*
 * Appends an OtaMetadata message. Keys that it has no field for are left out. `post_devices` is the
 * new build's "pre-device", for which the text has no key.
 */
void metadata_encode_proto(const struct props *metadata, const char *post_devices,
                           struct buffer *message);

#endif
