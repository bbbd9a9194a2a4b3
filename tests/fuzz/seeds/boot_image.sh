#!/usr/bin/env bash
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../../testdata/new/root")
cd "$1"
"$OTAFORGE" mkbootfs "$root/sbin" | head -c 600 | "$OTAFORGE" minigzip >bare
"$OTAFORGE" mkimage bare ROOTFS >mediatek
"$OTAFORGE" mkkrnlimg bare rockchip
"$OTAFORGE" mkbootimg --kernel bare --ramdisk mediatek --cmdline quiet --board demo -o version-0
"$OTAFORGE" mkbootimg --kernel bare --ramdisk bare --recovery_dtbo bare --dtb bare \
    --header_version 2 --os_version 10 --os_patch_level 2020-01-05 -o version-2
