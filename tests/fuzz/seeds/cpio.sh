#!/usr/bin/env bash
set -euo pipefail
cd "$1"
mkdir -p files/sbin
echo "on boot" >files/init.rc
ln files/init.rc files/linked.rc
ln -s ../init files/sbin/ueventd
"$OTAFORGE" mkbootfs files >android
(cd files && find . | cpio -o -H newc --quiet) >with-hard-links
rm -r files
