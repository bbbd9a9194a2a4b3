/* What `ota` and `otapackage` share: from flags and builds to a signed, verified draft. */
#ifndef OTAFORGE_CLI_PACKAGES_H
#define OTAFORGE_CLI_PACKAGES_H

#include "base/draft.h"
#include "cli/command.h"
#include "ota/ota.h"
#include "verify/vm/vm.h"

/* Empty when zeroed. */
struct packager {
    struct call *call;
    struct ota_options options;
    struct signer *given_signer; /* by -k: loaded once, since it may ask for a password */
    bool verifies;
    struct vm_options vm; /* for --vm */
    bool has_checked_board;
};

#define SCOPED_PACKAGER SCOPED(packager_free) struct packager

/* Empty when zeroed. */
struct package {
    struct draft draft;
    char *signer;     /* for people */
    bool is_verified; /* everything was checked */
    char *verdict;    /* likewise; NULL if it was not verified */
};

#define SCOPED_PACKAGE SCOPED(package_free) struct package

bool packager_start(struct packager *packager, struct call *call, bool verifies, struct err *err);
void packager_free(struct packager *packager);

/* The caller commits the draft. `old` is NULL for a full package. */
bool make_package(struct packager *packager, struct build *new, struct build *old, const char *path,
                  struct package *package, struct err *err);
void package_free(struct package *package);

/* Adds the properties in a file of --oem_settings. */
bool read_oem_props(const char *path, struct props *props, struct err *err);

#endif
