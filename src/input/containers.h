/* Says what an input is that is no build and no ROM, and what to do with it. */
#ifndef OTAFORGE_INPUT_CONTAINERS_H
#define OTAFORGE_INPUT_CONTAINERS_H

#include "image/container/formats.h"
#include "tree/tree.h"

/* NULL also if it cannot be read. */
const struct container_format *container_format_of_content(const char *path,
                                                           const struct content *content);
/* Fails for a file of a known format, other than a zip. */
bool refuse_container(const char *path, struct err *err);
/* Fails if what a zip or folder holds has yet to be unpacked. `origin` names it. */
bool refuse_inner_container(const char *origin, const struct tree *files, struct err *err);
/* The same, and also if it holds images, which only `import` reads. */
bool refuse_inner_container_or_images(const char *origin, const struct tree *files,
                                      struct err *err);

/*
 * Adds the files and symlinks of a folder, down to `depth` levels of subfolders. Hidden and
 * unreadable subfolders are passed over: the folder may hold much else.
 */
bool list_host_files(struct tree *files, const char *folder, unsigned depth, struct err *err);

#endif
