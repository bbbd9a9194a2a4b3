#!/otaforge/busybox sh
# shellcheck shell=dash
# The guest's first process. It does what recovery does once it trusts a package, reports on the
# console in lines that start with "otaforge: ", and powers off.
#
# From the kernel's command line: CACHE, the number of the cache partition; RETRY, the updater's
# fourth argument; FILL and FREE, to fill those partitions instead until so many bytes are free.

/otaforge/busybox mount -t proc proc /proc
/otaforge/busybox --install -s /otaforge/bin
export PATH=/otaforge/bin
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /otaforge/dev
# Real nodes, since libc refuses a symlink for its random numbers, and kills the program.
(cd /otaforge/dev && cp -af null zero random urandom kmsg console tty /dev)
exec </dev/null >/dev/console 2>&1
LOG=/otaforge/log

finish() {
    sync
    poweroff -f
}

# The order in which they need each other changes between kernels.
load_modules() {
    for _ in first second; do
        for module in /otaforge/modules/*; do
            insmod "$module" 2>/dev/null && rm "$module"
        done
    done
}

fill_partitions() {
    for number in $(echo "$FILL" | tr , ' '); do
        mount -t ext4 "/otaforge/dev/vda$number" /otaforge/mount || return
        size=$(($(stat -f -c '%a * %S' /otaforge/mount) - FREE))
        if [ "$size" -gt 0 ]; then
            fallocate -l "$size" /otaforge/mount/otaforge-filler || return
        fi
        umount /otaforge/mount || return
    done
}

mount_cache() {
    node=/otaforge/dev/vda$CACHE
    if ! mount -t ext4 -o noatime,nodev "$node" /cache 2>/dev/null; then
        mke2fs -b 4096 "$node" >/dev/null && mount -t ext4 "$node" /cache || return
    fi
    mkdir -p /cache/recovery && sync
}

# The updater waits for these links of ueventd's when it maps a dynamic partition.
link_mapped_partitions() {
    while true; do
        for disk in /sys/block/dm-*; do
            read -r uuid <"$disk/dm/uuid" || continue
            link=/dev/block/mapper/by-uuid/$uuid
            [ -z "$uuid" ] || [ -L "$link" ] || ln -s "/dev/block/${disk##*/}" "$link"
        done 2>/dev/null
        usleep 200000
    done
}

run_updater() {
    properties=/otaforge/properties
    # shellcheck disable=SC2094
    ANDROID_PROPERTY_WORKSPACE=8,$(stat -c %s $properties) PATH=/sbin:/system/bin \
        /tmp/update-binary 3 3 /sideload/package.zip ${RETRY:+"$RETRY"} \
        8<$properties >$LOG 2>&1 3>/otaforge/screen
}

unmount_partitions() {
    kill -KILL -1 2>/dev/null
    grep ' ext[234] ' /proc/mounts | tac | while read -r _ directory _; do
        umount -r "$directory"
    done
}

# The guest has no init to ask for a restart, so the updater says that it got none.
report() {
    grep -q -e 'failed to reboot' -e 'Reboot failed' $LOG && echo "otaforge: restart"
    grep -q 'execv failed' $LOG && echo "otaforge: no program"
    [ -e /otaforge/formatted ] && echo "otaforge: formatted"
    tr -c 'A-Za-z0-9_./-' '\n' <$LOG | grep -o -E '^/(proc|sys|dev)/.*[^./]' | sort -u | head -n 100 |
        while read -r path; do
            [ -e "$path" ] || echo "otaforge: missing $path"
        done
    tail -n 40 $LOG | cut -c 1-600 | sed 's/^/otaforge: log /'
    printf '\notaforge: status %s\n' "$1"
}

load_modules
if [ -n "$FILL" ]; then
    fill_partitions && echo "otaforge: status 0"
    finish
fi
mount -t ext4 -o ro /otaforge/dev/vdb /sideload || finish
mount_cache || finish
# ROMs' scripts expect a shell and its tools. Those that recovery has are kept.
/otaforge/busybox --install -s /sbin
[ -e /dev/block/by-name/super ] && link_mapped_partitions &
echo "otaforge: started"
run_updater
status=$?
unmount_partitions
report $status
finish
