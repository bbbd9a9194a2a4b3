#!/usr/bin/env bash
# Rockchip's boards, from loose files through stage, images and otapackage to a verified package.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boards.sh
source "$ROOT/tests/support/boards.sh"

test_rockchip_folder_in_both_modes() {
    make_rockchip ext3
    stage
    otaforge images out --out flash
    otaforge mkkrnlimg -r flash/boot.img ramdisk
    cmp ramdisk flash/ramdisk.img
    otaforge mkkrnlimg -r flash/kernel.img kernel
    cmp kernel out/kernel
    cmp flash/misc.img out/misc.img
    cmp flash/parameter device/parameter
    e2fsck -fn flash/system.img
    assert_equal "system ext3" "$(blkid -p -o export flash/system.img | sed -n 's/^\(LABEL\|TYPE\)=//p' | paste -sd' ')"
    (($(stat -c %s flash/system.img) < 16 << 20))

    cp flash/kernel.img out/kernel
    otaforge images out --out ota --ota boot
    unpack_bootimg --boot_img ota/boot.img --out parts >/dev/null
    cmp parts/kernel kernel
    local id
    id=$({
        cat kernel
        head -c 12 ota/boot.img | tail -c 4
        cat ramdisk
        head -c 20 ota/boot.img | tail -c 4
        printf '\0\0\0\0'
        head -c 576 ota/boot.img | tail -c +33
    } | sha1sum)
    assert_equal "${id%% *}" "$(od -An -tx1 -j576 -N20 ota/boot.img | tr -d ' \n')"
}

test_rockchip_yaffs2_comes_for_both_page_sizes_and_must_fit() {
    make_rockchip yaffs2
    stage
    otaforge images out --out flash system
    otaforge mkyaffs2image -f -c 2032 -s 16 out/system 2k.img
    assert_equal "$(stat -c %s 2k.img)" "$(stat -c %s flash/2k/system.img)"
    (($(stat -c %s flash/4k/system.img) % 4096 == 0))
    [[ ! -e flash/system.img ]]
    printf 'CMDLINE:mtdparts=rk29xxnand:0x1@0x0(misc)\n' >small
    expect_error "misc.img is too large" otaforge images out --out flash misc --parameter small
}

test_rockchip_from_loose_files_to_verified_packages() {
    make_rockchip ext4
    stage
    otaforge images out --out flash --ota
    package_two_builds -u device/kernel
    assert_has "$(script_of full.zip)" 'write_raw_image(package_extract_file("uboot.img"), "uboot")'
    expect_error "/logo" otaforge ota new.zip x.zip -l device/kernel
}

test_otapackage_holds_sizes_to_a_named_parameter_file() {
    make_rockchip ext4
    stage
    sed 's/0x800@0x1800/0x2@0x1800/' device/parameter >small
    expect_error "recovery.img is too large" otaforge otapackage out --out dist --parameter small
    rm out/parameter
    otaforge otapackage out --out dist --parameter device/parameter --images
    cmp dist/parameter device/parameter
}

# Usage: compressor_of BUILD [FLAG]...  That of the system image. Messages go to the file "log".
compressor_of() {
    otaforge images "$@" --out packed system >/dev/null 2>log
    unsquashfs -s packed/system.img | sed -n 's/^Compression //p'
}

test_rockchip_squashfs_is_gzip() {
    make_rockchip squashfs
    stage
    assert_equal gzip "$(compressor_of out)"
    assert_equal xz "$(compressor_of out --set system_squashfs_compressor=xz)"
    make_product recent new 28
    otaforge target-files recent tf.zip --set board_family=rockchip --set fs_type=squashfs
    assert_equal gzip "$(compressor_of tf.zip)"
}

test_an_old_zip_keeps_lz4_where_a_device_could_start_from_it() {
    local stored=$ROOT/testdata/stored squashfs=(--set system_fs_type=squashfs --set extfs_sparse_flag=)
    assert_equal gzip "$(compressor_of "$stored/mediatek-4.4.zip" "${squashfs[@]}")"
    assert_equal lz4 "$(compressor_of "$stored/rockchip-9-header1.zip" "${squashfs[@]}")"
    assert_lacks "$(cat log)" LZ4
    assert_equal lz4 "$(compressor_of "$stored/aosp-4.4.zip" "${squashfs[@]}")"
    assert_has "$(cat log)" "only from 3.19" "--set system_squashfs_compressor=gzip"
    make_rockchip squashfs
    stage
    otaforge target-files out tf.zip
    assert_equal gzip "$(compressor_of tf.zip --set system_squashfs_compressor=)"
    otaforge add_img_to_target_files tf.zip --set system_fs_type=squashfs --set system_squashfs_compressor=lz4
    assert_equal lz4 "$(compressor_of tf.zip --set system_squashfs_compressor=)"
    assert_has "$(cat log)" "IMAGES/system.img is packed with LZ4"
    otaforge add_img_to_target_files tf.zip --set system_squashfs_compressor=
    assert_equal gzip "$(compressor_of tf.zip)"
}

test_rockchip_without_a_kernel_is_an_error() {
    make_rockchip ext4
    stage
    otaforge target-files out tf.zip
    zip -qd tf.zip BOOT/kernel RECOVERY/kernel
    otaforge images out --out flash boot
    cp flash/boot.img out/
    rm out/kernel
    local command
    for command in "images out --out new" "images out --out new --ota" "images tf.zip --out new boot" \
        "otapackage out --out new" "target-files out new.zip" "ota out new.zip" "ota tf.zip new.zip" \
        "img_from_target_files out new.zip" "add_img_to_target_files tf.zip"; do
        # shellcheck disable=SC2086 # the words of the command
        expect_error "has no kernel" otaforge $command
        assert_has "$OUTPUT" no_kernel=true
    done
    otaforge images out --out new system
    otaforge images out --out new --ota --set no_kernel=true
    otaforge ota tf.zip new.zip --set no_kernel=true
    otaforge images out --out new --kernel device/kernel
}

test_a_rockchip_tree_without_the_setting_is_named() {
    make_rockchip ext4
    stage
    sed -i /board_family/d out/misc_info.txt
    expect_status 0 otaforge images out --out flash boot
    assert_has "$OUTPUT" "init.rk30board.rc shows a Rockchip tree" board_family=rockchip
    expect_status 0 otaforge images out --out flash boot --set board_family=aosp
    assert_lacks "$OUTPUT" Rockchip
}

test_a_rockchip_system_that_init_would_not_mount_is_named() {
    make_rockchip squashfs
    stage
    expect_status 0 otaforge otapackage out --out dist --images
    assert_has "$OUTPUT" "the package has /system as ext4, but init mounts mtd@system as squashfs" \
        "system.img has /system as ext4"
    sed -i s/squashfs/ext4/ out/root/init.rk30board.rc
    expect_status 0 otaforge otapackage out --out dist --images
    assert_lacks "$OUTPUT" "init mounts"
}

test_rockchip_misc_images_are_named_or_taken_from_their_folder() {
    make_rockchip ext4
    stage
    otaforge target-files out tf.zip
    expect_status 0 otaforge images out --out flash
    assert_has "$OUTPUT" "left out: pcba_small_misc.img, pcba_whole_misc.img;" --misc_images
    mkdir -p rkst/Image
    expect_error "rkst/Image: has no misc" otaforge images out --out flash --misc_images rkst/Image
    local name command
    for name in misc pcba_small_misc pcba_whole_misc other; do
        echo $name >rkst/Image/$name.img
    done
    for command in "images out" "images tf.zip" "otapackage out --images"; do
        rm -r flash
        # shellcheck disable=SC2086 # the words of the command
        expect_status 0 otaforge $command --out flash --misc_images rkst/Image
        assert_lacks "$OUTPUT" "not found"
        assert_equal "misc pcba_small_misc pcba_whole_misc" "$(cat flash/*misc.img | paste -sd' ')"
        [[ ! -e flash/other.img ]]
    done
    expect_error board_family=rockchip \
        otaforge images out --out flash --misc_images rkst/Image --set board_family=aosp
}

test_stale_images_in_a_flash_folder_are_named() {
    make_rockchip yaffs2
    stage
    expect_status 0 otaforge images out --out flash
    assert_lacks "$OUTPUT" stale
    sed -i s/yaffs2/ext4/ out/root/init.rk30board.rc
    rm out/misc.img
    echo notes >flash/notes.txt
    expect_status 0 otaforge images out --out flash
    assert_has "$OUTPUT" "flash the folder: misc.img, 2k/system.img, 4k/system.img"$'\n'
    expect_status 0 otaforge images out --out flash system
    assert_has "$OUTPUT" "flash the folder: 2k/system.img, 4k/system.img"$'\n'
    expect_status 0 otaforge images out --out flash boot
    assert_lacks "$OUTPUT" stale
}

test_rockchip_images_into_the_product_directory() {
    make_rockchip yaffs2
    stage
    mv out/parameter{,.txt}
    check_runs_into_the_directory
    sed -i s/0x20000@/0x30000@/ out/parameter.txt
    sed -i s/yaffs2/squashfs/ out/root/init.rk30board.rc
    expect_status 0 otaforge images out --out out --ota
    assert_has "$OUTPUT" "flash the folder: 2k/system.img, 4k/system.img"
    cmp out/parameter{,.txt}
    rm -r out/[24]k
    check_runs_into_the_directory --ota
}

test_rockchip_inputs_in_the_product_directory_are_not_replaced() {
    make_rockchip ext4
    stage
    otaforge images out --out flash --ota
    cat flash/boot.img - <<<"a signature" >out/boot.img
    cp -a out before
    expect_error "out/boot.img: otaforge cannot make it again" otaforge images out --out out
    echo other >misc.img
    expect_error "out/misc.img: otaforge did not write it" otaforge images out --out out misc --misc_images .
    diff -r --no-dereference before out
    otaforge images out --out out --ota
    cmp {before,out}/boot.img
    cp device/kernel flash/kernel.img
    expect_error "the output is also an input" otaforge images out --out flash kernel --kernel flash/kernel.img
    cmp device/kernel flash/kernel.img
}

run_tests
