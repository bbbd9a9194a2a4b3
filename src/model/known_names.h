/*
 * The one table of the names that a build may use: settings, paths and fstab flags. What is neither
 * here nor claimed by a partition is reported; see input/accounting.h.
 */
#ifndef OTAFORGE_MODEL_KNOWN_NAMES_H
#define OTAFORGE_MODEL_KNOWN_NAMES_H

#include "model/build.h"

enum name_place {
    PLACE_SETTINGS,
    PLACE_TARGET_FILES, /* paths of one or two parts */
    PLACE_BOOT_FOLDER,  /* BOOT/, RECOVERY/ and FACTORY/ */
    PLACE_PRODUCT,      /* the folders and images at the top of a product directory */
    PLACE_FSTAB_FLAGS,
    PLACE_COUNT,
};

enum treatment {
    HONOURED,
    /* Honoured, and true of the device whichever build it holds. So --set reaches the old one. */
    DESCRIBES_DEVICE,
    NO_BEARING,   /* on images or packages */
    REFUSED,      /* by the code that would have to honour it, if a job gets there */
    NOT_IN_IMAGE, /* an image that otaforge makes works, but is not shaped by it */
    LEFT_OUT,
};

struct known_name {
    /*
     * Blanks part them. "*" stands for any text, and NAME for the name of a partition. A setting
     * given as KEY=VALUE matches only while the build has that value.
     */
    const char *names;
    enum treatment treatment;
    const char *meaning;
};

/* The list ends with a zeroed row. */
const struct known_name *known_names_in(enum name_place place);
/* NULL if no row has it. `partition`, if given, is set to the build's one that NAME stood for. */
const struct known_name *known_name_find(const struct build *build, enum name_place place,
                                         const char *name, const struct partition **partition);
/* The honoured setting that is spelled most like `key`; NULL if none is close. Free the result. */
char *nearest_known_setting(const struct build *build, const char *key);

#endif
