# shellcheck shell=bash
# A product as `stage` finds it: compiled files in out/, and a device's own files in device/.

# Usage: make_loose_files  Lines on standard input are added to device/product.mk.
make_loose_files() {
    local built=$ROOT/testdata/new
    mkdir -p out device/common/images device/own/images
    cp -a "$built/system" "$built/root" "$built/obj" out/
    rm out/system/build.prop out/root/default.prop
    cp "$built/kernel" "$built/recovery/root/sbin/recovery" "$built/recovery/root/etc/recovery.fstab" \
        "$TESTKEY".* device/
    echo "service recovery /sbin/recovery" >device/recovery.rc
    echo "common icon" >device/common/images/icon.png
    echo "common font" >device/common/images/font.png
    echo "device icon" >device/own/images/icon.png
    cat <<'PRODUCT' >device/product.mk
PRODUCT_NAME := demo
PRODUCT_BRAND := otaforge
PLATFORM_SDK_VERSION := 19
PLATFORM_VERSION := 4.4.4
BUILD_ID := DEMO
BUILD_NUMBER := 1
PRODUCT_DEFAULT_DEV_CERTIFICATE := testkey
TARGET_PREBUILT_KERNEL := kernel
TARGET_RECOVERY_BINARY := recovery
TARGET_RECOVERY_INITRC := recovery.rc
TARGET_RECOVERY_COMMON_RES := common
TARGET_RECOVERY_DEVICE_RES := own
PRODUCT
    cat >>device/product.mk
    export SOURCE_DATE_EPOCH=1404259200
}
