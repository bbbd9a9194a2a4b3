#!/usr/bin/env bash
set -euo pipefail
cd "$1"
mkdir -p files/bin
seq 4000 >files/bin/run-as
echo small >files/small
ln -s run-as files/bin/short
ln -s "$(printf '%080d' 1)" files/bin/long
printf '/system(/.*)? u:object_r:system_file:s0\n' >contexts
"$OTAFORGE" make_ext4fs -J -a system -S contexts -i 32 4k files
"$OTAFORGE" make_ext4fs -J -a system -S contexts -i 32 -b 1024 -I 128 1k files
"$OTAFORGE" mkuserimg.sh files ext2 ext2 system 0 -i 32 contexts
rm -r files contexts
