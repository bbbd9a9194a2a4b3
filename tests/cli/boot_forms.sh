#!/usr/bin/env bash
# What a target-files zip says about the form of boot and recovery is honoured or refused by name.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boot.sh
source "$ROOT/tests/support/boot.sh"

# Usage: make_zip [SDK]  Makes out/ and tf.zip.
make_zip() {
    make_product out new "${1-19}"
    otaforge target-files out tf.zip
}

# Usage: put PATH  Stores standard input in tf.zip.
put() {
    mkdir -p "added/$(dirname "$1")"
    cat >"added/$1"
    (cd added && zip -q ../tf.zip "$1")
}

test_a_device_tree_reaches_the_package_and_the_recovery_patch() {
    make_zip
    noise 1 3000 >dt
    put BOOT/dt <dt
    put RECOVERY/dt <dt
    otaforge ota --no_signing --check tf.zip full.zip
    otaforge images tf.zip --out flash boot recovery
    unzip -p full.zip boot.img | cmp - flash/boot.img
    local name
    for name in boot recovery; do
        assert_equal 00000bb8 "$(header_word flash/$name.img 40)"
        cmp -n 3000 <(tail -c 4096 flash/$name.img) dt
    done
}

test_each_offset_file_moves_its_address() {
    make_zip
    echo 0x80000000 | put BOOT/base
    echo 0x00080000 | put BOOT/kernel_offset
    echo 0x02000000 | put BOOT/ramdisk_offset
    echo 0x00e00000 | put BOOT/second_offset
    echo 0x01e00000 | put BOOT/tags_offset
    echo 0x40000000 | put RECOVERY/base
    echo 0x41808000 | put RECOVERY/ramdiskaddr
    echo 0x40000200 | put RECOVERY/tagsaddr
    otaforge images tf.zip --out flash boot recovery
    assert_equal "80080000 82000000 80e00000 81e00000" "$(addresses_of flash/boot.img)"
    assert_equal "40008000 41808000 40f00000 40000200" "$(addresses_of flash/recovery.img)"

    otaforge images tf.zip --out flash boot recovery --set 'mkbootimg_args=--ramdisk_offset 0x3000000'
    assert_equal "83000000 43000000" \
        "$(header_word flash/boot.img 20) $(header_word flash/recovery.img 20)"
    echo nonsense | put BOOT/tags_offset
    expect_error "BOOT/tags_offset" otaforge images tf.zip --out flash boot
}

test_each_compression_gives_the_bytes_of_androids_command() {
    make_zip
    otaforge images tf.zip --out plain ramdisk --set boot_ramdisk_compression=none
    assert_has "$(cpio -t --quiet <plain/ramdisk.img)" init.rc
    otaforge images tf.zip --out lz4 ramdisk boot --set lz4_ramdisks=true --set xz_ramdisks=true
    lz4 -q -l -12 --favor-decSpeed <plain/ramdisk.img | cmp - lz4/ramdisk.img
    ramdisk_of lz4/boot.img | cmp - lz4/ramdisk.img
    otaforge images tf.zip --out xz ramdisk --set xz_ramdisks=true
    xz -T1 --check=crc32 --lzma2=dict=32MiB <plain/ramdisk.img | cmp - xz/ramdisk.img
    otaforge images tf.zip --out lzma ramdisk ramdisk-recovery --set boot_ramdisk_compression=lzma
    lzma <plain/ramdisk.img | cmp - lzma/ramdisk.img
    gzip -t <lzma/ramdisk-recovery.img
    expect_error "no_gzip_recovery_ramdisk is set" \
        otaforge images tf.zip --out lzma recovery --set no_gzip_recovery_ramdisk=true
    otaforge images tf.zip --out lzma recovery --set no_gzip_recovery_ramdisk=true \
        --set recovery_ramdisk_compression=lzma
    ramdisk_of lzma/recovery.img | lzma -t
    expect_error 'boot_ramdisk_compression: "lzo" is none of' \
        otaforge images tf.zip --out lzo boot --set boot_ramdisk_compression=lzo
}

test_an_incremental_between_xz_ramdisks_installs() {
    make_product old old 22
    make_product new new 22
    echo xz_ramdisks=true | tee -a old/misc_info.txt >>new/misc_info.txt
    echo "# changed" >>new/root/init.rc
    otaforge ota -k "$TESTKEY" --check -i old new inc.zip
    assert_has "$(unzip -Z1 inc.zip)" boot.img
}

test_recovery_takes_the_dtbo_image_unless_it_has_its_own() {
    make_zip 28
    local flags=(--set include_recovery_dtbo=true --set 'mkbootimg_args=--header_version 1')
    expect_error "include_recovery_dtbo is set, and the build has no recovery_dtbo and no dtbo.img" \
        otaforge images tf.zip --out flash recovery "${flags[@]}"
    noise 1 3000 | tee overlay >dtbo.img
    add_avb_footer dtbo.img
    put IMAGES/dtbo.img <dtbo.img
    expect_error "lacks --header_version 1 or 2" \
        otaforge images tf.zip --out flash recovery --set include_recovery_dtbo=true
    otaforge images tf.zip --out flash recovery "${flags[@]}"
    part_of flash/recovery.img recovery_dtbo | cmp - overlay
    noise 2 100 | tee own | put RECOVERY/recovery_dtbo
    otaforge images tf.zip --out flash recovery "${flags[@]}"
    part_of flash/recovery.img recovery_dtbo | cmp - own
}

test_recovery_may_have_no_kernel() {
    make_zip
    otaforge images tf.zip --out flash recovery --set exclude_kernel_from_recovery_image=true
    assert_equal 00000000 "$(header_word flash/recovery.img 8)"
    assert_has "$(ramdisk_of flash/recovery.img | gzip -dc | cpio -t --quiet)" sbin/recovery
    # Devices hold the recovery that a zip without the format mark always gave.
    otaforge images tf.zip --out unmarked recovery --set exclude_kernel_from_recovery_image=true \
        --set otaforge_format=1
    part_of unmarked/recovery.img kernel | cmp - out/kernel
}

test_a_flag_that_names_a_file_needs_that_part_in_the_build() {
    make_zip
    local flags=(--set 'mkbootimg_args=--dt device/demo/dt.img')
    expect_error "has --dt with a file outside the build, and there is no BOOT/dt" \
        otaforge images tf.zip --out flash boot "${flags[@]}"
    noise 1 3000 | put BOOT/dt
    otaforge images tf.zip --out flash boot "${flags[@]}"
    assert_equal 00000bb8 "$(header_word flash/boot.img 40)"
}

test_other_forms_are_refused_by_name_and_the_remedy_works() {
    make_zip 22
    local setting input
    for setting in avb_enable=true board_avb_enable=true boot_signer=true vboot=true \
        verity_key=keys/verity custom_bootimg_mk=device/demo/boot.mk vendor_boot=true \
        init_boot=true 'mkbootimg_args=--header_version 3' 'mkbootimg_args=--mtk 1'; do
        expect_error "${setting%%=*}" otaforge images tf.zip --out flash boot --set "$setting"
        assert_has "$OUTPUT" "put it in IMAGES/"
    done
    echo "-A ARM -T multi" | put BOOT/ubootargs
    expect_error "there is BOOT/ubootargs" otaforge ota --no_signing tf.zip full.zip
    [[ ! -e full.zip && ! -e flash/boot.img ]]

    mkdir out/IMAGES
    noise 1 5000 | tee out/IMAGES/boot.img | put IMAGES/boot.img
    noise 2 5000 | tee out/IMAGES/recovery.img | put IMAGES/recovery.img
    for input in tf.zip out; do
        otaforge images $input --out "$input-flash" boot --set custom_bootimg_mk=boot.mk
        cmp "$input-flash/boot.img" out/IMAGES/boot.img
    done
}

test_a_prebuilt_image_is_used_if_it_needs_no_footer() {
    make_zip
    noise 1 5000 | tee boot.img | put PREBUILT_IMAGES/boot.img
    otaforge images tf.zip --out flash boot
    cmp boot.img flash/boot.img
    expect_error "cannot give PREBUILT_IMAGES/boot.img its AVB footer" \
        otaforge images tf.zip --out flash boot --set avb_enable=true
}

test_an_image_that_is_made_again_keeps_the_form_of_the_finished_one() {
    make_zip
    noise 1 3000 >dt
    make_image boot.img out/root "xz --check=crc32" --dt dt --base 0x80000000 \
        --tags_offset 0x1e00000 --cmdline quiet
    printf SEANDROIDENFORCE >>boot.img
    put IMAGES/boot.img <boot.img
    echo "# edited" | put BOOT/RAMDISK/init.rc
    otaforge add_img_to_target_files tf.zip
    unzip -p tf.zip IMAGES/boot.img >again.img
    assert_equal "# edited" "$(ramdisk_of again.img | xz -dc | cpio -i --quiet --to-stdout init.rc)"
    cmp -i 20 -n 556 boot.img again.img
    cmp <(tail -c 4112 boot.img) <(tail -c 4112 again.img)
    unzip -p tf.zip IMAGES/recovery.img >recovery.img
    assert_equal "10008000 11000000 10f00000 10000100" "$(addresses_of recovery.img)"

    noise 2 256 >>boot.img
    put IMAGES/boot.img <boot.img
    expect_error "IMAGES/boot.img cannot be made again from BOOT/: it has 272 bytes after" \
        otaforge add_img_to_target_files tf.zip
    unzip -p tf.zip IMAGES/boot.img | cmp - boot.img
}

run_tests
