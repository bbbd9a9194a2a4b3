#!/usr/bin/env bash
# verify --vm and setup-vm. Each start of the guest takes seconds, so a test checks all that it can.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"
# shellcheck source=tests/support/vm.sh
source "$ROOT/tests/support/vm.sh"

# Usage: verify_in_vm STATUS PACKAGE [FLAG...]  Leaves the report in $report.
verify_in_vm() {
    expect_status "$1" otaforge verify --vm "${@:2}"
    report=$OUTPUT
}

test_a_file_package_installs_with_a_32_bit_updater_in_a_closed_guest() {
    make_pair 21
    file_commands >commands
    cat - commands <<'SCRIPT' | make_updater arm
[ "$($0 getprop ro.product.device)" = demo ]
[ "$($0 getprop ro.given.by.the.user)" = "a b" ]
[ "$(ls /sys/class/net)" = lo ]
[ "$(ls /sys/block | xargs)" = "vda vdb" ]
[ $(cat /sys/block/vdb/ro) = 1 ]
[ -d /cache/recovery ]
[ -f /etc/recovery.fstab ]
[ "$(stat -c %F /dev/urandom)" = "character special file" ]
SCRIPT
    ota new full.zip
    verify_in_vm 0 full.zip --target new --prop 'ro.given.by.the.user=a b'
    assert_has "$report" "contents    ok: 24 paths and 2 images"
    assert_has "$report" "The package installs on a virtual machine with its own updater."
}

test_each_kind_of_difference_is_found() {
    make_pair 21
    file_commands >commands
    capability_commands /system/bin/sh 0x80 >>commands
    cat commands - <<'SCRIPT' | make_updater aarch64
printf X | dd of=/system/lib/libc.so bs=1 seek=100 conv=notrunc
printf X | dd of=$NODES/boot bs=1 seek=3000 conv=notrunc
chmod 600 /system/etc/hosts
chown 1000 /system/lib/libm.so
printf 'u:object_r:other:s0\0' >/tmp/value
$0 setxattr /system/build.prop security.selinux /tmp/value
rm /system/bin/du
touch /system/stray
SCRIPT
    ota new full.zip
    verify_in_vm 1 full.zip --target new
    local fault
    for fault in "/system/lib/libc.so: wrong content" "/boot: wrong image" \
        "/system/etc/hosts: wrong mode" "/system/lib/libm.so: wrong owner" \
        "/system/build.prop: wrong label" "/system/bin/sh: wrong capabilities" \
        "/system/bin/du: missing" "/system/stray: left over"; do
        assert_has "$report" "$fault"
    done
}

test_an_updater_that_aborts_fails_and_keeps_the_package_from_its_name() {
    make_pair
    make_updater arm <<<'printf "script aborted: no \033[2J way\n"; exit 7'
    expect_error 'the updater ends with status 7 (script aborted: no' ota --vm new full.zip
    [[ ! -e full.zip ]] || fail "the package was written"
}

test_otapackage_runs_a_block_package() {
    make_pair 25
    block_commands | make_updater aarch64
    report=$(otaforge otapackage new --out dist -k "$TESTKEY" --block --vm)
    assert_has "$report" "and with its own updater on a virtual machine"
}

# The disk file reads as zeros there, and flash need not.
test_blocks_that_are_left_unwritten_are_found() {
    make_pair 25
    block_commands new | make_updater aarch64
    ota --block new full.zip
    verify_in_vm 1 full.zip --target new
    assert_has "$report" "found a block that is erased or was never written"
}

# As a script does that finds the partition's hash right, this one leaves the zeros out.
test_blocks_that_read_as_zeros_after_a_cut_need_no_second_write() {
    make_pair 28 board_non_ab_ota_disable_compression=true
    block_commands | sed 1d >commands
    cat - commands <<'SCRIPT' | make_updater aarch64
VERBS='new|zero'
[ "$2" != retry ] || VERBS=new
for n in $(seq 9); do dd if=/dev/null of=/cache/mark$n conv=fsync; done
SCRIPT
    ota new full.zip
    verify_in_vm 0 full.zip --target new --cuts 1
    assert_has "$report" "power cuts  ok: at 1 of"
}

# LineageOS's backuptool.sh does that. The updater's words about a file are no missing node.
test_blocks_that_were_mounted_are_compared_by_their_files() {
    make_pair 25
    block_commands >commands
    cat commands - <<'SCRIPT' | make_updater aarch64
mount -t ext4 $NODES/system /system
echo "patch /system/etc/sys/file"
chmod 600 /system/etc/hosts
SCRIPT
    ota --block new full.zip
    verify_in_vm 1 full.zip --target new
    assert_has "$report" "/system/etc/hosts: wrong mode"
    assert_has "$report" "it mounts /system for writing"
    assert_has "$report" "The package has 1 fault."
}

# Android's updater crashes when it maps a partition with no extents.
test_a_blank_devices_dynamic_partitions_are_not_empty() {
    make_dynamic_pair 30
    make_updater aarch64 <<'SCRIPT'
echo "extents: $(dd if=$NODES/super bs=4 skip=3096 count=1 2>/dev/null | od -An -tu4 | xargs)"
exit 7
SCRIPT
    ota new full.zip
    verify_in_vm 1 full.zip --target new
    assert_has "$report" "extents: 2"
}

test_a_two_step_package_is_run_again_by_the_new_recovery() {
    make_pair 25
    set_prop new/recovery/root/default.prop ro.which.recovery new
    block_commands >commands
    cat - commands <<'SCRIPT' | make_updater aarch64
case $(head -c 1 $NODES/misc | tr -d '\0') in
'')
    if $0 getprop ro.which.recovery; then exit 1; fi
    echo 2 >$NODES/misc
    echo "script aborted: reboot_now() failed to reboot"
    exit 7 ;;
2)
    $0 getprop ro.which.recovery
    echo 3 >$NODES/misc
    reboot -f ;;
esac
SCRIPT
    ota --block new full.zip
    verify_in_vm 0 full.zip --source old --target new
    assert_has "$report" "restarting 2 times"
}

# The updater writes a super whose partitions each lie in two extents, with the old vendor in it.
test_dynamic_partitions_are_laid_out_and_read_back() {
    make_dynamic_pair 30 super_partition_size=134217728
    make_updater aarch64 <<'SCRIPT'
unzip -q $1 '*.img' -d /tmp
dd if=$NODES/super of=/tmp/held.img bs=1M skip=1 count=16
cmp /tmp/held.img /tmp/old.img 4096 4096
dd if=/tmp/super.img of=$NODES/super bs=1M
dd if=/tmp/boot.img of=$NODES/boot
SCRIPT
    local product
    for product in old new; do
        otaforge target-files $product $product.zip
        otaforge add_img_to_target_files $product.zip
        unzip -qj $product.zip 'IMAGES/*' -d $product-images
    done
    python3 "$ROOT/tests/support/make_super.py" super.img vendor:main:old-images/vendor.img \
        system:main:new-images/system.img
    cp old-images/system.img old.img
    ota -i old.zip new.zip incremental.zip
    zip -qj incremental.zip super.img old.img new-images/boot.img
    verify_in_vm 1 incremental.zip --source old.zip --target new.zip --no-signature
    assert_has "$report" "/vendor: wrong content in"
    assert_lacks "$report" "/system:"
    assert_lacks "$report" "wrong dynamic partition"
}

# Usage: make_incremental SIZE <SCRIPT  The builds differ in the first byte of /system/file.
make_incremental() {
    make_pair 19
    { printf new; noise 1 "$1"; } >new/system/file
    rm -rf old
    cp -a new old
    printf N | dd of=old/system/file conv=notrunc
    { echo "mount -t ext4 -o commit=600 \$NODES/system /system"; cat; } | make_updater arm
    ota -i old new incremental.zip
}

# The file is large enough to be patched, so there is a second series on a nearly full device.
test_power_cuts_pass_an_updater_that_can_resume() {
    make_incremental 20000 <<'SCRIPT'
printf n | dd of=/system/file conv=notrunc
[ ! -e /system/otaforge-filler ] || [ $(stat -f -c %a /system) -le 32 ]
SCRIPT
    verify_in_vm 0 incremental.zip --source old --target new --cuts 1
    assert_has "$report" "reinstall   ok"
    assert_has "$report" "power cuts  ok: at 2 of"
    assert_has "$report" "the nearly full device had 128 KiB free"
}

# The marks in /cache are synced, and the file on /system is not.
test_power_cuts_lose_what_was_not_synced() {
    make_incremental 0 <<'SCRIPT'
[ ! -e /cache/done1 ] || exit 0
printf n | dd of=/system/file conv=notrunc
for n in $(seq 9); do dd if=/dev/null of=/cache/done$n conv=fsync; done
SCRIPT
    verify_in_vm 1 incremental.zip --source old --target new --cuts 1
    assert_has "$report" "contents    ok"
    assert_has "$report" "power cuts  FAILED"
    assert_has "$report" "which commits the journal of /cache: wrong content"
}

test_an_updater_that_cannot_run_there_is_not_run() {
    make_pair
    need_guest
    ota new placeholder.zip
    verify_in_vm 1 placeholder.zip --target new --json
    assert_has "$report" '"ok": false'
    assert_has "$report" '"outcome": "not_run"'
    assert_has "$report" "its update-binary is a placeholder"
    expect_error "not run: its update-binary is a placeholder" ota --vm new other.zip

    printf '#!/bin/sh\ntouch %q\n' "$PWD/ran-on-host" >script
    ota --updater script new script.zip
    verify_in_vm 1 script.zip --target new
    assert_has "$report" "install     not run: its update-binary is a shell script"
    [[ ! -e ran-on-host ]] || fail "the updater ran on the host"

    clang --target=i686-linux-gnu -c -x c /dev/null -o x86
    ota --updater x86 new x86.zip
    verify_in_vm 1 x86.zip --target new
    assert_has "$report" "its update-binary is a program for x86"
    assert_has "$report" "The package was not run"

    make_updater arm <<<'exit 0'
    edit_fstabs 's|^/dev/block/by-name/boot +/boot +emmc|boot /boot mtd|'
    ota new mtd.zip
    verify_in_vm 1 mtd.zip --target new
    assert_has "$report" 'not run: the guest has no MTD or vendor driver that knows "boot"'
}

# It ends well, as an updater does that ignores a failure.
test_an_updater_that_wants_a_vendors_node_is_not_run() {
    make_pair
    make_updater arm <<<'cat /proc/emmc || true'
    ota new full.zip
    verify_in_vm 1 full.zip --target new
    assert_has "$report" "install     not run: the updater wants /proc/emmc, which the guest lacks"
    assert_lacks "$report" FAILED
}

guests_of() {
    grep -l "^PPid:[[:space:]]*$1\$" /proc/[0-9]*/status 2>/dev/null | cut -d / -f 3 || true
}

is_alive() {
    grep -qs '^State:[[:space:]]*[^Z[:space:]]' "/proc/$1/status"
}

test_the_guest_has_a_time_limit_and_does_not_outlive_otaforge() {
    make_pair
    make_updater arm <<<'sleep 1000'
    ota new full.zip
    mkdir scratch
    export TMPDIR=$PWD/scratch
    verify_in_vm 1 full.zip --target new --vm-timeout 1
    assert_has "$report" "the updater does not finish within 1 s"

    "$OTAFORGE" verify --vm full.zip &
    local parent=$! guest=
    while [[ ! $guest ]] || [[ $(cat "/proc/$guest/comm") != qemu* ]]; do
        is_alive $parent || fail "otaforge ended with no guest"
        sleep 0.05
        guest=$(guests_of $parent)
    done
    kill -KILL $parent
    for _ in {1..600}; do
        is_alive "$guest" || break
        sleep 0.1
    done
    if is_alive "$guest"; then
        kill -KILL "$guest"
        fail "qemu outlived otaforge"
    fi
    assert_equal "" "$(ls scratch)"
}

test_errors_say_what_to_run() {
    make_pair
    ota new full.zip
    XDG_CACHE_HOME=$PWD/empty expect_error "in $PWD/empty/otaforge/vm; run: otaforge setup-vm" \
        otaforge verify --vm full.zip
    XDG_CACHE_HOME=$PWD/empty expect_error "run: otaforge setup-vm" \
        otaforge otapackage new --out dist -k "$TESTKEY" --vm
    expect_error "run: sudo apt-get install qemu-system-arm" \
        env PATH=/nowhere "$OTAFORGE" verify --vm full.zip
    expect_status 2 otaforge verify full.zip --vm-timeout 5
    expect_status 2 otaforge verify full.zip --vm --vm-timeout 0
    expect_status 2 otaforge otapackage new --out dist --vm --no-verify

    make_updater arm <<<'exit 0'
    ota new full.zip
    cp -r "$XDG_CACHE_HOME" damaged
    rm damaged/otaforge/vm/virtio_blk.ko
    XDG_CACHE_HOME=$PWD/damaged expect_error "does not start" otaforge verify --vm full.zip
}

# Usage: add_package NAME [DEPENDS]  Packs the folder NAME into archive/.
add_package() {
    mkdir -p "$1/DEBIAN" archive
    printf 'Package: %s\nVersion: 1\nArchitecture: arm64\nMaintainer: none\nDescription: none\n%s' \
        "$1" "${2:+Depends: $2$'\n'}" >"$1/DEBIAN/control"
    dpkg-deb --build "$1" "archive/$1.deb"
    {
        cat "$1/DEBIAN/control"
        echo "Filename: ./$1.deb"
        echo "Size: $(stat -c %s "archive/$1.deb")"
        printf 'SHA256: %s\n\n' "$(sha256sum <"archive/$1.deb" | cut -d ' ' -f 1)"
    } >>archive/Packages
}

test_setup_takes_only_what_apt_trusts() {
    export XDG_CACHE_HOME=$PWD/cache
    mkdir -p linux-image-9/{boot,usr/lib/modules} busybox-static/usr/bin
    echo "a kernel" >linux-image-9/boot/vmlinuz-9
    echo "a module" | xz >linux-image-9/usr/lib/modules/dm-mod.ko.xz
    echo "a busybox" >busybox-static/usr/bin/busybox
    add_package linux-image-9
    add_package linux-image-cloud-arm64 linux-image-9
    add_package busybox-static

    echo "deb copy:$PWD/archive ./" >unsigned.list
    expect_error "does not have a Release file" otaforge setup-vm --sources unsigned.list
    assert_equal "" "$(ls cache/otaforge/vm)"

    echo "deb [trusted=yes] copy:$PWD/archive ./" >trusted.list
    echo "of an older kernel" >cache/otaforge/vm/dax.ko
    otaforge setup-vm --sources trusted.list
    assert_equal "busybox dm-mod.ko kernel" "$(cd cache/otaforge/vm && echo *)"
    assert_equal "a busybox a module a kernel" "$(cat cache/otaforge/vm/* | xargs)"

    printf X | dd of=archive/busybox-static.deb bs=1 seek=20 conv=notrunc
    expect_error "Hash Sum mismatch" otaforge setup-vm --sources trusted.list
    assert_equal "busybox dm-mod.ko kernel" "$(cd cache/otaforge/vm && echo *)"
}

run_tests
