/* A finished boot image, compared with the image that its folder and the settings would give. */
#ifndef OTAFORGE_MODEL_BOOT_BOOT_COMPARE_H
#define OTAFORGE_MODEL_BOOT_BOOT_COMPARE_H

#include "image/boot/finished_boot.h"
#include "model/boot/boot_form.h"

/* The errors of these three speak of the image as "it". */

/* What a boot loader needs of any image: the header, the trailer, wrappers, the kernel's form. */
bool boot_check_same_format(const struct build *build, const struct boot_folder *folder,
                            const struct finished_boot *finished, struct err *err);
/* Whether both have a kernel, and whether both have a ramdisk. */
bool boot_check_same_parts(const struct build *build, const struct boot_folder *folder,
                           const struct finished_boot *finished, struct err *err);
/* Whether the build names no other header version or compression than the image has. */
bool boot_check_settings_agree(const struct build *build, const struct boot_folder *folder,
                               const struct finished_boot *finished, struct err *err);

/* Adds the name of each load address, and of the page size, that `header` changes. */
void boot_list_layout_differences(const struct boot_image *image,
                                  const struct boot_settings *header, struct strings *names);
/* Adds the path, such as "/init.rc", of each ramdisk file that only the image has. */
bool boot_list_lost_files(const struct build *build, const struct boot_folder *folder,
                          struct finished_boot *finished, struct strings *names, struct err *err);
/* Adds each header value, part and ramdisk file that the build has and the image has otherwise. */
bool boot_list_differences(const struct build *build, const struct boot_folder *folder,
                           struct finished_boot *finished, struct strings *names, struct err *err);
/* The first few names, and how many more there are. Free the result. */
char *boot_differences_text(const struct strings *names);

#endif
