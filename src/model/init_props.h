/* The properties that init gives a device, from the files of all its partitions. */
#ifndef OTAFORGE_MODEL_INIT_PROPS_H
#define OTAFORGE_MODEL_INIT_PROPS_H

#include "base/str.h"
#include "model/build.h"

/* How that release's init treats an ro.* property that is set twice. */
enum props_dialect props_dialect_of(const struct release *release);
/*
 * Adds what init puts together from Android 10 on, where it is missing and its parts are there:
 * ro.product.{brand,device,manufacturer,model,name}, ro.build.id and ro.build.fingerprint.
 */
void props_derive_names(struct props *props, const struct release *release);

/*
 * Fills an empty `props` from the build's property files and what they import. `boot_variables`
 * has the values for ${ro.boot.*} in import lines, or is NULL; a line that lacks one is skipped.
 *
 * The system's build.prop describes the build, so its values stand. Only the device's names and
 * fingerprint follow init from Android 10 on, where a later partition overrides an earlier one.
 */
bool build_read_props(const struct build *build, const struct props *boot_variables,
                      struct props *props, struct err *err);

/* What ro.product.device and ro.build.fingerprint can be on devices that run one build. */
struct device_identities {
    struct strings devices;
    struct strings fingerprints;
};

#define SCOPED_DEVICE_IDENTITIES SCOPED(device_identities_free) struct device_identities

void device_identities_free(struct device_identities *identities);
/*
 * `choices` has the lines of a boot variable file: "ro.boot.product.hardware.sku" = "std,pro".
 * Gives the build's own values and those for each combination, sorted and each once. A list is
 * empty if no file sets that property. Warns of a value for which the build imports no file.
 */
bool build_list_identities(const struct build *build, const struct props *choices,
                           struct device_identities *identities, const struct runtime *runtime,
                           struct err *err);

#endif
