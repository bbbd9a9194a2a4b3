# shellcheck shell=bash
# Loose files for each board, and the steps that the boards' tests share. Source cli.sh first.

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
