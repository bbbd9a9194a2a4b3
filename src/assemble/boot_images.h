/* The boot and recovery images of a build. */
#ifndef OTAFORGE_ASSEMBLE_BOOT_IMAGES_H
#define OTAFORGE_ASSEMBLE_BOOT_IMAGES_H

#include "model/board.h"

/*
 * `name` is "boot", "recovery" or "factory". A finished image wins over making it from its
 * folder, byte for byte as that release's tools do. One too large for its partition fails.
 */
bool build_boot_image(const struct build *build, const char *name, struct buffer *image,
                      struct err *err);
/* Fails where build_boot_image would. */
bool build_check_boot_image(const struct build *build, const char *name, struct err *err);
void boot_image_warn_if_nearly_full(const struct build *build, const char *name, size_t size,
                                    const struct runtime *runtime);

/* Adds or removes the vendor's wrapper, so that each kernel file is as its image holds it. */
bool build_fit_kernels_to_board(struct build *build, const struct board *board, struct err *err);

#endif
