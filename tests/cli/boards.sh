#!/usr/bin/env bash
# Each board, from loose files through stage, images and otapackage to a verified package.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/loose_files.sh
source "$ROOT/tests/support/loose_files.sh"

stage() {
    otaforge stage device/product.mk out "$@"
}

# Usage: package_two_builds [OTAPACKAGE_FLAG]...  Leaves full.zip and inc.zip, both verified.
package_two_builds() {
    otaforge target-files out old.zip
    echo "# changed" >>out/root/init.rc
    stage BUILD_NUMBER=2
    otaforge otapackage out --out dist -i old.zip "$@"
    mv dist/demo-ota-2.zip full.zip
    mv dist/demo-target_files-2.zip new.zip
    mv dist/*.zip inc.zip
    otaforge verify full.zip --target new.zip --cert "$TESTKEY.x509.pem"
    otaforge verify inc.zip --source old.zip --target new.zip --power-cuts
}

# Usage: entry_size ZIP NAME
entry_size() {
    unzip -p "$1" "$2" | wc -c
}

# Usage: header_name FILE  The name in its MediaTek header.
header_name() {
    assert_equal " 58881688" "$(od -An -tx4 -N4 "$1")"
    head -c 40 "$1" | tail -c 32 | tr -d '\0'
}

make_mediatek() {
    make_loose_files <<'MK'
BOARD_FAMILY := mediatek
BOARD_NAME := 0123456789abcdef
TARGET_USERIMAGES_USE_EXT4 := true
TARGET_RECOVERY_EXTRA_FILES := recovery:sbin/gzip recovery.rc:sec.ko
PRODUCT_COPY_FILES := recovery.rc:factory/root/init.rc recovery.rc:secro/AC_REGION \
    lk.bin:lk.bin versions:SEC_VER.txt scatter:ota_scatter.txt
MK
    printf '%s\n' "/boot emmc boot" "/recovery emmc recovery" "/misc emmc misc" \
        "/system ext4 /dev/block/mmcblk0p3" "/cache ext4 /dev/block/mmcblk0p4" >device/recovery.fstab
    printf '%s\n' "UBOOT 0x0" "BOOTIMG 0x1000" "RECOVERY 0x101000" "SEC_RO 0x201000" \
        "ANDROID 0x401000" "CACHE 0x1401000" "USRDATA 0x2401000" >device/scatter
    echo "CUSTOM_NAME = demo" >device/versions
    noise 1 3000 >device/lk.bin
    noise 2 100000 >device/kernel
    seq 40000 >out/root/init
}

# Usage: make_rockchip FILE_SYSTEM
make_rockchip() {
    make_loose_files <<'MK'
BOARD_FAMILY := rockchip
PRODUCT_COPY_FILES := board.rc:root/init.rk30board.rc parameter:parameter kernel:misc.img
MK
    echo "    mount yaffs2 mtd@system /system" >>out/root/init.rc
    printf '# mount cramfs mtd@system /system\n    mount %s mtd@system /system ro\n' "$1" >device/board.rc
    printf '%s\n' "boot /boot mtd defaults defaults" "recovery /recovery mtd defaults defaults" \
        "uboot /uboot mtd defaults defaults" \
        "/dev/block/mtd/by-name/system /system ext4 defaults defaults" \
        "/dev/block/mtd/by-name/cache /cache ext4 defaults defaults" >device/recovery.fstab
    printf 'CMDLINE:mtdparts=rk29xxnand:%s,%s,-@0x50000(user)\r\n' \
        "0x800@0x0(misc),0x800@0x800(kernel),0x800@0x1000(boot)" \
        "0x800@0x1800(recovery),0x20000@0x2000(system)" >device/parameter
}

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
    package_two_builds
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

test_otapackage_holds_sizes_to_a_named_parameter_file() {
    make_rockchip ext4
    stage
    sed 's/0x800@0x1800/0x2@0x1800/' device/parameter >small
    expect_error "recovery.img is too large" otaforge otapackage out --out dist --parameter small
    rm out/parameter
    otaforge otapackage out --out dist --parameter device/parameter --images
    cmp dist/parameter device/parameter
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

# Usage: check_runs_into_the_directory [FLAG]...  They give what runs into another folder give.
check_runs_into_the_directory() {
    local round file
    cp -a out clean
    for round in first same changed; do
        if [[ $round == changed ]]; then
            echo "# changed" | tee -a {out,clean}/{root/init.rc,system/etc/hosts,kernel} >/dev/null
            echo kernel_cmdline=changed | tee -a {out,clean}/misc_info.txt
        fi
        expect_status 0 otaforge images out --out out "$@"
        assert_lacks "$OUTPUT" "as it is" stale "does not know"
        otaforge images clean --out expected "$@" >list
        while read -r file; do
            cmp "$file" "out/${file#expected/}"
        done <list
        otaforge target-files out out.zip
        otaforge target-files clean clean.zip
        cmp out.zip clean.zip
    done
    rm -r clean expected
}

test_mediatek_images_into_the_product_directory() {
    make_mediatek
    stage
    check_runs_into_the_directory
    echo "made by the vendor's script" >out/secro.img
    expect_status 0 otaforge images out --out out
    assert_has "$OUTPUT" "out/secro.img stays as it is"
    assert_equal "made by the vendor's script" "$(cat out/secro.img)"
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
