#!/usr/bin/env bash
set -euo pipefail
build=$(realpath "$(dirname "$0")/../../../testdata/new")
cd "$1"
cp "$build"/{misc_info.txt,system/build.prop,recovery/root/etc/recovery.fstab,root/file_contexts} .
sed 's/$/\r/' misc_info.txt | iconv -t UTF-16 >utf-16
printf '\xef\xbb\xbf/data ext4 /dev/a /dev/b length = -16K # comment\r/boot mtd boot' >fstab-1
printf '/dev/a /system ext4 ro wait,verify,length=0x10\n/x auto vfat a voldmanaged=b\n' >fstab-2
printf ' 0 0 755\nsystem/a b 0 2000 6750 selabel = u:r:x:s0 capabilities=0xC0\n' >fs_config
printf '\x20\0\xc0\x01\xe8\x03\xe9\x03\0\x04\0\0\0\0\0\0system/bin/s*\0\0\0' >fs_config_files
# shellcheck disable=SC2016
printf 'import /system/vendor/${ro.boot.sku:-b}.prop ro.*\nimport /system/loop/..\n' >imports
printf 'name="A.apk" certificate="a.x509.pem" private_key="a.pk8"\n' >apkcerts.txt
# Magic, version 1, no stems, one rule: its label, its pattern, and five empty fields.
printf '\x8a\xff\x7c\xf9\1\0\0\0\0\0\0\0\1\0\0\0\2\0\0\0u\0\4\0\0\0/.*\0' >file_contexts.bin
head -c 20 /dev/zero >>file_contexts.bin
