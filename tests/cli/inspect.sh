#!/usr/bin/env bash
# What inspect says of each kind of file.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/signing.sh
source "$(dirname "$0")/../support/signing.sh"
# The system's own Python starts much sooner than a version manager's.
PATH=$(getconf PATH):$PATH

# Usage: facts FILE EXPRESSION  Prints a Python expression over the fields of --json.
facts() {
    otaforge inspect --json "$1" | python3 -ISc \
        'import json, sys; print(*eval(f"[{sys.argv[1]}]", json.load(sys.stdin)))' "$2"
}

# Usage: lines_of FILE [FLAG]  The report for people, with single blanks.
lines_of() {
    otaforge inspect "$@" | tr -s ' '
}

test_an_incremental_lists_its_bytes_largest_first() {
    make_product old old
    make_product new new
    noise 1 90000 >new/system/large
    local i
    for i in {1..20}; do echo "$i" >"new/system/small-$i"; done
    otaforge ota -k "$TESTKEY" -i old new inc.zip
    assert_equal 'package incremental file system/large whole 90000 demo' "$(facts inc.zip \
        'kind, update, form, *contents[0].values(), metadata["pre-device"]')"
    assert_equal 'True True True patch' "$(facts inc.zip '
sum(row["bytes"] for row in contents) == size, sum(row["bytes"] for row in totals) == size,
contents == sorted(contents, key=lambda row: -row["bytes"]),
*(row["role"] for row in contents if "libc" in row["name"])')"
    assert_has "$(lines_of inc.zip)" 'update: incremental' 'whole system/large' '-v lists them'
    assert_equal 20 "$(lines_of inc.zip -v | grep -c system/small)"
}

test_block_packages_show_their_partitions() {
    make_product old old 27
    make_product new new 27
    otaforge ota -k "$TESTKEY" new full.zip
    otaforge ota -k "$TESTKEY" -i old new inc.zip
    assert_equal 'full block system 4 []' "$(facts full.zip \
        'update, form, *(partitions[0][key] for key in ("name", "list_version", "patches"))')"
    assert_equal "incremental $(unzip -p inc.zip system.patch.dat | wc -c)" \
        "$(facts inc.zip 'update, sum(row["bytes"] for row in partitions[0]["patches"])')"
    zip -qd inc.zip META-INF/com/android/metadata
    assert_has "$(lines_of inc.zip)" 'update: incremental' '- name: system'
    printf '4\n1\n0\n0\nnew 3,0\n' >system.transfer.list
    zip -q inc.zip system.transfer.list
    expect_error 'inc.zip: system.transfer.list' otaforge inspect inc.zip
}

test_the_signature_is_checked() {
    make_product new new
    otaforge ota -k "$TESTKEY" new full.zip
    assert_equal "full intact $(fingerprint_of "$TESTKEY") otaforge's test key" "$(facts full.zip \
        'update, signature, signer["certificate_sha256"], signer["public_test_key"]')"
    printf x | dd of=full.zip bs=1 seek=5000 conv=notrunc status=none
    assert_has "$(lines_of full.zip)" 'signature: bad' 'changed after it was signed'
    otaforge ota --no_signing new full.zip
    assert_has "$(lines_of full.zip)" 'signature: none'
}

test_target_files() {
    make_product new new
    echo 'open("ran", "w")' | tee hooks.py >radio.img
    otaforge target-files new tf.zip --add META/releasetools.py=hooks.py --radio radio.img
    assert_equal "target-files demo 19 True ['radio.img'] ext4 /dev/block/by-name/system 8388608" \
        "$(facts tf.zip 'kind, device, sdk, has_releasetools, radio, fstab["/system"], settings["boot_size"]')"
    [[ ! -e ran ]]
    unzip -q tf.zip -d wrapper
    zip -qry wrapped.zip wrapper
    assert_has "$(lines_of wrapped.zip)" 'kind: target-files' '% SYSTEM'
}

test_boot_images_and_vendor_wrappers() {
    make_product new new
    otaforge images new --out plain --cmdline $'a \e[2J' --base 0x80000000 boot recovery
    assert_equal "boot-image 2147483648 $(sha1sum <new/kernel | cut -c-40) False" \
        "$(facts plain/boot.img 'kind, base, kernel["sha1"], ramdisk["has_recovery"]')"
    assert_has "$(lines_of plain/recovery.img)" 'cmdline: a \x1b[2J' 'base: 0x80000000' \
        'has_recovery: yes' 'device: demo'

    otaforge mkimage new/kernel KERNEL >kernel.mtk
    otaforge mkkrnlimg new/kernel kernel.krnl
    otaforge mkbootimg --kernel kernel.mtk --ramdisk kernel.krnl --os_version 8.1.2 \
        --os_patch_level 2018-11-05 -o vendor.img
    assert_has "$(lines_of vendor.img)" 'wrapper: mediatek' 'wrapper_name: KERNEL' \
        'wrapper: rockchip' 'unreadable: the ramdisk' 'os_version: 8.1.2' 'os_patch_level: 2018-11'
    assert_has "$(lines_of kernel.mtk)" 'kind: wrapped-image' "payload_size: $(wc -c <new/kernel)"
    assert_has "$(lines_of kernel.krnl)" 'wrapper_name: KRNL'
    otaforge mkbootfs new/root | gzip >ramdisk.img
    assert_has "$(lines_of ramdisk.img)" 'kind: ramdisk' "paths: $(find new/root -mindepth 1 | wc -l)"
}

test_qualcomms_header_and_each_compression() {
    noise 1 5000 >kernel
    noise 2 3000 >dt
    otaforge mkbootfs "$ROOT/testdata/new/recovery/root" >archive
    lz4 -ql <archive >ramdisk.lz4
    xz <archive >ramdisk.xz
    lzma <archive >ramdisk.lzma
    local compression
    for compression in lz4 xz lzma; do
        assert_equal "ramdisk $compression True" \
            "$(facts ramdisk.$compression 'kind, compression, has_recovery')"
    done
    otaforge mkbootimg --kernel kernel --ramdisk ramdisk.lz4 --dt dt -o boot.img
    printf SEANDROIDENFORCE >>boot.img
    assert_equal "0 3000 lz4 16 seandroid" "$(facts boot.img \
        'header_version, dt["size"], ramdisk["compression"], trailing_bytes, trailer')"
}

test_header_versions_3_and_4() {
    noise 1 5000 >kernel
    otaforge mkbootfs "$ROOT/testdata/new/recovery/root" | lz4 -ql >ramdisk
    mkbootimg --kernel kernel --ramdisk ramdisk --header_version 3 --cmdline quiet \
        --os_version 11.0.0 --os_patch_level 2021-03-05 -o boot.img
    local fields='header_version, cmdline, os_version, os_patch_level, kernel["size"],
ramdisk["has_recovery"], trailing_bytes'
    assert_equal "3 quiet 11.0.0 2021-03 5000 True 0" "$(facts boot.img "$fields")"
    printf '\4' | dd of=boot.img bs=1 seek=40 conv=notrunc status=none
    printf '\0\20' | dd of=boot.img bs=1 seek=1580 conv=notrunc status=none
    noise 2 4096 >>boot.img
    assert_equal "4 quiet 11.0.0 2021-03 5000 True 0 4096" \
        "$(facts boot.img "$fields, signature['size']")"
    printf '\5' | dd of=boot.img bs=1 seek=40 conv=notrunc status=none
    expect_error "has version 5, and only 0 to 4 are known" otaforge inspect boot.img
}

test_partition_images() {
    make_product new new
    otaforge images new --out raw system
    otaforge images new --out sparse --set extfs_sparse_flag=-s system
    assert_has "$(lines_of raw/system.img)" 'sparse: no' 'file_system: ext4' 'device: demo'
    assert_has "$(lines_of sparse/system.img)" 'sparse: yes' 'raw_size: 16777216' 'android: 4.4.4'
}

test_patches() {
    seq 5000 >old
    seq 5100 >new
    gzip -kn old new
    otaforge bsdiff old new plain.p
    otaforge imgdiff old.gz new.gz chunks.p
    assert_equal "patch bsdiff $(wc -c <new) 32" \
        "$(facts plain.p 'kind, format, target_size, size - sum(row["bytes"] for row in contents)')"
    assert_equal 'imgdiff deflate True' \
        "$(facts chunks.p 'format, contents[0]["role"], chunks == len(contents)')"
}

test_keys_show_only_their_public_half() {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -sha256 -nodes -subj /CN=mine \
        -keyout key.pem -out key.x509.pem 2>/dev/null
    local sum
    sum=$(openssl pkey -in key.pem -pubout -outform DER | sha256sum | cut -c-64)
    assert_equal "certificate CN=mine $sum 5.0 None" \
        "$(facts key.x509.pem 'kind, subject, key_sha256, oldest_recovery, public_test_key')"
    assert_equal "kind: private-key
encrypted: no
key: ECDSA P-256
key_sha256: $sum" "$(lines_of key.pem | tail -n +3)"
    openssl pkcs8 -topk8 -in key.pem -outform DER -passout pass:secret -out locked.pk8
    assert_has "$(lines_of locked.pk8)" 'encrypted: yes'
    otaforge dumpkey "$TESTKEY.x509.pem" key.x509.pem >keys
    assert_has "$(lines_of keys)" 'format: res/keys' "$sum" "otaforge's test key"
    zip -q otacerts.zip key.x509.pem
    assert_has "$(lines_of otacerts.zip)" 'kind: key-store' "$sum"
}

test_apks_and_other_zips() {
    make_apk plain.apk org.example.app min_sdk=19
    sign_with "$TESTKEY" plain.apk app.apk
    assert_equal "apk org.example.app 19 $(fingerprint_of "$TESTKEY")" \
        "$(facts app.apk 'kind, package, min_sdk, signers[0]["certificate_sha256"]')"
    echo text >$'odd"\e\xff'
    zip -q other.zip odd*
    assert_equal 'zip 5' "$(facts other.zip 'kind, contents[0]["bytes"]')"
    assert_lacks "$(lines_of other.zip)" $'\e'
    touch payload.bin
    zip -q other.zip payload.bin
    assert_has "$(lines_of other.zip)" 'form: a/b'
}

test_damaged_and_unknown_files_get_one_error() {
    make_product new new
    otaforge ota -k "$TESTKEY" new full.zip
    unzip -q full.zip boot.img recovery/recovery-from-boot.p
    otaforge mkkrnlimg new/kernel kernel.krnl
    local file
    for file in full.zip boot.img recovery/*.p kernel.krnl "$TESTKEY".{pk8,x509.pem}; do
        head -c 100 "$file" >short
        expect_error 'otaforge inspect: short: ' otaforge inspect --json short
        assert_lacks "$OUTPUT" $'\n'
    done
    : >empty
    expect_error 'empty: the file is empty' otaforge inspect empty
    expect_error 'not a package' otaforge inspect new/misc_info.txt
    expect_error new otaforge inspect new
    expect_error absent otaforge inspect absent
}

run_tests
