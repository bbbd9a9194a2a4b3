#!/usr/bin/env bash
# sign-target-files makes each finished image again, keeps it and says so, or refuses the build.
source "$(dirname "$0")/../support/cli.sh"
source "$ROOT/tests/support/signing.sh"
source "$ROOT/tests/support/forms.sh"

KEYS=$ROOT/testdata/stored/keys

sign() {
    otaforge sign-target-files -d "$KEYS" "$@" out.zip
}

# Usage: add_partition NAME  With a property file, to product/.
add_partition() {
    mkdir -p "product/$1/etc"
    echo "ro.$1.build.tags=test-keys" >"product/$1/etc/build.prop"
    echo "/dev/block/by-name/$1 /$1 ext4 ro wait" >>product/recovery/root/etc/recovery.fstab
    echo "$1_size=8388608" >>product/misc_info.txt
}

# Makes in.zip, with IMAGES/.
store() {
    otaforge target-files -q product in.zip
    otaforge add_img_to_target_files -q in.zip
}

# Usage: file_in_image NAME PATH  From out.zip.
file_in_image() {
    unzip -p out.zip "IMAGES/$1.img" >image
    debugfs -R "cat $2" image
}

# Usage: make_image OUT FILE...  An ext4 image that holds those files.
make_image() {
    rm -rf contents
    mkdir contents
    cp "${@:2}" contents
    otaforge make_ext4fs -l 8M "$1" contents
}

test_the_image_of_every_partition_is_made_again() {
    make_product product new 33
    add_partition vendor_dlkm
    add_partition tulip
    add_app product App platform
    mv product/system/app/App.apk product/tulip/
    store
    sign in.zip
    assert_equal ro.vendor_dlkm.build.tags=release-keys "$(file_in_image vendor_dlkm /etc/build.prop)"
    file_in_image tulip /App.apk | cmp - <(unzip -p out.zip TULIP/App.apk)
    assert_has "$(otaforge check_target_files_signatures out.zip)" CN=platform
    ota -w -i in.zip out.zip inc.zip --check
}

test_an_image_without_keys_is_kept_and_its_folder_too() {
    make_product product new 28
    store
    noise 1 500 | tee dtbo.img | put_in_zip in.zip IMAGES/dtbo.img
    noise 2 500 | put_in_zip in.zip IMAGES/modem.img
    echo ro.modem.build.tags=test-keys | put_in_zip in.zip MODEM/build.prop
    expect_status 0 sign in.zip
    assert_has "$OUTPUT" 'Kept unchanged: IMAGES/dtbo.img, IMAGES/modem.img'
    unzip -p out.zip IMAGES/dtbo.img | cmp - dtbo.img
    assert_has "$(unzip -p out.zip MODEM/build.prop)" test-keys
}

test_a_kept_image_may_hold_only_apks_that_keep_their_signatures() {
    make_product product new 28
    add_app product App platform
    store
    make_image other.img product/system/app/App.apk
    put_in_zip in.zip IMAGES/system_other.img <other.img
    expect_error 'would keep the old keys in SYSTEM_OTHER/App.apk' sign in.zip
    sign in.zip --skip_apks_with_path_prefix SYSTEM_OTHER/
    sign in.zip -e App.apk=
    unzip -p out.zip IMAGES/system_other.img | cmp - other.img
}

test_a_prebuilt_image_may_not_install_the_old_recovery() {
    make_product product new 30
    store
    echo patch >recovery-from-boot.p
    make_image vendor.img recovery-from-boot.p
    put_in_zip in.zip IMAGES/vendor.img <vendor.img
    expect_error 'would keep the old keys in VENDOR/recovery-from-boot.p' sign -o in.zip
}

test_copies_of_the_old_images_are_left_out_with_a_warning() {
    make_product product new 29
    store
    local name
    for name in IMAGES/super.img OTA/super_system.img META/care_map.pb IMAGES/super_empty.img \
        OTA/recovery-two-step.img; do
        echo old | put_in_zip in.zip "$name"
    done
    expect_status 0 sign in.zip
    assert_has "$OUTPUT" {IMAGES/super.img,OTA/super_system.img,META/care_map.pb}' is left out'
    assert_equal IMAGES/super_empty.img "$(unzip -Z1 out.zip | grep -E 'super|care_map|two-step')"
}

test_an_image_that_would_change_its_form_is_refused() {
    make_product product new 30
    add_partition vendor
    store
    unzip -qj in.zip IMAGES/vendor.img
    { head -c 1024 /dev/zero && printf '\xe2\xe1\xf5\xe0' && head -c 3068 /dev/zero; } |
        put_in_zip in.zip IMAGES/vendor.img
    expect_error 'IMAGES/vendor.img cannot be made again: otaforge makes no EROFS' sign in.zip

    { cat vendor.img && head -c 4032 /dev/zero && printf 'AVBf\0\0\0\1\0\0\0\0\0\0\0\0\0\x80\0\0' &&
        head -c 44 /dev/zero; } | put_in_zip in.zip IMAGES/vendor.img
    expect_error 'IMAGES/vendor.img cannot be made again: it has an AVB footer' sign in.zip
    sign in.zip --set avb_enable=false
    assert_equal ro.vendor.build.tags=release-keys "$(file_in_image vendor /etc/build.prop)"
}

test_an_image_that_the_fstab_has_verified_is_refused() {
    make_product product new 25
    store
    sed '/system/s/defaults$/wait,verify/' product/recovery/root/etc/recovery.fstab |
        put_in_zip in.zip RECOVERY/RAMDISK/etc/recovery.fstab
    expect_error 'IMAGES/system.img cannot be made again: it needs verity data' sign in.zip
    assert_has "$OUTPUT" 'set verity=false'
    sign in.zip --set verity=false
    assert_has "$(file_in_image system /build.prop)" release-keys
}

test_a_boot_image_keeps_its_form() {
    make_product product new 25
    store
    unzip -qj in.zip IMAGES/recovery.img
    { cat recovery.img && printf SEANDROIDENFORCE; } | put_in_zip in.zip IMAGES/recovery.img
    sign -o in.zip
    assert_equal SEANDROIDENFORCE "$(unzip -p out.zip IMAGES/recovery.img | tail -c 16)"

    unzip -qj in.zip IMAGES/boot.img
    noise 1 256 >>boot.img
    put_in_zip in.zip IMAGES/boot.img <boot.img
    expect_error 'IMAGES/boot.img cannot be made again' sign -o in.zip
    assert_has "$OUTPUT" 'move it to BOOTABLE_IMAGES/'
    zip -qd in.zip IMAGES/boot.img
    put_in_zip in.zip BOOTABLE_IMAGES/boot.img <boot.img
    sign -o in.zip
    unzip -p out.zip BOOTABLE_IMAGES/boot.img | cmp - boot.img
}

# Usage: assert_recovery_is_resigned TRAILER  In out.zip.
assert_recovery_is_resigned() {
    otaforge images -q out.zip --out signed recovery
    assert_equal "$1" "$(tail -c 16 signed/recovery.img | tr -d '\0')"
    unpack_bootimg --boot_img signed/recovery.img --out parts >/dev/null
    gzip -dc parts/ramdisk | cpio -i --quiet --to-stdout res/keys |
        cmp - <(otaforge dumpkey "$KEYS/releasekey.x509.pem")
}

test_a_prebuilt_recovery_gets_the_new_keys_once_it_is_moved() {
    make_product product new 25
    otaforge target-files -q product in.zip
    otaforge images -q in.zip --out flash recovery
    put_in_zip in.zip BOOTABLE_IMAGES/recovery.img <flash/recovery.img
    expect_error 'move it to IMAGES/ of the target-files zip' sign -o in.zip
    zip -qd in.zip BOOTABLE_IMAGES/recovery.img
    put_in_zip in.zip IMAGES/recovery.img <flash/recovery.img
    sign -o in.zip
    assert_recovery_is_resigned ''
}

test_a_samsung_recovery_from_the_product_directory_gets_the_new_keys() {
    make_product product new 25
    otaforge images -q product --out flash boot recovery
    cp flash/*.img product
    printf SEANDROIDENFORCE | tee -a product/boot.img >>product/recovery.img
    store
    sign -o in.zip
    assert_recovery_is_resigned SEANDROIDENFORCE
}

run_tests
