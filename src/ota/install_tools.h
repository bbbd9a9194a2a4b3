/*
 * What LineageOS and the ROMs built on it run while a package installs: the programs of INSTALL/,
 * and among them backuptool.sh, which carries the add-ons of /system/addon.d over a full update.
 */
#ifndef OTAFORGE_OTA_INSTALL_TOOLS_H
#define OTAFORGE_OTA_INSTALL_TOOLS_H

#include "ota/job.h"

/* Unpacks INSTALL/ to /tmp/install, and saves the add-ons if the package keeps them. */
bool script_start_install_tools(struct ota_job *job, struct err *err);
/* Holds once those steps are written. */
bool keeps_add_ons(const struct ota_job *job);
/* Comes after the file systems are written. A file-based package must have /system mounted. */
bool script_restore_add_ons(struct ota_job *job, struct err *err);
/* Only the call: "backup" or "restore", with the arguments that the release's tool takes. */
bool script_run_backuptool(struct ota_job *job, const char *command, struct err *err);

#endif
