/* Images such as dtbo and vbmeta, which a package writes only when it is asked to. */
#ifndef OTAFORGE_OTA_INSTALL_IMAGES_H
#define OTAFORGE_OTA_INSTALL_IMAGES_H

#include "ota/job.h"

/* Whether this package writes the partition without being asked to. */
bool package_updates(const struct ota_job *job, const struct partition *partition);

/* Finds what is wrong with --install_image before the long work starts. It needs the boot images.
 */
bool check_images_to_install(const struct ota_job *job, struct err *err);
/* Adds the image, and steps that write it and read it back. With no `device`, the fstab gives it.
 */
bool script_install_image(struct ota_job *job, const char *name, const char *device,
                          struct err *err);
/* Writes the partitions that the build itself requests, unless devices hold their images. */
bool script_install_requested_images(struct ota_job *job, struct err *err);

#endif
