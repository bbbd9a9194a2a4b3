#!/usr/bin/env bash
# The make fragments, each in a made-up tree with its vendor's layout and variable names.
# Quoted $(NAME) is for make:
# shellcheck disable=SC2016
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

OUT=out/target/product/demo
TARGET_FILES=$OUT/obj/PACKAGING/target_files_intermediates
export OTAFORGE USER=jo
unset MAKEFLAGS

# Usage: put FILE LINE...
put() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "${@:2}" >"$1"
}

# Usage: make_tree FRAGMENT DEVICE_DIR  Standard input becomes BoardConfig.mk.
# The tree has a packaging rule of its own, which must not run. `droid` and the rule's prerequisite
# each add a file to the system.
make_tree() {
    mkdir -p "$(dirname $OUT)" "$2" build/target/product/security
    make_product $OUT new
    rm $OUT/misc_info.txt
    cp "$TESTKEY".* build/target/product/security/
    cat >"$2/BoardConfig.mk"
    put vendor/acme/build/tasks/otaforge.mk "include $ROOT/fragments/$1.mk"
    put Makefile "TARGET_DEVICE_DIR := $2" "PRODUCT_OUT := $OUT"
    cat >>Makefile <<'MK'
TARGET_PRODUCT := demo
TARGET_DEVICE := demo
BUILD_NUMBER := eng.$(USER).20140702.101500
DEFAULT_SYSTEM_DEV_CERTIFICATE := build/target/product/security/testkey
include $(TARGET_DEVICE_DIR)/BoardConfig.mk

droid: $(PRODUCT_OUT)/system/built
$(PRODUCT_OUT)/system/built:
	echo built >$@

ifndef WITHOUT_RULES
stem := $(TARGET_PRODUCT)$(if $(filter debug,$(TARGET_BUILD_TYPE)),_debug)
FILE_NAME_TAG := eng.$(USER)
BUILT_TARGET_FILES_PACKAGE := \
    $(PRODUCT_OUT)/obj/PACKAGING/target_files_intermediates/$(stem)-target_files-$(FILE_NAME_TAG).zip
INTERNAL_OTA_PACKAGE_TARGET := $(PRODUCT_OUT)/$(stem)-ota-$(FILE_NAME_TAG).zip
$(BUILT_TARGET_FILES_PACKAGE): $(PRODUCT_OUT)/system/built $(INSTALLED_RADIOIMAGE_TARGET)
	false
$(INTERNAL_OTA_PACKAGE_TARGET): $(BUILT_TARGET_FILES_PACKAGE)
	false
otapackage: $(INTERNAL_OTA_PACKAGE_TARGET)
endif
-include vendor/*/build/tasks/*.mk
MK
}

# Usage: packaged PATH  Prints a file of the target-files zip.
packaged() {
    unzip -p $TARGET_FILES/demo-target_files-eng.jo.zip "$1"
}

assert_package_verifies() {
    otaforge verify $OUT/demo-ota-eng.jo.zip --target $TARGET_FILES/demo-target_files-eng.jo.zip \
        --cert "$TESTKEY.x509.pem"
    assert_equal built "$(unzip -p $OUT/demo-ota-eng.jo.zip system/built)"
}

make_aosp_tree() {
    make_tree aosp device/acme/demo <<'MK'
TARGET_USERIMAGES_USE_EXT4 := true
BOARD_BOOTIMAGE_PARTITION_SIZE := 8388608 # a comment leaves a blank
BOARD_SYSTEMIMAGE_PARTITION_SIZE := 16777216
BOARD_CACHEIMAGE_PARTITION_SIZE := 16777216
BOARD_FLASH_BLOCK_SIZE := 4096
BOARD_KERNEL_CMDLINE := console=ttyS0,115200 quiet
BOARD_KERNEL_BASE := 0x80200000
BOARD_MKBOOTIMG_ARGS := --ramdisk_offset 0x02000000
PRODUCT_OTA_PUBLIC_KEYS := vendor/acme/a.x509.pem vendor/acme/b.x509.pem
PRODUCT_EXTRA_RECOVERY_KEYS := vendor/acme/extra
MK
}

make_mediatek_tree() {
    make_tree mediatek mediatek/config/demo <<'MK'
include mediatek/config/demo/ProjectConfig.mk
TARGET_USERIMAGES_USE_EXT4 := true
BOARD_SYSTEMIMAGE_PARTITION_SIZE := 16M
MK
    put mediatek/config/demo/ProjectConfig.mk "MTK_PROJECT = demo" "MTK_PLATFORM = MT6589" \
        "MTK_EMMC_SUPPORT = yes"
    put mediatek/custom/demo/security/recovery/SEC_VER.txt "CUSTOM_NAME = demo"
    put mediatek/misc/MT6589_Android_scatter_emmc.txt "BOOTIMG 0x0" "RECOVERY 0x200000" \
        "ANDROID 0x400000" "CACHE 0x1400000" "USRDATA 0x2400000"
    put mediatek/misc/MT6589_Android_scatter.txt "BOOTIMG 0x0" "RECOVERY 0x10"
    put mediatek/misc/ota_scatter.txt "BOOTIMG 0x0" "RECOVERY 0x300000" "BMTPOOL 0x600000"
    put $OUT/recovery/root/etc/recovery.fstab "/boot emmc boot" "/recovery emmc recovery" \
        "/system ext4 /dev/block/mmcblk0p3" "/cache ext4 /dev/block/mmcblk0p4"
    mkdir kernel
    mv $OUT/kernel kernel/kernel_demo.bin
}

make_rockchip_tree() {
    make_tree rockchip device/rockchip/rk30sdk <<'MK'
TARGET_PREBUILT_KERNEL := kernel/arch/arm/boot/Image
MK
    install -D $OUT/kernel kernel/arch/arm/boot/Image
    rm $OUT/kernel
    put $OUT/root/init.rk30board.rc "on fs" "    mount ext4 mtd@system /system ro"
    put $OUT/recovery/root/etc/recovery.fstab "/boot mtd boot" "/recovery mtd recovery" \
        "/misc mtd misc" "/system ext4 /dev/block/mtdblock8" "/cache ext4 /dev/block/mtdblock5"
    put rockdev/parameter "CMDLINE:mtdparts=rk29xxnand:0x800@0x0(misc),0x800@0x800(kernel),\
0x1000@0x1000(boot),0x1000@0x2000(recovery),0x20000@0x3000(system),-@0x23000(user)"
    put rkst/Image/misc.img misc
    put rkst/Image/pcba_small_misc.img pcba
}

test_aosp_packages_have_the_trees_names_and_settings() {
    make_aosp_tree
    expect_status 0 make -j4 otapackage
    assert_has "$OUTPUT" "verified"
    assert_lacks "$OUTPUT" "otaforge: warning"
    assert_package_verifies
    assert_has "$(packaged META/misc_info.txt)" $'boot_size=8388608\n' system_size=16777216 \
        fs_type=ext4 extfs_sparse_flag=-s blocksize=4096 "mkbootimg_args=--ramdisk_offset 0x02000000" \
        extra_recovery_keys=vendor/acme/extra tool_extensions=device/acme/demo/../common
    assert_equal "console=ttyS0,115200 quiet|0x80200000" "$(packaged BOOT/cmdline)|$(packaged BOOT/base)"
    assert_equal "vendor/acme/a.x509.pem vendor/acme/b.x509.pem" "$(packaged META/otakeys.txt)"
    assert_has "$(script_of $OUT/demo-ota-eng.jo.zip)" ro.build.date.utc

    otaforge target-files "$ROOT/testdata/old" old.zip
    make otapackage TARGET_BUILD_TYPE=debug OLD_TARGET_FILES=old.zip OTAFORGE_FLAGS=-w
    [[ -e $TARGET_FILES/demo_debug-target_files-eng.jo.zip ]]
    assert_has "$(script_of $OUT/demo_debug-ota-eng.jo.zip)" /data
    otaforge verify $OUT/demo_debug-incremental-1-eng.jo.zip --source old.zip
}

test_a_second_run_packages_what_has_changed_and_a_failure_stops_make() {
    make_aosp_tree
    make otapackage
    put $OUT/system/etc/later "later"
    make otapackage
    assert_equal "later later" \
        "$(packaged SYSTEM/etc/later) $(unzip -p $OUT/demo-ota-eng.jo.zip system/etc/later)"
    expect_status 2 make otapackage BOARD_BOOTIMAGE_PARTITION_SIZE=100
    assert_has "$OUTPUT" "boot.img is too large"
    assert_package_verifies
}

test_a_tree_without_packaging_rules_gets_the_target() {
    make_aosp_tree
    make otapackage WITHOUT_RULES=1
    otaforge verify $OUT/demo-ota-eng.jo.zip --target $OUT/demo-target_files-eng.jo.zip
    assert_equal built "$(unzip -p $OUT/demo-ota-eng.jo.zip system/built)"
    make otapackage WITHOUT_RULES=1 BUILD_NUMBER=42 TARGET_BUILD_TYPE=debug
    [[ -e $OUT/demo_debug-ota-42.zip ]]
    make otaforge
    [[ -e $OUT/dist/demo-ota-2.zip ]]
}

test_hooks_radio_files_and_the_second_stage_are_packaged() {
    make_aosp_tree
    put device/acme/common/releasetools.py "import common" "def FullOTA_InstallEnd(info):" \
        "    common.ZipWriteStr(info.output_zip, 'radio.img', info.input_zip.read('RADIO/radio.img'))"
    put device/acme/own/releasetools.py "def FullOTA_InstallEnd(info): info.script.Print('own hook')"
    put device/acme/demo/second "second"
    cat >>device/acme/demo/BoardConfig.mk <<'MK'
INSTALLED_2NDBOOTLOADER_TARGET := $(TARGET_DEVICE_DIR)/second
INSTALLED_RADIOIMAGE_TARGET := $(PRODUCT_OUT)/radio.img
$(INSTALLED_RADIOIMAGE_TARGET):
	echo radio >$@
MK
    make otapackage WITHOUT_RULES=1
    assert_equal radio "$(unzip -p $OUT/demo-ota-eng.jo.zip radio.img)"
    make otapackage TARGET_RELEASETOOLS_EXTENSIONS=device/acme/own
    assert_has "$(script_of $OUT/demo-ota-eng.jo.zip)" "own hook"
    assert_equal second "$(packaged BOOT/second)"
}

test_the_header_of_the_trees_own_boot_image_counts() {
    make_mediatek_tree
    otaforge images $OUT --out flash boot --set board_family=mediatek --board flashed \
        --kernel kernel/kernel_demo.bin --cmdline 'name="a b"'
    cp flash/boot.img $OUT/
    make otapackage INSTALLED_BOOTIMAGE_TARGET=$OUT/boot.img 'BOARD_KERNEL_CMDLINE=name=\"a b\"'
    unzip -p $OUT/demo-ota-eng.jo.zip boot.img | cmp - flash/boot.img
}

test_values_stay_text() {
    local odd=$'it\'s "a" `touch ran`; *,(#) $(touch ran) \\'
    make_product "./-$odd out" new
    mkdir "$odd"
    cp "$TESTKEY".* "$odd/"
    put "$odd/releasetools.py" "def FullOTA_InstallEnd(info): info.script.Print('the hook')"
    local escaped=${odd//$/\$\$}
    make -f "$ROOT/fragments/mediatek.mk" otapackage BOARD_FAMILY=aosp "PRODUCT_OUT=-$escaped out" \
        "DEFAULT_SYSTEM_DEV_CERTIFICATE=$escaped/testkey" "BOARD_KERNEL_CMDLINE=$escaped x" \
        "TARGET_RELEASETOOLS_EXTENSIONS=$escaped" "CUSTOM_BUILD_VERNO='\`touch ran\`"
    [[ ! -e ran ]]
    mv -- "-$odd out" out
    assert_equal "$odd x" "$(unzip -p out/demo-target_files-2.zip BOOT/cmdline)"
    assert_equal "'\`touch ran\`" "$(unzip -p out/demo-target_files-2.zip BOOT/board)"
    assert_has "$(script_of out/demo-ota-2.zip)" "the hook"
}

test_mediatek_packages_take_the_trees_files_and_allow_an_older_build() {
    make_mediatek_tree
    expect_status 0 make otapackage
    assert_lacks "$OUTPUT" "otaforge: warning"
    assert_package_verifies
    local package=$OUT/demo-ota-eng.jo.zip
    assert_lacks "$(script_of $package)" ro.build.date.utc
    assert_has "$(script_of $package)" '"bootimg")'
    unzip -p $package SEC_VER.txt | cmp - mediatek/custom/demo/security/recovery/SEC_VER.txt
    unzip -p $package scatter.txt | cmp - mediatek/misc/ota_scatter.txt
    packaged BOOT/kernel | tail -c +513 | cmp - kernel/kernel_demo.bin
    assert_has "$(packaged META/misc_info.txt)" board_family=mediatek boot_size=2097152
    assert_equal 20140702.101500 "$(packaged BOOT/board)"

    put $OUT/kernel_demo.bin "the project's kernel"
    put $OUT/kernel_other.bin "another kernel"
    expect_status 0 make otapackage "CUSTOM_BUILD_VERNO=0123456789 bcdefg"
    assert_has "$OUTPUT" "cut to 16 bytes"
    assert_equal "0123456789 bcdef" "$(packaged BOOT/board)"
    packaged BOOT/kernel | tail -c +513 | cmp - $OUT/kernel_demo.bin
}

test_mediatek_refuses_what_does_not_fit_or_is_unclear() {
    make_mediatek_tree
    expect_status 2 make otapackage MTK_EMMC_SUPPORT=no
    assert_has "$OUTPUT" "too large" mediatek/misc/MT6589_Android_scatter.txt
    expect_status 2 make otapackage TARGET_USERIMAGES_USE_UBIFS=true
    assert_has "$OUTPUT" "nothing for UBIFS"
    cp mediatek/misc/MT{6589,6572}_Android_scatter_emmc.txt
    expect_status 2 make otapackage MTK_PLATFORM=
    assert_has "$OUTPUT" "set SCATTER_FILE to one of"
    [[ ! -e $OUT/demo-ota-eng.jo.zip ]]
}

test_rockchip_gets_a_package_and_the_folder_to_flash() {
    make_rockchip_tree
    make otapackage
    assert_package_verifies
    assert_has "$(packaged META/misc_info.txt)" board_family=rockchip boot_size=2097152
    make mkimage-ota
    unzip -p $OUT/demo-ota-eng.jo.zip boot.img | cmp - rockdev/Image/boot.img
    e2fsck -fn rockdev/Image/system.img

    sed -i s/ext4/squashfs/ $OUT/root/init.rk30board.rc
    make mkimage
    assert_has "$(unsquashfs -s rockdev/Image/system.img)" "Compression gzip"
    assert_equal built "$(unsquashfs -cat rockdev/Image/system.img built)"
    assert_equal "KRNL misc pcba" "$(head -c 4 rockdev/Image/boot.img) \
$(cat rockdev/Image/misc.img) $(cat rockdev/Image/pcba_small_misc.img)"
    cmp rockdev/parameter rockdev/Image/parameter
}

test_rockchip_keeps_the_device_tree_with_the_kernel_and_names_what_is_left_out() {
    make_rockchip_tree
    put kernel/resource.img "device tree"
    expect_status 0 make otapackage mkimage-ota "OTAFORGE_FLASH_DIR=rockdev/Image demo" \
        INSTALLED_LOADER_TARGET=RK30xxLoader.bin
    assert_has "$OUTPUT" "does not write the loader or the parameter file: RK30xxLoader.bin"
    packaged BOOT/second | cmp - kernel/resource.img
    cmp kernel/resource.img "rockdev/Image demo/resource.img"
    expect_status 2 make mkimage TARGET_PREBUILT_KERNEL=
    assert_has "$OUTPUT" kernel
    [[ ! -e rockdev/Image/system.img ]]
}

run_tests
