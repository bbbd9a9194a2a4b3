#!/otaforge/busybox sh
# shellcheck shell=dash
# Stands in for recovery's mke2fs, which the updater runs as: mke2fs -t ext4 -b 4096 NODE [BLOCKS]
PATH=/otaforge/bin
touch /otaforge/formatted
exec /otaforge/busybox mke2fs -F -b 4096 -i 65536 "$5" ${6:+$(($6 * 4))}
