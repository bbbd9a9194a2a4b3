#!/usr/bin/env bash
# Finished ROMs as builds.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

SCRIPT=META-INF/com/google/android/updater-script

# Usage: make_rom old|new SDK [FLAG...]  Makes NAME/, NAME-tf.zip and the full package NAME.zip.
make_rom() {
    [[ -d $1 ]] || make_product "$1" "$1" "$2"
    otaforge target-files "$1" "$1-tf.zip" --set extfs_sparse_flag=-s
    otaforge ota -k "$TESTKEY" "${@:3}" "$1-tf.zip" "$1.zip"
}

# Usage: edit_script PACKAGE SED_PROGRAM
edit_script() {
    unzip -qo "$1" "$SCRIPT"
    sed -i "$2" "$SCRIPT"
    zip -q "$1" "$SCRIPT"
}

# Usage: simplify_script PACKAGE  Gives it a script as people write them, with no checks.
simplify_script() {
    mkdir -p "$(dirname "$SCRIPT")"
    cat >"$SCRIPT" <<'TEXT'
format("ext4", "EMMC", "/dev/block/mmcblk0p9", "0", "/system");
mount("ext4", "EMMC", "/dev/block/mmcblk0p9", "/system");
package_extract_dir("recovery", "/system");
package_extract_dir("system", "/system");
symlink("toolbox", "/system/bin/du", "/system/bin/ls", "/system/bin/ps");
set_perm_recursive(0, 0, 0755, 0644, "/system");
package_extract_file("boot.img", "/dev/block/mmcblk0p7");
TEXT
    zip -q "$1" "$SCRIPT"
}

# Usage: config_of TARGET_FILES  Leaves out the recovery patch, which up to 4.4 only packages have.
config_of() {
    unzip -p "$1" META/filesystem_config.txt | grep -v 'recovery-from-boot\|install-recovery'
}

test_an_incremental_between_two_file_packages_updates_the_real_builds() {
    local sdk
    for sdk in 15 19 25; do
        rm -rf old new
        make_rom old "$sdk"
        make_rom new "$sdk"
        otaforge ota -k "$TESTKEY" -i old.zip new.zip inc.zip
        otaforge verify inc.zip --source old-tf.zip --target new-tf.zip
        otaforge verify inc.zip --source old.zip --target new.zip
        assert_has "$(unzip -Z1 inc.zip)" libc.so.p
    done
}

test_two_block_packages_give_a_block_incremental() {
    local sdk
    for sdk in 22 27; do
        rm -rf old new
        make_rom old "$sdk" --block
        make_rom new "$sdk" --block
        expect_status 0 otaforge ota -k "$TESTKEY" -i old.zip new.zip inc.zip
        assert_lacks "$OUTPUT" 'is not in the package'
        assert_has "$(unzip -Z1 inc.zip)" system.patch.dat
        otaforge verify inc.zip --source old-tf.zip --target new-tf.zip
        otaforge verify inc.zip --source old.zip --target new.zip
    done
    assert_has "$(unzip -Z1 new.zip)" system.new.dat.br
}

test_a_block_package_gives_back_its_build() {
    make_product new new 25
    sed -i 's|by-name/system|mmcblk0p9|' new/recovery/root/etc/recovery.fstab
    make_rom new 25 --block
    # As people write it: nothing but the entries' names says which partition this is.
    mkdir -p "$(dirname "$SCRIPT")"
    cat >"$SCRIPT" <<'TEXT'
block_image_update("/dev/block/mmcblk0p9", package_extract_file("system.transfer.list"),
    "system.new.dat", "system.patch.dat");
package_extract_file("boot.img", "/dev/block/by-name/boot");
TEXT
    zip -q new.zip "$SCRIPT"
    expect_status 0 otaforge import -q new.zip tf.zip
    assert_equal "" "$OUTPUT"
    assert_equal "$(config_of new-tf.zip)" "$(config_of tf.zip)"
    unzip -q tf.zip -d tf
    diff -r --no-dereference -x '*recovery*' new/system tf/SYSTEM
    [[ ! -e tf/RADIO ]]
    otaforge verify --no-signature new.zip --target tf.zip

    # Devices that got files hold no known image, so they get files again.
    make_rom old 25
    otaforge ota -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_has "$(unzip -Z1 inc.zip)" libc.so.p
    expect_error 'installs files' otaforge ota --block -i old.zip new.zip inc.zip
}

test_a_package_gives_back_its_build() {
    make_product new new
    mkdir new/system/empty
    echo text >"new/system/etc/caf"$'\xc3\xa9'
    echo "system/etc/hosts 1000 1001 640" >overrides
    otaforge target-files new tf.zip --fs_config overrides
    otaforge ota -k "$TESTKEY" tf.zip rom.zip
    expect_status 0 otaforge import -q rom.zip imported.zip
    assert_equal "" "$OUTPUT"
    assert_equal "$(config_of tf.zip)" "$(config_of imported.zip)"
    unzip -q imported.zip -d imported
    diff -r --no-dereference -x '*recovery*' new/system imported/SYSTEM
    diff -r --no-dereference new/recovery/root imported/RECOVERY/RAMDISK
    otaforge images tf.zip --out images boot recovery
    cmp images/boot.img imported/BOOTABLE_IMAGES/boot.img
    cmp images/recovery.img imported/BOOTABLE_IMAGES/recovery.img
    otaforge verify rom.zip --target imported.zip
}

test_the_updaters_functions_are_taken_from_the_script() {
    make_product new new 19
    set_prop new/misc_info.txt use_set_metadata 0
    make_rom new 19
    otaforge ota -k "$TESTKEY" new.zip again.zip
    assert_has "$(script_of again.zip)" set_perm
    assert_lacks "$(script_of again.zip)" set_metadata
}

test_without_recovery_the_script_says_where_partitions_are() {
    make_rom new 19
    zip -qd new.zip 'recovery/*'
    simplify_script new.zip
    otaforge import new.zip tf.zip
    assert_equal "/dev/block/mmcblk0p9 /system ext4 defaults defaults
/dev/block/mmcblk0p7 /boot emmc defaults defaults" \
        "$(unzip -p tf.zip RECOVERY/RAMDISK/etc/recovery.fstab)"

    # Mounted by a program, the system's device is not known.
    edit_script new.zip '/mount(/d; /format(/d'
    expect_error "with --fstab" otaforge import new.zip tf.zip
    otaforge import new.zip tf.zip --fstab new/recovery/root/etc/recovery.fstab
    otaforge ota -k "$TESTKEY" -i new.zip new-tf.zip inc.zip \
        --fstab new/recovery/root/etc/recovery.fstab
    expect_status 2 otaforge ota new-tf.zip out.zip --fstab new/recovery/root/etc/recovery.fstab
}

test_a_replaced_kernel_is_kept_and_the_lost_recovery_is_named() {
    make_rom new 19
    noise 1 20000 >boot.img
    zip -q new.zip boot.img
    simplify_script new.zip
    expect_status 0 otaforge import new.zip tf.zip
    assert_has "$OUTPUT" "recovery cannot be rebuilt" "boot.img is used as it is"
    unzip -p tf.zip BOOTABLE_IMAGES/boot.img | cmp - boot.img
    assert_lacks "$(unzip -Z1 tf.zip)" recovery.img
}

test_firmware_and_vendor_functions_are_named() {
    make_rom old 19
    make_rom new 19
    mkdir firmware-update
    noise 1 3000 >firmware-update/modem.bin
    noise 2 3000 >tz.img
    unzip -q new.zip "$SCRIPT"
    cat >>"$SCRIPT" <<'TEXT'
package_extract_file("firmware-update/modem.bin", "/dev/block/modem");
vendor.flash_tz("tz.img");
TEXT
    zip -q new.zip firmware-update/modem.bin tz.img "$SCRIPT"
    expect_status 0 otaforge ota -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_has "$OUTPUT" "tz.img is not in the package" flash_tz
    assert_has "$(script_of inc.zip)" 'modem.bin", "/dev/block/modem")'
    expect_status 0 otaforge import new.zip tf.zip
    assert_has "$OUTPUT" "or a flag: tz.img"
    unzip -p tf.zip RADIO/tz.img | cmp - tz.img
}

test_a_folder_or_zip_of_images_gives_back_its_build() {
    make_rom new 25
    otaforge images new-tf.zip --out folder
    expect_status 0 otaforge import folder tf.zip
    assert_has "$OUTPUT" "no updater"
    otaforge import folder tf.zip --updater new/obj/EXECUTABLES/updater_intermediates/updater
    assert_equal "$(config_of new-tf.zip)" "$(config_of tf.zip)"
    unzip -p tf.zip IMAGES/system.img | cmp - folder/system.img
    otaforge ota -k "$TESTKEY" tf.zip full.zip
    otaforge verify full.zip --target new-tf.zip

    # Recovery comes from the patch in the system.
    (cd folder && zip -q ../images.zip boot.img system.img)
    otaforge import images.zip tf.zip
    unzip -p tf.zip BOOTABLE_IMAGES/recovery.img | cmp - folder/recovery.img
}

test_sparse_chunks_are_joined() {
    make_product product new
    noise 1 300000 >product/system/large
    otaforge images product --out flash system boot recovery --set extfs_sparse_flag=-s
    simg2img flash/system.img whole.raw
    simg2simg flash/system.img flash/system.img_sparsechunk 200000
    rm flash/system.img
    [[ -f flash/system.img_sparsechunk.2 ]]
    otaforge import flash tf.zip
    unzip -p tf.zip SYSTEM/large | cmp - product/system/large
    unzip -p tf.zip IMAGES/system.img >joined.img
    simg2img joined.img joined.raw
    cmp whole.raw joined.raw

    mv flash/system.img_sparsechunk.1 second
    expect_error "system.img_sparsechunk.1 is missing" otaforge import flash bad.zip
    cp flash/system.img_sparsechunk.0 flash/system.img_sparsechunk.1
    expect_error "not of one image" otaforge import flash bad.zip
    mv second flash/system.img_sparsechunk.1
    rm flash/system.img_sparsechunk.0
    expect_error "the first is missing" otaforge import flash bad.zip
}

test_ramdisks_of_each_compression_and_a_device_tree_are_unpacked() {
    make_product product new
    noise 1 3000 >product/dt.img
    local compression
    for compression in lz4 xz lzma; do
        otaforge images product --out flash system boot recovery \
            --set recovery_ramdisk_compression=$compression
        otaforge import flash tf.zip
        unzip -p tf.zip RECOVERY/RAMDISK/etc/recovery.fstab |
            cmp - product/recovery/root/etc/recovery.fstab
        unzip -p tf.zip BOOT/dt | cmp - product/dt.img
        zip -qd tf.zip 'BOOTABLE_IMAGES/*'
        otaforge images tf.zip --out again recovery
        cmp flash/recovery.img again/recovery.img
    done
}

test_an_image_from_mke2fs_with_the_root_at_its_top() {
    make_product new new 28
    mkdir folder
    cp -a new/root top
    cp -a new/system top/system
    truncate -s 100000 top/system/etc/hole
    echo end >>top/system/etc/hole
    ln top/system/lib/libc.so top/system/lib/same.so
    PATH=$PATH:/usr/sbin mke2fs -q -t ext4 -O inline_data,metadata_csum,64bit -b 4096 -d top \
        folder/system.img 8M
    expect_error "with --fstab" otaforge import folder tf.zip
    otaforge import folder tf.zip --fstab new/recovery/root/etc/recovery.fstab
    unzip -q tf.zip -d tf
    diff -r --no-dereference top/system tf/SYSTEM
    diff -r --no-dereference -x system top tf/ROOT
    assert_has "$(<tf/META/misc_info.txt)" system_root_image=true system_size=8388608
}

test_what_is_no_whole_rom_is_refused() {
    make_rom old 19
    make_rom new 19
    otaforge ota -k "$TESTKEY" -i old-tf.zip new-tf.zip inc.zip
    echo earlier >out.zip
    expect_error "inc.zip: it is an incremental" otaforge import inc.zip out.zip
    expect_error "not a ROM" otaforge import new-tf.zip out.zip
    expect_error "also an input" otaforge import new.zip new.zip
    touch payload.bin
    zip -q ab.zip payload.bin
    expect_error "A/B" otaforge ota ab.zip out.zip
    edit_script old.zip 's/^/#/'
    expect_error "no edify script" otaforge import old.zip out.zip
    mkdir folder
    noise 1 8192 >folder/system.img
    expect_error "not ext2, ext3 or ext4" otaforge import folder out.zip
    otaforge images new --out whole system
    head -c 8M whole/system.img >folder/system.img
    expect_error "may be truncated" otaforge import folder out.zip
    assert_equal earlier "$(<out.zip)"
}

run_tests
