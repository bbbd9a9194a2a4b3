#!/usr/bin/env bash
# mkbootfs, minigzip, mkbootimg, mkimage and mkkrnlimg, judged by other people's tools where they can.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

make_parts() {
    noise 1 5000 >kernel
    noise 2 3000 >ramdisk
    noise 3 100 >second
}

# Usage: assert_like_debians FLAG...
assert_like_debians() {
    assert_equal "$(mkbootimg --id "$@" -o theirs.img)" "$(otaforge mkbootimg --id "$@" -o ours.img)"
    cmp theirs.img ours.img
}

test_mkbootimg_gives_the_bytes_of_debians() {
    make_parts
    local parts=(--kernel kernel --ramdisk ramdisk --second second)
    assert_like_debians "${parts[@]}" --cmdline "$(printf 'console=tty%d ' {1..60})" --board demo \
        --base 0x80200000 --pagesize 4096 --ramdisk_offset 0x02000000 --os_version 7.1.2 \
        --os_patch_level 2017-04-05
    assert_like_debians "${parts[@]}" --header_version 1
    assert_like_debians "${parts[@]}" --header_version 2 --dtb second --dtb_offset 0x100
}

test_mkbootimg_keeps_the_second_address_and_places_an_overlay() {
    make_parts
    otaforge mkbootimg --kernel kernel --ramdisk ramdisk --header_version 1 --recovery_dtbo second \
        -o boot.img
    assert_equal " 10f00000" "$(od -An -tx4 -j28 -N4 boot.img)"
    unpack_bootimg --boot_img boot.img --out parts >/dev/null
    cmp parts/recovery_dtbo second
    cmp parts/ramdisk ramdisk
}

test_mkbootimg_places_qualcomms_device_tree_after_the_second_stage() {
    make_parts
    noise 4 2100 >dt
    otaforge mkbootimg --kernel kernel --ramdisk ramdisk --second second --dt dt \
        --ramdiskaddr 0x81808000 --base 0x80000000 --tags-addr 0x80000200 -o boot.img
    assert_equal 2100 $(($(od -An -tu4 -j40 -N4 boot.img)))
    assert_equal " 81808000  80000200" \
        "$(od -An -tx4 -j20 -N4 boot.img) $(od -An -tx4 -j32 -N4 boot.img)"
    # One page of header, three of kernel, two of ramdisk and one of second stage.
    cmp -n 2100 -i $((7 * 2048)):0 boot.img dt
    assert_equal $((9 * 2048)) "$(stat -c %s boot.img)"
    local id
    id=$(cat kernel <(printf '\x88\x13\0\0') ramdisk <(printf '\xb8\x0b\0\0') \
        second <(printf '\x64\0\0\0') dt <(printf '\x34\x08\0\0') | sha1sum)
    assert_equal "${id%% *}" "$(od -An -tx1 -j576 -N20 boot.img | tr -d ' \n')"
    expect_error "version 1 has no place for a dt" \
        otaforge mkbootimg --kernel kernel --dt dt --header_version 1 -o boot.img
}

test_mkbootimg_refuses_what_the_header_cannot_hold() {
    make_parts
    expect_status 2 otaforge mkbootimg --kernel kernel --board 0123456789abcdefg -o boot.img
    assert_has "$OUTPUT" "17 bytes"
    expect_error "no place for a dtb" otaforge mkbootimg --kernel kernel --dtb second -o boot.img
    expect_error "also an input" otaforge mkbootimg --kernel kernel -o kernel
    [[ ! -e boot.img ]]
}

test_cpio_reads_the_ramdisk_with_the_standard_modes() {
    cp -a "$ROOT/testdata/new/root" root
    touch root/.hidden
    otaforge mkbootfs --sdk 19 root | otaforge minigzip >ramdisk.img
    local listing
    listing=$(gzip -dc ramdisk.img | cpio -tvn --quiet | awk '{print $1, $3, $9}')
    assert_has "$listing" "-rwxr-x--- 0 init.rc" "-rw-r--r-- 0 default.prop" "lrwxr-x--- 0 sbin/ueventd"
    assert_lacks "$listing" hidden
    mkdir back
    otaforge minigzip -d <ramdisk.img | cpio -id --quiet -D back
    rm root/.hidden
    diff -r --no-dereference root back
}

test_mkbootfs_takes_listed_modes_and_prefixes() {
    mkdir files
    touch files/listed files/other
    printf ' 0 0 640\nin/listed 0 2000 4711\n' >config
    assert_equal $'-rws--x--x in/listed\n-rw-r----- in/other' \
        "$(otaforge mkbootfs -f config files=in | cpio -tv --quiet | awk '{print $1, $9}')"
    sed -i 1d config
    expect_error "no line for in/other" otaforge mkbootfs -f config files=in
}

test_minigzip_replaces_files_as_gzip_does() {
    seq 5000 >numbers
    otaforge minigzip -9 numbers
    [[ ! -e numbers ]]
    assert_equal "$(seq 5000)" "$(gzip -dc numbers.gz)"
    head -c 100 numbers.gz >cut.gz
    expect_error "cut.gz: the gzip data is cut short" otaforge minigzip -d cut.gz
    [[ -e cut.gz && ! -e cut ]]
    otaforge minigzip -d numbers.gz
    assert_equal "$(seq 5000)" "$(cat numbers)"
}

test_mkimage_wraps_once() {
    printf abc >payload
    otaforge mkimage payload ROOTFS >wrapped
    {
        printf '\x88\x16\x88\x58\x03\0\0\0ROOTFS'
        head -c 26 /dev/zero
        head -c 472 /dev/zero | tr '\0' '\377'
        printf abc
    } | cmp - wrapped
    otaforge mkimage wrapped ROOTFS | cmp - wrapped
    expect_error "with the name ROOTFS" otaforge mkimage wrapped KERNEL
}

test_mkkrnlimg_wraps_and_checks() {
    printf 123456789 >payload
    otaforge mkkrnlimg payload wrapped
    printf 'KRNL\x09\0\0\x00123456789\x15\x96\x9a\x88' | cmp - wrapped
    otaforge mkkrnlimg -r wrapped back
    cmp payload back
    expect_error "KRNL image already" otaforge mkkrnlimg wrapped twice
    sed s/456/465/ wrapped >damaged
    expect_error "damaged: the KRNL image is damaged" otaforge mkkrnlimg -r damaged back
    cmp payload back
}

run_tests
