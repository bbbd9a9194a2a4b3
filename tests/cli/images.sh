#!/usr/bin/env bash
# Images, read back by other people's tools.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
PATH=$PATH:/usr/sbin:/sbin

# Usage: inode_of IMAGE PATH  Prints what debugfs knows of a file, with single blanks.
inode_of() {
    debugfs -R "stat \"$2\"" "$1" 2>/dev/null | tr -s ' '
}

# Usage: assert_ext_holds IMAGE DIR
assert_ext_holds() {
    local copy
    copy=$(mktemp -dp .)
    e2fsck -fn "$1"
    debugfs -R "rdump / $copy" "$1" >/dev/null 2>&1
    rmdir "$copy/lost+found"
    diff -r --no-dereference "$2" "$copy"
}

test_ext_images_hold_files_owners_labels_and_capabilities() {
    make_product product new
    ln -s "$(printf '%0100d' 1)" product/system/bin/long-link
    local type
    for type in ext2 ext3 ext4; do
        otaforge images product --out "$type" --set "fs_type=$type" system
        assert_ext_holds "$type/system.img" product/system
        assert_has "$(inode_of "$type/system.img" /bin/run-as)" "Mode: 0750" "User: 0 Group: 2000" \
            "u:object_r:runas_exec:s0" "security.capability (20) = 01 00 00 02 c0 00"
        assert_has "$(inode_of "$type/system.img" /)" "u:object_r:system_file:s0"
    done
    assert_equal "has_journal ext_attr filetype extent sparse_super large_file uninit_bg" \
        "$(dumpe2fs -h ext4/system.img 2>/dev/null | sed -n 's/^Filesystem features: *//p')"
}

test_all_images_and_the_list_of_files() {
    make_product product new
    mkdir -p product/vendor/lib product/data/app
    noise 1 5000 >product/vendor/lib/libv.so
    noise 2 6000 >product/data/app/Pre.apk
    otaforge images product --out out --set vendor_size=8M >written
    assert_equal "installed-files.txt ramdisk.img ramdisk-recovery.img boot.img recovery.img \
system.img vendor.img userdata.img cache.img" "$(xargs -n1 basename <written | xargs)"
    assert_ext_holds out/vendor.img product/vendor
    assert_ext_holds out/userdata.img product/data
    e2fsck -fn out/cache.img
    assert_has "$(inode_of out/userdata.img /app)" "Mode: 0771" "User: 1000 Group: 1000"
    assert_has "$(gzip -dc out/ramdisk-recovery.img | cpio -t)" sbin/recovery
    assert_equal "$(cd product && find system ! -type d -printf '%12s  /%p\n' | sort -k1,1nr -k2)" \
        "$(<out/installed-files.txt)"
}

test_a_directory_and_its_zip_give_the_same_images_on_any_host() {
    make_product product new
    otaforge target-files product tf.zip
    local type
    for type in ext4 yaffs2 squashfs cramfs; do
        otaforge images product --out first --set "fs_type=$type" system
        (umask 077 && TZ=Asia/Tokyo MKE2FS_CONFIG=/dev/null SOURCE_DATE_EPOCH=5 \
            otaforge images tf.zip --out second --set "fs_type=$type" -t 1 system)
        cmp first/system.img second/system.img
    done
}

# As the pins in tests/unit/fs_formats.c, but from a zip on. Never update this digest.
test_an_old_target_files_zip_keeps_its_system_image() {
    mkdir -p tf/SYSTEM/bin tf/META
    echo ro.build.version.sdk=25 >tf/SYSTEM/build.prop
    noise 1 70000 >tf/SYSTEM/bin/run-as
    ln -s run-as tf/SYSTEM/bin/link
    printf 'fs_type=ext4\nsystem_size=268435456\nextfs_sparse_flag=-s\n' >tf/META/misc_info.txt
    cat >tf/META/filesystem_config.txt <<'TEXT'
system 0 0 755 selabel=u:object_r:system_file:s0 capabilities=0x0
system/bin 0 2000 755 selabel=u:object_r:system_file:s0 capabilities=0x0
system/bin/link 0 2000 755 selabel=u:object_r:system_file:s0 capabilities=0x0
system/bin/run-as 0 2000 750 selabel=u:object_r:runas_exec:s0 capabilities=0xc0
system/build.prop 0 0 644 selabel=u:object_r:system_file:s0 capabilities=0x0
TEXT
    (cd tf && zip -qry ../tf.zip .)
    otaforge images tf.zip --out out system
    assert_equal 1ca09fef3f6a9ec670cc79ae83d3a82147799c21 "$(sha1sum <out/system.img | cut -c1-40)"
}

test_sparse_images_expand_to_the_raw_ones() {
    local sdk
    for sdk in 19 25; do
        make_product "p$sdk" new "$sdk"
        otaforge images "p$sdk" --out raw system
        otaforge images "p$sdk" --out "sparse$sdk" --set extfs_sparse_flag=-s system
        simg2img "sparse$sdk/system.img" expanded.img
        cmp expanded.img raw/system.img
    done
    # Only the newer one has its empty journal as a fill chunk.
    (($(stat -c %s sparse19/system.img) > 4000000 && $(stat -c %s sparse25/system.img) < 1000000))
}

test_yaffs2_is_read_by_unyaffs() {
    make_product product new
    otaforge images product --out out --set fs_type=yaffs2 \
        --set "mkyaffs2_extra_flags=-c 4096 -s 128" system
    assert_has "$(unyaffs -t -v out/system.img 2>&1)" "chunk size = 4K, spare size = 128" "-rwxr-x---"
    unyaffs out/system.img copy
    diff -r --no-dereference product/system copy
}

test_squashfs_is_read_by_unsquashfs() {
    make_product product new
    noise 1 300000 >product/system/lib/noise.so
    head -c 300000 /dev/zero >product/system/lib/zeros.so
    : >product/system/etc/empty
    local compressor
    for compressor in lz4 gzip; do
        otaforge images product --out out --set fs_type=squashfs \
            --set "system_squashfs_compressor=$compressor" system
        unsquashfs -q -n -no-xattrs -d "$compressor" out/system.img
        diff -r --no-dereference product/system "$compressor"
    done
    assert_has "$(unsquashfs -lln out/system.img | grep run-as)" "-rwxr-x--- 0/2000"
    # The top's label, a program's, and run-as's with its capabilities.
    assert_has "$(unsquashfs -s out/system.img)" "Number of xattr ids 3"
}

test_cramfs_is_read_by_fsck_cramfs() {
    make_product product new
    : >product/system/etc/empty
    mkdir product/system/nothing
    expect_status 0 otaforge images product --out out --set fs_type=cramfs system
    assert_has "$OUTPUT" "only 8 bits of a group id" "drops the labels"
    assert_has "$(fsck.cramfs -v --extract=copy out/system.img | grep run-as)" "f 0750" " 0:208 "
    diff -r --no-dereference product/system copy
}

test_an_image_that_is_too_large_leaves_the_list_and_the_old_image() {
    make_product product new
    otaforge images product --out out system
    cp out/system.img before.img
    noise 1 3000000 >product/system/lib/huge.so
    expect_error "system.img: too large" otaforge images product --out out --set system_size=6M
    assert_has "$OUTPUT" "holds 6291456" "lib/huge.so (3000000)"
    assert_has "$(head -1 out/installed-files.txt)" /system/lib/huge.so
    cmp before.img out/system.img
    expect_status 0 otaforge images product --out out --set system_size=7500K system
    assert_has "$OUTPUT" "system.img is nearly full"
}

test_a_system_without_labels_gets_a_warning_from_android_5_on() {
    make_product out new 21
    assert_equal '' "$(otaforge images -q out --out flash system 2>&1 >/dev/null)"
    rm out/root/file_contexts
    expect_status 0 otaforge images -q out --out flash system
    assert_has "$OUTPUT" 'system.img has no SELinux labels'
}

test_system_counts_the_recovery_patch() {
    make_product product new
    local fits=(otaforge images product --out out --set system_size=5M system)
    "${fits[@]}"
    noise 1 1000000 >product/recovery/root/sbin/big
    expect_error "system.img with the recovery patch: too large" "${fits[@]}"
}

test_yaffs2_counts_spare_bytes_and_bad_blocks() {
    make_product product new
    local images=(otaforge images product --out out --set fs_type=yaffs2 system)
    # 11 erase blocks of 64 pages with their spare areas, less 2 for bad ones and 8 for yaffs2.
    noise 1 100000 >product/system/lib/more.so
    expect_error "holds 135168" "${images[@]}" --set blocksize=128K --set system_size=1408K
    "${images[@]}" --set blocksize=128K --set system_size=1664K
}

test_products_without_a_kernel_or_with_f2fs_give_the_rest() {
    make_product product new
    rm product/kernel
    expect_status 0 otaforge images product --out out --set userdata_fs_type=f2fs
    assert_has "$OUTPUT" "userdata.img is not built: otaforge cannot make f2fs"
    [[ -f out/system.img && -f out/ramdisk.img && ! -e out/boot.img && ! -e out/userdata.img ]]
    expect_error "nothing to make boot.img from" otaforge images product --out out boot
    expect_error 'no image named "sytem"' otaforge images product --out out sytem
    expect_error "lies in the input" otaforge images product --out product/system
    expect_error "lies in the input" otaforge images product --out product/system/new/images
}

test_adding_images_twice_replaces_them() {
    make_product product new 25
    otaforge target-files product tf.zip --set extfs_sparse_flag=-s
    chmod 600 tf.zip
    otaforge add_img_to_target_files tf.zip
    cp tf.zip once.zip
    otaforge add_img_to_target_files tf.zip
    cmp once.zip tf.zip
    assert_equal 600 "$(stat -c %a tf.zip)"
    unzip -q tf.zip -d tf
    simg2img tf/IMAGES/system.img system.img
    assert_ext_holds system.img tf/SYSTEM
    [[ -f tf/SYSTEM/recovery-from-boot.p ]]
    assert_equal "$(debugfs -R 'blocks /xbin/su' system.img 2>/dev/null | xargs)" \
        "$(sed -n 's|^/system/xbin/su ||p' tf/IMAGES/system.map)"

    # A changed ramdisk reaches the recovery patch inside the new system image, unless with -a.
    echo changed >>tf/RECOVERY/RAMDISK/init.rc
    (cd tf && zip -q ../tf.zip RECOVERY/RAMDISK/init.rc)
    otaforge add_img_to_target_files -a tf.zip
    unzip -p tf.zip IMAGES/system.img | cmp - tf/IMAGES/system.img
    otaforge add_img_to_target_files tf.zip
    unzip -p tf.zip IMAGES/system.img |
        grep -ca "$(unzip -p tf.zip IMAGES/recovery.img | sha1sum | cut -c1-40)"
}

test_verity_and_avb_are_refused_by_name() {
    make_product product new 25
    otaforge target-files product tf.zip
    cp tf.zip before.zip
    expect_error "needs verity data" otaforge add_img_to_target_files --set verity=true tf.zip
    expect_error "needs AVB data" otaforge add_img_to_target_files --set avb_enable=true tf.zip
    cmp before.zip tf.zip
    otaforge add_img_to_target_files --set extfs_sparse_flag=-s tf.zip
    otaforge images tf.zip --out out --set verity=true system
}

test_the_root_is_part_of_the_system_image_where_the_build_says_so() {
    make_product product new 25
    otaforge images product --out out --set system_root_image=true system
    e2fsck -fn out/system.img
    assert_has "$(inode_of out/system.img /init)" "Mode: 0750"
    assert_has "$(inode_of out/system.img /system/bin/run-as)" "runas_exec"
}

test_the_zip_for_fastboot() {
    make_product product new
    otaforge target-files product tf.zip --set extfs_sparse_flag=-s
    otaforge img_from_target_files tf.zip all.zip
    otaforge img_from_target_files -z tf.zip bootable.zip
    assert_equal "boot.img recovery.img cache.img system.img userdata.img android-info.txt" \
        "$(unzip -Z1 all.zip | xargs)"
    assert_equal "boot.img recovery.img android-info.txt" "$(unzip -Z1 bootable.zip | xargs)"
    otaforge images tf.zip --out out system boot
    unzip -p all.zip system.img | cmp - out/system.img
    unzip -p all.zip boot.img | cmp - out/boot.img
}

test_make_ext4fs_and_mkuserimg_take_aosps_arguments() {
    make_product product new
    echo "system/etc/hosts 1000 1001 600" >canned
    otaforge make_ext4fs -T 1400000000 -S product/root/file_contexts -C canned -B map -L name \
        -l 16M -a system -J first.img product/system
    assert_ext_holds first.img product/system
    assert_has "$(inode_of first.img /etc/hosts)" "Mode: 0600" "User: 1000 Group: 1001" 0x53724e00
    assert_has "$(inode_of first.img /bin/run-as)" runas_exec security.capability
    assert_has "$(<map)" "/system/bin/toolbox "
    otaforge mkuserimg.sh product/system second.img ext4 /system 16777216 -j 0 -T 1400000000 \
        -C canned -L name product/root/file_contexts
    cmp first.img second.img

    chmod 640 product/system/etc/hosts
    otaforge make_ext4fs -b 1024 -g 1024 -I 128 plain.img product/system
    assert_ext_holds plain.img product/system
    assert_has "$(inode_of plain.img /etc/hosts)" "Mode: 0640" "User: 0 Group: 0"
    otaforge make_ext4fs -l 1G empty.img
    e2fsck -fn empty.img
    expect_status 2 otaforge make_ext4fs empty.img
    expect_status 2 otaforge mkuserimg.sh product/system x.img yaffs2 system 16M
    expect_status 1 otaforge make_ext4fs product/system/x.img product/system
}

test_mkyaffs2image_takes_aosps_arguments() {
    make_product product new
    otaforge images product --out out --set fs_type=yaffs2 system
    otaforge mkyaffs2image -f product/system same.img product/root/file_contexts system
    cmp out/system.img same.img
    otaforge mkyaffs2image -f product/system big-endian.img convert
    assert_equal "00 00 00 03" "$(od -An -tx1 -N4 big-endian.img | xargs)"
    expect_status 2 otaforge mkyaffs2image product/system x.img product/root/file_contexts
}

run_tests
