#!/usr/bin/env bash
# A product directory's boot.img and recovery.img give their form, or are used as they are.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boot.sh
source "$ROOT/tests/support/boot.sh"

GZIP_COMMAND="otaforge minigzip"

# Usage: make_images [FLAG]...  Makes flash/boot.img and flash/recovery.img, by way of tf.zip.
# Leaves the warnings in $OUTPUT.
make_images() {
    rm -rf flash
    expect_status 0 otaforge target-files out tf.zip "$@"
    otaforge images tf.zip --out flash >/dev/null
}

# Usage: assert_made_again NAME...  From the zip's folders, with the bytes of the build's own image.
assert_made_again() {
    local name
    for name in "$@"; do
        assert_lacks "$(unzip -Z1 tf.zip)" "IMAGES/$name.img"
        cmp "out/$name.img" "flash/$name.img"
    done
}

# Usage: assert_used_as_it_is REASON [FLAG]...  Even when the ramdisk's files have changed.
assert_used_as_it_is() {
    echo "# changed" >>out/root/init.rc
    expect_status 0 otaforge images out --out flash boot "${@:2}"
    assert_has "$OUTPUT" "out/boot.img is used as it is" "$1"
    cmp out/boot.img flash/boot.img
}

test_each_image_gives_its_own_header_and_compression() {
    make_product out new
    noise 1 3000 >dt
    noise 2 100 >overlay
    make_image out/boot.img out/root "lz4 -q -l -12" --dt dt --base 0x80000000 --cmdline boot \
        --ramdisk_offset 0x2000000 --os_version 9 --os_patch_level 2019-02-05 --board demo
    make_image out/recovery.img out/recovery/root lzma --header_version 1 --cmdline recovery \
        --recovery_dtbo overlay --pagesize 4096 --tags_offset 0x1e00000
    make_images
    assert_lacks "$OUTPUT" warning
    assert_made_again boot recovery
}

test_recovery_follows_boot_when_it_has_no_image() {
    make_product out new
    noise 1 3000 >out/dt.img
    make_image out/boot.img out/root "xz --check=crc32" --dt out/dt.img --base 0 --cmdline quiet \
        --tags_offset 0x1e00000
    printf SEANDROIDENFORCE >>out/boot.img
    make_images
    cmp out/boot.img flash/boot.img
    cmp -i 20 -n 556 out/boot.img flash/recovery.img
    cmp <(tail -c 4112 out/boot.img) <(tail -c 4112 flash/recovery.img)
    assert_has "$(ramdisk_of flash/recovery.img | xz -dc | cpio -t --quiet)" sbin/recovery
}

test_mkbootimg_args_lose_neither_the_os_version_nor_the_addresses() {
    make_product out new
    local flags=(--base 0x40000000 --kernel_offset 0x80000 --ramdisk_offset 0x4000000
        --tags_offset 0xe000000 --os_version 7.1.2 --os_patch_level 2017-04-05)
    make_image out/boot.img out/root "$GZIP_COMMAND" "${flags[@]}"
    make_image out/recovery.img out/recovery/root "$GZIP_COMMAND" "${flags[@]}"
    make_images --set 'mkbootimg_args=--kernel_offset 0x80000 --ramdisk_offset 0x4000000'
    assert_made_again boot recovery
    assert_equal 0x40000000 "$(unzip -p tf.zip BOOT/base)"
    local settings
    settings=$(unzip -p tf.zip META/misc_info.txt)
    assert_has "$settings" "mkbootimg_version_args=--os_version 7.1.2 --os_patch_level 2017-04-01"
    assert_lacks "$settings" recovery_mkbootimg_args
}

test_changed_files_and_flags_win_over_an_image_of_the_usual_form() {
    make_product out new
    make_image out/boot.img out/root "$GZIP_COMMAND" --cmdline old
    truncate -s 64K out/boot.img
    noise 1 5000 >out/kernel
    rm out/root/sbin/adbd
    make_images --cmdline "" --base 0x20000000
    assert_has "$OUTPUT" "boot.img is made with another kernel address, ramdisk address" \
        "boot.img is made without /sbin/adbd"
    part_of flash/boot.img kernel | cmp - out/kernel
    assert_equal "20008000 00000000" "$(header_word flash/boot.img 12) $(header_word flash/boot.img 64)"
}

test_loose_device_trees_and_overlays() {
    make_product out new
    noise 1 3000 >out/dt.img
    noise 2 5000 >out/recovery_kernel
    echo ramdisk | lz4 -ql >out/ramdisk.img
    make_images
    assert_equal "00000bb8 00000bb8" \
        "$(header_word flash/boot.img 40) $(header_word flash/recovery.img 40)"
    cmp -n 5000 -i 2048:0 flash/recovery.img out/recovery_kernel
    ramdisk_of flash/boot.img | lz4 -t

    noise 3 3000 | tee overlay >out/dtbo.img
    add_avb_footer out/dtbo.img
    local flags=(--set include_recovery_dtbo=true --set 'mkbootimg_args=--header_version 1')
    make_images "${flags[@]}"
    assert_has "$OUTPUT" "out/dt.img is left out"
    part_of flash/recovery.img recovery_dtbo | cmp - overlay

    noise 4 100 >own
    make_image out/recovery.img out/recovery/root "$GZIP_COMMAND" --header_version 1 \
        --recovery_dtbo own
    make_images "${flags[@]}"
    assert_has "$OUTPUT" "out/recovery.img keeps its own overlay"
    part_of flash/recovery.img recovery_dtbo | cmp - own
}

test_an_image_with_bytes_after_its_parts_is_used_as_it_is() {
    make_product out new
    make_image plain.img out/root "$GZIP_COMMAND"
    cat plain.img <(printf SEANDROIDENFORCE) >out/boot.img
    make_images
    assert_lacks "$OUTPUT" warning
    cmp out/boot.img flash/boot.img
    assert_used_as_it_is "it ends in SEANDROIDENFORCE"
    cat plain.img <(noise 1 256) >out/boot.img
    assert_used_as_it_is "256 bytes after its last part"
    cp plain.img out/boot.img
    add_avb_footer out/boot.img
    assert_used_as_it_is "it has an AVB footer"
}

test_an_image_with_another_header_is_used_as_it_is() {
    make_product out new
    make_image plain.img out/root "$GZIP_COMMAND"
    mkbootimg --kernel out/kernel --ramdisk packed-ramdisk --header_version 3 -o out/boot.img
    assert_used_as_it_is "it has header version 3"
    cp plain.img out/boot.img
    printf vendor | dd of=out/boot.img bs=1 seek=2000 conv=notrunc status=none
    assert_used_as_it_is "a vendor's data in its header"
    rm out/boot.img
    otaforge images out --out rockchip boot --ota --set board_family=rockchip
    cp rockchip/boot.img out/boot.img
    assert_used_as_it_is "the id in its header is Rockchip's"
    cat <(printf '\177ELF') plain.img >out/boot.img
    assert_used_as_it_is "it is an ELF file"
    assert_has "$OUTPUT" "cannot be compared" "recovery is left out"
    expect_error "nothing to make recovery.img from" otaforge images out --out flash recovery
}

test_an_image_with_other_parts_is_used_as_it_is() {
    make_product out new
    make_image out/boot.img out/root "cat <(printf BZh9) -"
    assert_used_as_it_is "packed with bzip2"
    assert_has "$OUTPUT" "its ramdisk cannot be compared"
    make_image out/boot.img out/root "$GZIP_COMMAND >bare && otaforge mkimage bare ROOTFS"
    assert_used_as_it_is "its ramdisk is not wrapped as with board_family=aosp"
    cat out/kernel <(printf '\xd0\x0d\xfe\xed%016d\0\0\0\x11' 0) >appended
    make_image out/boot.img out/root "$GZIP_COMMAND" --kernel appended
    assert_used_as_it_is "its kernel has a device tree"
    otaforge mkbootimg --kernel out/kernel -o out/boot.img
    otaforge images out --out flash boot
    cmp out/boot.img flash/boot.img
}

test_settings_that_otaforge_cannot_follow_have_the_image_used_as_it_is() {
    make_product out new
    make_image out/boot.img out/root "$GZIP_COMMAND"
    make_image out/recovery.img out/recovery/root "$GZIP_COMMAND"
    assert_used_as_it_is "boot_signer is set" --set boot_signer=true
    assert_used_as_it_is "--mtk: not a setting" --set 'mkbootimg_args=--mtk 1'
    assert_used_as_it_is "compression is gzip, and the settings ask for xz" --set xz_ramdisks=true
}

test_a_stale_image_is_named_with_all_that_differs() {
    make_product out new
    noise 1 3000 >out/dt.img
    make_image out/boot.img out/root "$GZIP_COMMAND" --dt out/dt.img
    printf SEANDROIDENFORCE >>out/boot.img
    noise 2 3000 | tee out/dt.img >out/kernel
    touch out/root/added out/root/.hidden
    rm out/root/sbin/adbd
    make_images --cmdline other
    assert_has "$OUTPUT" "differs from the directory in cmdline, kernel, dt, /added, /sbin/adbd;"
    cmp out/boot.img flash/boot.img
}

test_a_recovery_image_without_its_files_is_named() {
    make_product out new 22
    make_image out/recovery.img out/recovery/root "$GZIP_COMMAND"
    rm -r out/recovery
    expect_status 0 otaforge target-files out tf.zip
    assert_has "$OUTPUT" "out/recovery.img is left out"
}

test_a_damaged_image_is_refused_and_the_remedy_works() {
    make_product out new
    make_image out/boot.img out/root "$GZIP_COMMAND"
    truncate -s 3000 out/boot.img
    expect_error "out/boot.img: the boot image is cut short" otaforge images out --out flash boot
    mkdir out/IMAGES
    mv out/boot.img out/IMAGES
    otaforge images out --out flash boot
    cmp out/IMAGES/boot.img flash/boot.img
}

run_tests
