#!/usr/bin/env bash
# AOSP's boards, from loose files through stage, images and otapackage to a verified package.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boards.sh
source "$ROOT/tests/support/boards.sh"

test_aosp_from_loose_files_to_verified_packages() {
    make_loose_files <<'MK'
TARGET_USERIMAGES_USE_EXT4 := true
BOARD_SYSTEMIMAGE_PARTITION_SIZE := 16M
BOARD_KERNEL_CMDLINE := console=ttyS0 quiet
BOARD_KERNEL_BASE := 0x80200000
MK
    stage
    otaforge images out --out flash
    otaforge mkbootfs --sdk 19 out/root | otaforge minigzip | cmp - flash/ramdisk.img
    otaforge mkbootimg --kernel out/kernel --ramdisk flash/ramdisk.img --cmdline "console=ttyS0 quiet" \
        --base 0x80200000 -o boot.img
    cmp boot.img flash/boot.img
    simg2img flash/system.img system.raw
    e2fsck -fn system.raw
    package_two_builds -k "$TESTKEY"
}

test_a_boot_image_is_held_to_its_partition() {
    make_product out new
    otaforge images out --out flash boot
    local size
    size=$(stat -c %s flash/boot.img)
    expect_error "boot.img is too large: it has $size bytes, and its partition $((size - 1))" \
        otaforge target-files out tf.zip --set boot_size=$((size - 1))
    expect_status 0 otaforge images out --out flash boot --set boot_size=$((size + 1))
    assert_has "$OUTPUT" "boot.img is nearly full"
    expect_error "makes no verity or AVB data" otaforge images out --out flash boot --set avb_enable=true
}

test_the_header_of_a_boot_image_in_the_directory_is_kept() {
    make_product out new 29
    noise 1 100 >out/dtb.img
    otaforge mkbootfs --sdk 29 out/root | otaforge minigzip >ramdisk
    otaforge mkbootimg --kernel out/kernel --ramdisk ramdisk --dtb out/dtb.img --header_version 2 \
        --base 0 --tags_offset 0x1e00000 --os_version 10 --os_patch_level 2020-03-05 --board demo \
        --cmdline "$(printf 'a%.0s' {1..600})" --pagesize 4096 -o out/boot.img
    otaforge images out --out flash boot
    cmp out/boot.img flash/boot.img
}

test_boot_as_ext2_and_a_product_with_no_kernel() {
    make_loose_files <<<'BOARD_KERNEL_CMDLINE := quiet'
    stage TARGET_BOOTIMAGE_USE_EXT2=true
    otaforge images out --out flash boot ramdisk
    e2fsck -fn flash/boot.img
    debugfs -R "cat kernel" flash/boot.img | cmp - out/kernel
    debugfs -R "cat ramdisk" flash/boot.img | cmp - flash/ramdisk.img
    assert_equal quiet "$(debugfs -R "cat cmdline" flash/boot.img)"

    rm -r out/recovery
    stage TARGET_NO_KERNEL=true
    otaforge images out --out bare --set fs_type=ext4
    assert_equal "installed-files.txt ramdisk.img system.img" "$(cd bare && echo *)"
    expect_error "nothing to make boot.img from" otaforge images out --out bare boot
}

run_tests
