/* Firmware images that travel beside the system: radios and bootloaders. */
#ifndef OTAFORGE_OTA_FIRMWARE_H
#define OTAFORGE_OTA_FIRMWARE_H

#include "ota/job.h"

/* Writes the images that the options name, and adds what the board's recovery looks for. */
bool script_install_firmware(struct ota_job *job, struct err *err);

#endif
