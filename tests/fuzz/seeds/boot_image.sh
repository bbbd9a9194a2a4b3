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
"$OTAFORGE" mkbootfs "$root/sbin" >cpio
lz4 -ql <cpio >ramdisk.lz4
xz -0 --check=crc32 <cpio >ramdisk.xz
lzma -0 <cpio >ramdisk.lzma
"$OTAFORGE" mkbootimg --kernel bare --ramdisk ramdisk.xz --dt bare -o qualcomm
printf SEANDROIDENFORCE >>qualcomm
mkbootimg --kernel bare --ramdisk ramdisk.lz4 --header_version 3 -o version-3 \
    --vendor_ramdisk ramdisk.lz4 --dtb bare --vendor_boot vendor-boot
{
    head -c 40 version-3
    printf '\4'
    tail -c +42 version-3
    printf AVBf
    head -c 60 /dev/zero
} >version-4
