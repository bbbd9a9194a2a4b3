#!/usr/bin/env bash
# MediaTek's boards, from loose files through stage, images and otapackage to a verified package.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boards.sh
source "$ROOT/tests/support/boards.sh"

# Usage: entry_size ZIP NAME
entry_size() {
    unzip -p "$1" "$2" | wc -c
}

# Usage: header_name FILE  The name in its MediaTek header.
header_name() {
    assert_equal " 58881688" "$(od -An -tx4 -N4 "$1")"
    head -c 40 "$1" | tail -c 32 | tr -d '\0'
}

test_mediatek_images_are_wrapped_once() {
    make_mediatek
    stage
    otaforge images out --out flash
    unpack_bootimg --boot_img flash/recovery.img --out parts >header
    assert_has "$(cat header)" 0123456789abcdef
    assert_equal "KERNEL RECOVERY ROOTFS ROOTFS" "$(header_name parts/kernel) \
$(header_name parts/ramdisk) $(header_name flash/ramdisk.img) $(header_name flash/factory.bin)"
    assert_equal init.rc "$(tail -c +513 flash/factory.bin | gzip -dc | cpio -t --quiet)"
    unpack_bootimg --boot_img flash/factory.img --out factory >/dev/null
    cmp factory/ramdisk flash/factory.bin
    tail -c +513 flash/factory.bin | cmp - flash/ramdisk-factory.img
    simg2img flash/secro.img secro.raw
    e2fsck -fn secro.raw
    assert_equal $((2 << 20)) "$(stat -c %s secro.raw)"
    debugfs -R "cat AC_REGION" secro.raw | cmp - device/recovery.rc

    cp parts/kernel out/kernel
    otaforge images out --out again boot
    cmp flash/boot.img again/boot.img
    sed -i /board_family/d out/misc_info.txt
    expect_error "the kernel has MediaTek's header" otaforge images out --out again boot
}

test_mediatek_packages_write_by_name_and_patch_through_the_wrappers() {
    make_mediatek
    stage
    package_two_builds -u device/lk.bin -l device/lk.bin -r device/lk.bin -d device/lk.bin
    assert_has "$(unzip -Z1 new.zip)" FACTORY/RAMDISK/init.rc FACTORY/kernel BOOT/ramdisk \
        RECOVERY/ramdisk BOOT/board uboot.bin OTA/SEC_VER.txt
    assert_has "$(unzip -p new.zip META/misc_info.txt)" secro_size=2097152
    assert_equal KERNEL "$(unzip -qd unzipped new.zip BOOT/kernel && header_name unzipped/BOOT/kernel)"
    assert_equal "bootimg logo dsp_bl uboot preloader" \
        "$(script_of full.zip | sed -n 's|.*write_raw_image("/tmp/.*", "\(.*\)").*|\1|p' | paste -sd' ')"
    unzip -p inc.zip uboot.img | cmp - device/lk.bin
    unzip -p inc.zip SEC_VER.txt | cmp - device/versions
    unzip -p full.zip scatter.txt | cmp - device/scatter
    assert_equal "1 0" "$(unzip -p full.zip type.txt) $(unzip -p inc.zip type.txt)"
    # Packed, the ramdisk that both have to see through is over 80 KB.
    (($(entry_size inc.zip patch/boot.img.p) < 2000))
    (($(entry_size full.zip '*recovery-from-boot.p') < 5000))
    expect_error "finds no eMMC partition by name" otaforge ota new.zip x.zip --set board_family=aosp
}

test_a_stale_mediatek_ramdisk_does_not_win() {
    make_mediatek
    stage
    otaforge target-files out tf.zip
    mkdir -p BOOT/RAMDISK
    echo "edited in the zip" >BOOT/RAMDISK/init.rc
    zip -q tf.zip BOOT/RAMDISK/init.rc
    otaforge images tf.zip --out flash ramdisk
    assert_equal "edited in the zip" \
        "$(tail -c +513 flash/ramdisk.img | gzip -dc | cpio -i --quiet --to-stdout init.rc)"
}

test_mediatek_sizes_are_held_to_either_scatter_file() {
    make_mediatek
    stage
    expect_error "device/kernel is too large: it has 100000 bytes, and its partition 4096" \
        otaforge ota out full.zip -u device/kernel
    printf -- '- partition_index: SYS0\n  partition_name: boot\n  partition_size: 0x1000\n' >flash-tool
    expect_error "and its partition 4096" otaforge images out --out flash --scatter flash-tool
    assert_has "$OUTPUT" "boot.img is too large" "(boot in flash-tool)"
    expect_error "by flash-tool the partition has 4096 bytes" \
        otaforge images out --out flash --scatter flash-tool --set boot_size=8M
    [[ ! -e flash/boot.img && ! -e full.zip ]]
}

test_otapackage_holds_sizes_to_a_named_scatter_file() {
    make_mediatek
    stage
    printf -- '- partition_name: boot\n  partition_size: 0x1000\n' >small-boot
    expect_error "boot.img is too large" otaforge otapackage out --out dist --scatter small-boot
    # The files alone would fit, but not their file system.
    printf -- '- partition_name: system\n  partition_size: 0x200000\n' >small-system
    expect_error "system.img" otaforge images out --out flash --scatter small-system system
    expect_error "system.img" otaforge otapackage out --out dist --scatter small-system --no-verify
    [[ -z $(find . -name '*.zip' -path './dist/*') ]]

    printf -- '- partition_name: system\n  partition_size: 0x2000000\n' >large
    otaforge otapackage out --out dist --scatter large
    assert_has "$(unzip -p dist/demo-target_files-1.zip META/misc_info.txt)" system_size=33554432
    unzip -p dist/demo-ota-1.zip scatter.txt | cmp - device/scatter
    mv out/ota_scatter.txt .
    otaforge otapackage out --out named --scatter ota_scatter.txt
    unzip -p named/demo-ota-1.zip scatter.txt | cmp - device/scatter
}

test_mediatek_kernel_under_the_projects_name() {
    make_mediatek
    stage
    otaforge images out --out old boot
    cp old/boot.img out/
    rm out/kernel
    noise 3 90000 >out/kernel_demo.bin
    expect_status 0 otaforge otapackage out --out dist
    assert_has "$OUTPUT" "verified: "
    unzip -q dist/demo-ota-1.zip boot.img
    unpack_bootimg --boot_img boot.img --out parts >/dev/null
    tail -c +513 parts/kernel | cmp - out/kernel_demo.bin

    noise 4 90000 >out/kernel_other.bin
    expect_error "several kernels (out/kernel_demo.bin, out/kernel_other.bin)" \
        otaforge images out --out flash boot
    otaforge images out --out flash boot --kernel out/kernel_demo.bin
    cmp flash/boot.img boot.img
    cp parts/kernel out/kernel
    expect_status 0 otaforge images out --out copied boot
    assert_lacks "$OUTPUT" differs
    cmp copied/boot.img boot.img
    rm out/kernel_demo.bin
    expect_status 0 otaforge images out --out copied boot
    assert_has "$OUTPUT" "out/kernel is used, but it differs from out/kernel_other.bin"
}

test_a_wrapped_kernel_under_the_projects_name_asks_for_the_board() {
    make_product out new
    otaforge mkimage out/kernel KERNEL >out/kernel_demo.bin
    rm out/kernel
    expect_error "set board_family=mediatek" otaforge otapackage out --out dist
}

test_a_stale_boot_image_is_not_called_verified() {
    make_mediatek
    stage
    otaforge images out --out old boot recovery
    cp old/*.img out/
    rm out/kernel
    expect_status 0 otaforge otapackage out --out dist
    assert_has "$OUTPUT" "verified: "
    echo "# changed" >>out/root/init.rc
    expect_status 0 otaforge otapackage out --out dist
    assert_has "$OUTPUT" "checked in part" "boot.img, which is stale"
    assert_lacks "$OUTPUT" verified
    expect_status 0 otaforge ota --check dist/demo-target_files-1.zip ota.zip
    assert_has "$OUTPUT" "Checked in part" "boot.img, which is stale"
}

test_mediatek_without_sec_ver_gets_a_warning() {
    make_mediatek
    stage
    mv out/SEC_VER.txt .
    expect_status 0 otaforge otapackage out --out dist
    assert_has "$OUTPUT" "has no SEC_VER.txt" "--add OTA/SEC_VER.txt=FILE"
    expect_status 0 otaforge otapackage out --out dist --add OTA/SEC_VER.txt=SEC_VER.txt
    assert_lacks "$OUTPUT" "has no SEC_VER.txt"
    unzip -p dist/demo-ota-1.zip SEC_VER.txt | cmp - SEC_VER.txt
}

test_mediatek_secro_is_also_copied_as_a_folder() {
    make_mediatek
    stage
    mkdir -p out/secro/{empty,many}
    : >out/secro/blank
    local i
    for i in {1..100}; do
        echo "$i" >"out/secro/many/$i"
    done
    (ulimit -n 40 && otaforge images out --out flash >/dev/null)
    diff -r out/secro flash/secro

    rm out/secro/many/7
    ln -s AC_REGION out/secro/link
    expect_status 0 otaforge images out --out flash secro
    assert_has "$OUTPUT" "flash the folder: secro/many/7" "the symlink secro/link is only in secro.img"
    mkdir elsewhere
    rm -r flash/secro/many
    ln -s ../../elsewhere flash/secro/many
    expect_error "flash/secro/many: is a symlink" otaforge images out --out flash secro
    rmdir elsewhere

    otaforge target-files out tf.zip
    echo newer >out/secro/blank
    otaforge images tf.zip --out out secro
    assert_equal newer "$(cat out/secro/blank)"
}

test_mediatek_images_into_the_product_directory() {
    make_mediatek
    stage
    check_runs_into_the_directory --quiet
    echo "made by the vendor's script" >out/secro.img
    expect_status 0 otaforge images out --out out
    assert_has "$OUTPUT" "out/secro.img stays as it is"
    assert_equal "made by the vendor's script" "$(cat out/secro.img)"
}

run_tests
