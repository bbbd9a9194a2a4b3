/* Finding and opening the APKs of a build. */
#ifndef OTAFORGE_RESIGN_BUILD_APKS_H
#define OTAFORGE_RESIGN_BUILD_APKS_H

#include "model/build.h"

/* A file named *.apk, or *.apk.gz, which Android unpacks when it first starts. */
bool node_is_apk(const struct node *node);
bool node_is_compressed_apk(const struct node *node);
bool node_is_apex(const struct node *node);
/* Whether `keys`, which goes by file name, has this APK or APEX keep its signature. */
bool node_is_presigned(const struct node *node, const struct props *keys);
/* Whether its path in target-files starts with one of these. */
bool node_has_prefix(const struct node *node, const struct strings *prefixes);
/* Its name in apkcerts.txt or apexkeys.txt: no folder, and as if not compressed. Free it. */
char *listed_name_of(const struct node *node);

/* An APK in memory. Closed when zeroed; it must not move once it is open. */
struct open_apk {
    struct buffer bytes;
    struct zipfile zip;
};

#define SCOPED_OPEN_APK SCOPED(open_apk_close) struct open_apk

bool open_apk_load(struct open_apk *apk, const struct build *build, const struct node *node,
                   struct err *err);
void open_apk_close(struct open_apk *apk);

#endif
