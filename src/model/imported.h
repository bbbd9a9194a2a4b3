/* What a build keeps of the ROM that it was imported from, beside its files and images. */
#ifndef OTAFORGE_MODEL_IMPORTED_H
#define OTAFORGE_MODEL_IMPORTED_H

/* How devices got the system: "files", "blocks" or "images". */
#define IMPORTED_SETTING "imported_from"
/* The only device names that the ROM installs on. */
#define ONLY_DEVICES_SETTING "ota_only_devices"
/* The partitions that the ROM writes, of those that packages would otherwise leave alone. */
#define REQUESTED_PARTITIONS_SETTING "ota_partitions"
/* "true" if the ROM empties a file system by deleting its files, and not with format(). */
#define CLEAR_BY_DELETING_SETTING "ota_clear_by_deleting"
/* "true" if the ROM leaves the other dynamic partitions as they are. */
#define SHARES_SUPER_SETTING "shares_super"

/* The script's other checks of the device, as edify, and the properties that they read. */
#define ROM_CHECKS_PATH "META/rom_checks.edify"
#define CHECKED_PROPS_SETTING "ota_checked_props"
/* Where the script writes its partitions. These rows win over those of recovery's fstab. */
#define ROM_FSTAB_PATH "META/rom.fstab"
/* A line for each thing that the ROM does and that packages do not. */
#define ROM_DIFFERENCES_PATH "META/rom_differences.txt"

#endif
