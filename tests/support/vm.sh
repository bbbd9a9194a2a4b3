# shellcheck shell=bash
# Builds with a small ARM updater of our own (tests/arm/updater.c). Source it after packages.sh.

# The tests have a guest of their own, so that they leave the user's cache alone.
export XDG_CACHE_HOME=$ROOT/build/cache

need_guest() {
    mkdir -p "$XDG_CACHE_HOME"
    (
        flock 9
        [[ -e $XDG_CACHE_HOME/otaforge/vm/kernel ]] || otaforge setup-vm
    ) 9>"$XDG_CACHE_HOME/lock"
}

# Usage: make_updater arm|aarch64 <SCRIPT  Gives old/ and new/ an updater that runs that shell script.
# In it, $1 is the package, $0 the updater, and $NODES the folder of the partitions.
make_updater() {
    local target=$1-linux-gnu product
    [[ $1 == arm ]] && target=armv7a-linux-gnueabi
    need_guest
    clang --target="$target" -O1 -ffreestanding -nostdlib -static -fuse-ld=lld -s \
        "$ROOT/tests/arm/updater.c" -o updater
    printf '\n# script\nNODES=/dev/block/by-name\n' >>updater
    cat >>updater
    for product in old new; do
        cp updater $product/obj/EXECUTABLES/updater_intermediates/updater
    done
}

# Usage: metadata_commands TARGET_FILES  Prints what sets its owners, modes, labels and capabilities.
metadata_commands() {
    local path uid gid mode label capabilities
    unzip -p "$1" META/filesystem_config.txt | while read -r path uid gid mode label capabilities; do
        echo "chown -h $uid:$gid /$path; [ -L /$path ] || chmod $mode /$path"
        printf 'printf "%s\\0" >/tmp/value\n' "${label#selabel=}"
        echo "\$0 setxattr /$path security.selinux /tmp/value"
        ((${capabilities#capabilities=} == 0)) || capability_commands "/$path" "${capabilities#*=}"
    done
}

# Usage: capability_commands PATH BITS  For bits in the lowest byte.
capability_commands() {
    printf 'echo 01000002%02x%030d | xxd -r -p >/tmp/value\n' "$2" 0
    echo "\$0 setxattr $1 security.capability /tmp/value"
}

# Prints what a full file-based package of new/ does, which must be as make_pair made it.
file_commands() {
    otaforge target-files -q new plan.zip
    cat <<'SCRIPT'
mke2fs -b 4096 $NODES/system
mount -t ext4 $NODES/system /system
unzip -q $1 'system/*' -d /
unzip -p $1 boot.img >$NODES/boot
SCRIPT
    find new/system -type l -printf 'ln -s %l /system/%P\n'
    metadata_commands plan.zip
}

# Usage: block_commands [VERBS]  Prints what carries out those commands of a full transfer list.
block_commands() {
    echo "VERBS='${1:-new|zero}'"
    cat <<'SCRIPT'
unzip -q $1 'system.*' -d /tmp
unzip -p $1 boot.img >$NODES/boot
grep -E "^($VERBS) " /tmp/system.transfer.list | tr , ' ' | while read -r verb _ ranges; do
    set -- $ranges
    while [ $# -gt 0 ]; do
        if [ $verb = zero ]; then exec 6</dev/zero; else exec 6<&5; fi
        dd of=$NODES/system bs=4096 seek=$1 count=$(($2 - $1)) conv=notrunc <&6 2>/dev/null
        shift 2
    done
done 5</tmp/system.new.dat
SCRIPT
}
