#!/usr/bin/env bash
# Images that are written into the product directory, where finished images are inputs too.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/boot.sh
source "$ROOT/tests/support/boot.sh"

# Usage: start [SDK]  Makes out/, with a vendor partition.
start() {
    make_product out new "${1:-28}"
    mkdir -p out/vendor/lib
    echo one >out/vendor/lib/one.so
    echo vendor_size=8388608 >>out/misc_info.txt
    echo "/dev/block/by-name/vendor /vendor ext4 ro wait" >>out/recovery/root/etc/recovery.fstab
}

# Usage: assert_as_from CLEAN_DIRECTORY  out/ gets the images that this one gives elsewhere.
assert_as_from() {
    local file
    expect_status 0 otaforge images out --out out
    assert_lacks "$OUTPUT" "as it is" "left out"
    rm -rf expected
    otaforge images -q "$1" --out expected >/dev/null
    for file in expected/*; do
        cmp "$file" "out/${file#expected/}"
    done
}

test_a_second_run_gives_the_same_bytes() {
    local sdk
    for sdk in 19 28; do
        rm -rf out first
        start $sdk
        otaforge otapackage out --out out --images
        cp -a out first
        expect_status 0 otaforge otapackage out --out ./out/ --images
        assert_has "$OUTPUT" "verified: "
        diff -r --no-dereference first out
        otaforge images out --out out
        diff -r --no-dereference first out
    done
}

test_an_earlier_output_is_no_input() {
    start
    cp -a out clean
    noise 1 500 | tee {out,clean}/2ndbootloader >/dev/null
    otaforge images out --out out --cmdline first --base 0x80000000
    rm {out,clean}/2ndbootloader
    assert_as_from clean
    # Each of these would make another tool's image count as prebuilt, or as the one to follow.
    local product
    for product in out clean; do
        noise 2 500 >$product/dt.img
        mv $product/vendor/lib $product/vendor/lib64
        printf '%s\n' lz4_ramdisks=true system_fs_type=squashfs vendor_fs_type=squashfs >>$product/misc_info.txt
    done
    assert_as_from clean
    sed -i '/lz4_ramdisks\|squashfs/d' {out,clean}/misc_info.txt
    assert_as_from clean
}

test_the_form_of_a_replaced_boot_image_still_counts() {
    start 19
    noise 1 3000 >dt
    make_image out/boot.img out/root "lz4 -q -l -12" --dt dt --base 0x80000000 --cmdline vendor
    cp -a out clean
    local round
    for round in 1 2 3; do
        echo "# $round" | tee -a {out,clean}/root/init.rc
        assert_as_from clean
    done
    cmp clean/boot.img out/.otaforge/replaced/boot.img

    echo xz_ramdisks=true >>out/misc_info.txt
    otaforge images out --out out boot
    ramdisk_of out/boot.img | xz -dc | cpio -i --quiet --to-stdout init.rc | cmp - out/root/init.rc
    rm out/{boot,recovery}.img
    otaforge images out --out out boot
    otaforge images out --out out boot
    assert_equal 10008000 "$(header_word out/boot.img 12)"
}

test_prebuilt_images_stay() {
    start
    otaforge images out --out flash
    cp flash/{vendor,recovery,userdata}.img out/
    rm -r out/vendor
    cat flash/boot.img - <<<"a signature" >out/boot.img
    echo userdata_size=20971520 >>out/misc_info.txt
    cp -a out before
    local round name
    for round in 1 2; do
        echo "# $round" >>out/root/init.rc
        expect_status 0 otaforge otapackage out --out out --images
        assert_has "$OUTPUT" "out/userdata.img stays as it is"
        for name in vendor boot userdata; do
            cmp {before,out}/$name.img
        done
        unzip -p out/demo-target_files-2.zip IMAGES/vendor.img | cmp - before/vendor.img
        unzip -p out/demo-ota-2.zip boot.img | cmp - before/boot.img
    done
    mkdir out/IMAGES
    cp flash/boot.img out/IMAGES/
    expect_error "out/boot.img: otaforge did not write it" otaforge images out --out out
    cmp {before,out}/boot.img
}

test_an_output_that_another_tool_changed_is_an_input() {
    start
    otaforge images out --out out
    echo "a signature" >>out/boot.img
    cp out/boot.img signed.img
    expect_status 0 otaforge images out --out out
    assert_has "$OUTPUT" out/boot.img
    cmp signed.img out/boot.img
}

test_an_output_that_cannot_be_made_again_is_named_and_stays() {
    start
    otaforge images out --out out
    cp out/{vendor,boot}.img .
    rm -r out/vendor out/kernel
    expect_status 0 otaforge images out --out out
    assert_has "$OUTPUT" "vendor.img is left out: an earlier run wrote it" "boot.img is left out" \
        "flash the folder: boot.img, recovery.img, vendor.img"
    mkdir out/IMAGES
    mv out/{vendor,boot}.img out/IMAGES/
    otaforge images out --out flash
    cmp vendor.img flash/vendor.img
    cmp boot.img flash/boot.img
}

run_tests
