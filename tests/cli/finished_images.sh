#!/usr/bin/env bash
# Finished file system images in a product directory: when they are used, and what is said of them.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/partitions.sh
source "$ROOT/tests/support/partitions.sh"

# Makes new/, with vendor/ and the vendor.img of that folder.
start() {
    make_pair 28 vendor_size=8388608
    add_folder vendor
    add_fstab_row /dev/block/by-name/vendor /vendor ext4 wait
    otaforge images -q new --out flash vendor >/dev/null
    cp flash/vendor.img new/
    add_settings vendor_size=9437184
}

# Usage: package  Leaves the messages in $OUTPUT, and the vendor image that was shipped in shipped.img.
package() {
    rm -rf dist
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY"
    unzip -p dist/demo-target_files-2.zip IMAGES/vendor.img >shipped.img
}

# Usage: append_avb_footer IMAGE
append_avb_footer() {
    python3 - "$1" <<'PYTHON'
import os, struct, sys
size = os.path.getsize(sys.argv[1])
footer = struct.pack(">4s2I3Q28x", b"AVBf", 1, 0, size, size, 256)
open(sys.argv[1], "ab").write(b"AVB0".ljust(4096 - len(footer), b"\0") + footer)
PYTHON
}

# Usage: add_ramdisk_fragment IMAGE  Turns a small vendor boot image into one of version 4.
add_ramdisk_fragment() {
    python3 - "$1" <<'PYTHON'
import struct, sys
image = bytearray(open(sys.argv[1], "rb").read())
size, = struct.unpack_from("<I", image, 24)
struct.pack_into("<I", image, 8, 4)
struct.pack_into("<I", image, 24, size + 100)
struct.pack_into("<3I", image, 2112, 216, 2, 108)
image[4096 + size:4096 + size + 100] = b"\xff" * 100
image += struct.pack("<3I96x3I96x", size, 0, 1, 100, size, 3)
open(sys.argv[1], "wb").write(image)
PYTHON
}

test_a_plain_image_is_made_again_from_its_folder() {
    start
    echo changed >new/vendor/version
    package
    assert_equal changed "$(debugfs -R 'cat /version' shipped.img 2>/dev/null)"
    assert_lacks "$OUTPUT" warning
}

test_a_prebuilt_image_wins_over_stray_files() {
    start
    rm -r new/vendor
    package
    cmp shipped.img new/vendor.img
    assert_lacks "$OUTPUT" warning
    mkdir -p new/vendor/lib
    echo stray >new/vendor/lib/stray.so
    package
    cmp shipped.img new/vendor.img
    assert_has "$OUTPUT" 'vendor.img is prebuilt' lib/stray.so verified
    assert_lacks "$(unzip -Z1 dist/demo-target_files-2.zip)" VENDOR/
}

test_the_settings_may_say_that_an_image_is_prebuilt() {
    start
    add_settings building_system_image=true
    echo changed >new/vendor/version
    package
    cmp shipped.img new/vendor.img
    add_settings building_vendor_image=true
    package
    assert_equal changed "$(debugfs -R 'cat /version' shipped.img 2>/dev/null)"
}

test_an_image_with_a_footer_is_used_and_its_stale_files_are_named() {
    start
    append_avb_footer new/vendor.img
    package
    cmp shipped.img new/vendor.img
    assert_lacks "$OUTPUT" warning
    echo 'vendor of NEW' >new/vendor/version
    echo added >new/vendor/added
    rm new/vendor/lib/list.txt
    package
    cmp shipped.img new/vendor.img
    assert_has "$OUTPUT" 'is stale: it differs in vendor/added, vendor/lib/list.txt, vendor/version;'
}

test_an_image_that_cannot_be_read_is_said_to_be_not_compared() {
    start
    { head -c 1024 /dev/zero && printf '\xe2\xe1\xf5\xe0' && noise 1 7164; } >new/vendor.img
    find new/vendor -exec touch -d '2 hours ago' {} +
    touch -d '1 hour ago' new/vendor.img
    touch new/vendor/version
    package
    cmp shipped.img new/vendor.img
    assert_has "$OUTPUT" 'cannot read this EROFS image; these are newer than the image: vendor/version'
}

test_vendor_boot_and_init_boot_are_compared_with_their_folders() {
    local version
    for version in 3 4; do
        make_pair 33
        mkdir -p new/vendor_ramdisk/lib new/ramdisk
        echo module | tee new/vendor_ramdisk/lib/a.ko >new/vendor_ramdisk/lib/b.ko
        echo init >new/ramdisk/init
        noise 1 3000 >new/dtb.img
        otaforge mkbootfs new/vendor_ramdisk | lz4 -lq >vendor-ramdisk
        otaforge mkbootfs new/ramdisk | gzip >ramdisk
        mkbootimg --header_version 3 --kernel new/kernel --ramdisk ramdisk -o new/init_boot.img \
            --vendor_ramdisk vendor-ramdisk --dtb new/dtb.img --vendor_boot new/vendor_boot.img
        ((version == 3)) || add_ramdisk_fragment new/vendor_boot.img
        rm new/kernel
        expect_status 0 otaforge target-files new new.zip
        assert_lacks "$OUTPUT" warning

        echo changed | tee new/ramdisk/init >new/vendor_ramdisk/lib/a.ko
        rm new/vendor_ramdisk/lib/b.ko
        noise 2 3000 >new/dtb.img
        expect_status 0 otaforge target-files new new.zip
        assert_has "$OUTPUT" 'init_boot.img is used as it is, but it is stale: it differs in ramdisk/init;' \
            'it differs in vendor_ramdisk/lib/a.ko, vendor_ramdisk/lib/b.ko, dtb.img;'
        truncate -s 4100 new/vendor_boot.img
        expect_status 0 otaforge target-files new new.zip
        assert_has "$OUTPUT" 'cannot be compared with vendor_ramdisk/ (it is truncated)'
    done
}

test_the_two_step_copy_follows_a_recovery_that_is_made_again() {
    make_pair 30
    echo stale >copy
    otaforge target-files -q new new.zip --add OTA/recovery-two-step.img=copy
    otaforge add_img_to_target_files -q new.zip
    cmp <(unzip -p new.zip OTA/recovery-two-step.img) <(unzip -p new.zip IMAGES/recovery.img)
}

test_an_empty_image_is_refused() {
    start
    : >new/dtbo.img
    expect_error 'new/dtbo.img: is empty' otaforge target-files new never.zip
}

test_the_remedy_for_a_hash_tree_works() {
    start
    add_settings avb_vendor_hashtree_enable=true
    mv new/vendor.img kept.img
    expect_error 'at the top of a product directory' otaforge otapackage new --out dist -k "$TESTKEY"
    append_avb_footer kept.img
    cp kept.img new/vendor.img
    package
    cmp shipped.img kept.img
}

test_target_files_keeps_other_images_and_the_hooks() {
    make_pair 30 tool_extensions=device
    mkdir device
    echo 'import common' >device/releasetools.py
    noise 1 5000 | tee new/{dtbo,vbmeta,vbmeta_system,vendor_boot}.img >new/userdata.img
    otaforge target-files -q new new.zip
    assert_has "$(unzip -Z1 new.zip)" IMAGES/{dtbo,vbmeta,vbmeta_system,vendor_boot}.img
    assert_lacks "$(unzip -Z1 new.zip)" userdata.img
    unzip -p new.zip META/releasetools.py | cmp - device/releasetools.py
}

test_a_stale_image_is_not_called_verified_until_it_is_made_again() {
    start
    mkdir new/IMAGES
    mv new/vendor.img new/IMAGES/
    add_settings vendor_size=8388608
    echo changed >new/vendor/version
    package
    assert_has "$OUTPUT" "checked in part" "vendor.img, which is stale"
    otaforge add_img_to_target_files dist/demo-target_files-2.zip
    expect_status 0 otaforge ota --check -k "$TESTKEY" dist/demo-target_files-2.zip ota.zip
    assert_has "$OUTPUT" "Verified: "
}

run_tests
