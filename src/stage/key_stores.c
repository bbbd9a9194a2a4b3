#include "stage/key_stores.h"

#include "base/files.h"
#include "model/recovery_keys.h"

static void add_certificates(struct staging *staging, const char *variable, struct strings *paths)
{
    SCOPED_STRINGS keys = variable_words(&staging->variables, variable);
    for (size_t i = 0; i < keys.count; i++) {
        SCOPED_FREE char *path = str_format("%s" CERTIFICATE_SUFFIX, keys.items[i]);
        strings_add(paths, staging_input(staging, path));
    }
}

static struct strings own_certificates(struct staging *staging)
{
    struct strings paths = {0};
    add_certificates(staging, "PRODUCT_DEFAULT_DEV_CERTIFICATE", &paths);
    if (paths.count == 0)
        strings_add(&paths, TEST_CERTIFICATE_PATH);
    return paths;
}

bool stage_system_certificates(struct staging *staging, struct err *err)
{
    SCOPED_STRINGS paths = own_certificates(staging);
    if (!staging->has_own_key)
        report_warning(staging->runtime, "the product trusts the test key, which is no secret; set "
                                         "PRODUCT_DEFAULT_DEV_CERTIFICATE before you ship it");
    SCOPED_BUFFER zip = {0};
    return otacerts_make(&paths, &zip, err) &&
           staging_add(staging, "system/etc/security/otacerts.zip", &zip, err);
}

bool stage_recovery_keys(struct staging *staging, struct err *err)
{
    SCOPED_STRINGS paths = own_certificates(staging);
    add_certificates(staging, "PRODUCT_EXTRA_RECOVERY_KEYS", &paths);
    SCOPED_FREE char *path = path_join(RECOVERY_ROOT, recovery_keys_path(&staging->release));
    /* A folder of resources taken from another device may hold that device's keys. */
    tree_remove(&staging->files, path);
    SCOPED_BUFFER keys = {0};
    return recovery_keys_make(&staging->release, &paths, &keys, err) &&
           staging_add(staging, path, &keys, err);
}
