/* The files inside an image or blocks that a package has written. */
#ifndef OTAFORGE_DEVICE_IMAGE_FILES_H
#define OTAFORGE_DEVICE_IMAGE_FILES_H

#include "device/device.h"
#include "device/simulation.h"

enum image_files {
    IMAGE_FILES_READ,
    IMAGE_FILES_NOT_EXT, /* another file system, or none */
    IMAGE_FILES_DAMAGED, /* `err` says how */
};

/* Gives the partition the files of the ext2, ext3 or ext4 that it holds. */
enum image_files image_files_read(struct simulation *simulation, struct device_partition *partition,
                                  struct err *err);

#endif
