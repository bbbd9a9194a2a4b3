#!/usr/bin/env bash
# ROMs in folders, in pieces and in vendors' containers.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

UPDATER=obj/EXECUTABLES/updater_intermediates/updater

# Usage: make_rom old|new [FLAG...]  Makes NAME-tf.zip, the package NAME.zip, and NAME-rom/ of it.
make_rom() {
    make_product "$1" "$1" 25
    otaforge target-files -q "$1" "$1-tf.zip" --set extfs_sparse_flag=-s
    otaforge ota -q -k "$TESTKEY" "${@:2}" "$1-tf.zip" "$1.zip"
    unzip -q "$1.zip" -d "$1-rom"
}

# Makes flash/, with system.img (sparse), boot.img and recovery.img, and its import plain.zip.
make_images() {
    make_product product new 25
    otaforge images -q product --out made system boot recovery --set extfs_sparse_flag=-s
    mkdir flash
    cp made/{system,boot,recovery}.img flash
    otaforge import -q flash plain.zip --updater "product/$UPDATER"
}

# Usage: import_images INPUT [FLAG...]  Makes tf.zip, and leaves the messages in $OUTPUT.
import_images() {
    expect_status 0 otaforge import -q "$1" tf.zip --updater "product/$UPDATER" "${@:2}"
}

# Usage: zip_folder FOLDER ZIP
zip_folder() {
    rm -f "$2"
    (cd "$1" && zip -qry "../$2" .)
}

# Usage: assert_same_entries ZIP ZIP  They may be packed differently.
assert_same_entries() {
    diff <(unzip -v "$1" | awk 'NR > 3 { print $1, $7, $8 }') \
        <(unzip -v "$2" | awk 'NR > 3 { print $1, $7, $8 }')
}

# Usage: put_bytes FILE OFFSET BYTES
put_bytes() {
    printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# Usage: mtk_sign IMAGE  Prints it with MediaTek's header and a made-up signature.
mtk_sign() {
    python3 -c 'import struct, sys
image = open(sys.argv[1], "rb").read()
sys.stdout.buffer.write(b"SSSS" + bytes(56) + struct.pack("<I", len(image)) + image + b"s" * 236)' "$1"
}

test_an_unpacked_rom_stands_wherever_its_zip_does() {
    local form
    for form in --verify --block; do
        rm -rf old new old-rom new-rom
        make_rom old "$form"
        make_rom new "$form"
        mkdir new-rom/.git
        echo history >new-rom/.git/HEAD
        otaforge import new.zip of-zip.zip
        otaforge import new-rom of-folder.zip
        assert_same_entries of-zip.zip of-folder.zip
        otaforge ota -k "$TESTKEY" -i old.zip new.zip inc-of-zips.zip
        otaforge ota -k "$TESTKEY" -i old-rom new-rom inc.zip
        assert_same_entries inc-of-zips.zip inc.zip
        otaforge verify inc.zip --source old-rom --target new-rom
        otaforge ota -k "$TESTKEY" new-rom full.zip
        assert_has "$(unzip -v full.zip boot.img)" Defl
    done
    expect_status 2 otaforge ota new-rom out.zip --kernel new/kernel
    expect_status 1 otaforge ota --no_signing new-rom new-rom/out.zip
    [[ ! -e new-rom/out.zip ]]
    rm new-rom/system.new.dat
    expect_error "new-rom: " otaforge import new-rom out.zip
}

test_a_rom_inside_a_folder_of_its_zip() {
    make_rom new --block
    otaforge import new.zip plain.zip
    otaforge ota -k "$TESTKEY" new.zip plain-ota.zip
    zip -qr wrapped.zip new-rom
    otaforge ota -k "$TESTKEY" wrapped.zip ota.zip
    assert_same_entries plain-ota.zip ota.zip

    echo "Flash at your own risk." >README.txt
    zip -q wrapped.zip README.txt
    expect_status 0 otaforge import wrapped.zip tf.zip
    assert_has "$OUTPUT" "left out, as the ROM is in new-rom/: README.txt"
    assert_same_entries plain.zip tf.zip

    mkdir outer
    cp -a new-rom outer/other
    expect_error "its folder outer/other" otaforge import outer out.zip
    (cd outer && zip -qr ../wrapped.zip other)
    expect_error "a ROM in new-rom/ and another in other/" otaforge import wrapped.zip out.zip
}

test_block_data_in_pieces_is_joined() {
    make_rom new --block
    otaforge import new.zip plain.zip
    brotli -q 1 -c new-rom/system.new.dat >packed
    mv new-rom/system.new.dat whole
    local style
    for style in '-d -a1' '-a3 --numeric-suffixes=1' -a2; do
        rm -f new-rom/system.new.dat*
        # shellcheck disable=SC2086
        split -n 3 $style whole new-rom/system.new.dat.
        zip_folder new-rom split.zip
        expect_status 0 otaforge import split.zip tf.zip
        assert_has "$OUTPUT" "system.new.dat is joined from 3 pieces" "only if its own updater does"
        assert_same_entries plain.zip tf.zip
    done
    rm new-rom/system.new.dat.ab
    expect_error "new-rom: system.new.dat.ab is missing" otaforge import new-rom out.zip

    rm new-rom/system.new.dat*
    split -n 3 -d -a1 whole new-rom/system.new.dat.
    mv new-rom/system.new.dat.0 new-rom/system.new.dat
    otaforge import new-rom tf.zip
    assert_same_entries plain.zip tf.zip
    rm new-rom/system.new.dat.2
    expect_status 1 otaforge import new-rom out.zip
    [[ ! -e out.zip ]]
}

test_brotli_data_in_pieces_is_joined() {
    make_product new new 27
    otaforge ota -k "$TESTKEY" --block new new.zip
    otaforge import new.zip plain.zip
    unzip -q new.zip -d rom
    split -n 12 -d rom/system.new.dat.br rom/system.new.dat.br.
    rm rom/system.new.dat.br
    otaforge import rom tf.zip
    assert_same_entries plain.zip tf.zip
    rm rom/system.new.dat.br.10
    expect_error "system.new.dat.br.10 is missing" otaforge import rom out.zip
}

test_images_under_other_names() {
    make_images
    local name
    for name in system.img.ext4 system.ext4.img system.ext4 SYSTEM.img system.raw.img system.bin \
        system.fex system.PARTITION; do
        rm flash/[sS]*
        cp made/system.img "flash/$name"
        import_images flash
        assert_equal "" "$OUTPUT"
        assert_same_entries plain.zip tf.zip
    done
    cp made/system.img flash/system.ext4
    expect_error "system.PARTITION and system.ext4 may both be system" otaforge import flash out.zip
    cp made/system.img flash/system.img
    import_images flash
    assert_has "$OUTPUT" "left out" "system.PARTITION, system.ext4"
    assert_same_entries plain.zip tf.zip

    # On Samsung's older phones, this is the boot loader.
    rm flash/boot.img
    noise 1 5000 >flash/boot.bin
    import_images flash
    unzip -p tf.zip RADIO/boot.bin | cmp - flash/boot.bin
}

test_an_image_in_pieces() {
    make_images
    rm flash/system.img
    split -n 3 -d -a3 made/system.img flash/system.img.
    zip_folder flash split.zip
    import_images split.zip
    assert_same_entries plain.zip tf.zip
    rm flash/system.img.002
    expect_error "may be truncated" otaforge import flash out.zip
}

test_images_in_a_subfolder_and_files_without_a_place() {
    make_images
    mkdir -p download/release
    mv flash download/release/images
    echo fastboot >download/release/flash_all.sh
    echo notes >download/release/images/notes.txt
    local name
    for name in dtbo vbmeta vbmeta_system modem; do
        noise 1 4096 >"download/release/images/$name.img"
    done
    printf RKFW >download/release/images/update.img
    zip_folder download download.zip
    local input
    for input in download download.zip; do
        import_images "$input"
        assert_has "$OUTPUT" flash_all.sh "no place for them: notes.txt, update.img"
        assert_has "$(unzip -Z1 tf.zip)" IMAGES/dtbo.img IMAGES/vbmeta.img \
            IMAGES/vbmeta_system.img RADIO/modem.img
        assert_lacks "$(unzip -Z1 tf.zip)" RADIO/dtbo.img update.img
    done
    cp -a download/release/images download/release/older
    expect_error "and also in release/older/" otaforge import download out.zip
}

test_mediateks_signed_images() {
    make_images
    rm flash/system.img
    mtk_sign made/system.img >flash/system-sign.img
    import_images flash
    assert_equal "" "$OUTPUT"
    assert_same_entries plain.zip tf.zip
    { printf BFBF && head -c 16380 /dev/zero && mtk_sign made/system.img; } >flash/system-sign.img
    zip_folder flash signed.zip
    import_images signed.zip
    assert_same_entries plain.zip tf.zip

    mtk_sign made/boot.img >flash/boot-sign.img
    import_images flash
    assert_has "$OUTPUT" "write boot without MediaTek's signature" "secure boot"
    rm flash/boot.img
    import_images flash
    assert_has "$OUTPUT" "secure boot"
    unzip -p tf.zip BOOTABLE_IMAGES/boot.img | cmp - made/boot.img
    unzip -p tf.zip RADIO/boot-sign.img | cmp - flash/boot-sign.img

    # A signature that follows the image goes to the device with it.
    cp made/boot.img flash
    { cat made/boot.img && noise 1 512; } >flash/boot-sign.img
    import_images flash
    assert_has "$OUTPUT" "boot.img is left out, as boot-sign.img is used"
    unzip -p tf.zip BOOTABLE_IMAGES/boot.img | cmp - flash/boot-sign.img

    truncate -s 30000 flash/system-sign.img
    expect_error "system-sign.img: MediaTek's header announces" otaforge import flash out.zip
}

test_samsungs_tar_files() {
    make_images
    mkdir packed firmware
    lz4 -q --content-size flash/system.img packed/system.img.ext4.lz4
    lz4 -q flash/boot.img packed/boot.img.lz4
    cp flash/recovery.img packed
    local format
    for format in ustar pax gnu; do
        tar -C packed --format=$format -cf AP.tar .
        import_images AP.tar
        assert_same_entries plain.zip tf.zip
    done
    echo "original_tar_file_size:$(stat -c %s AP.tar)" >line
    cat line >>AP.tar
    md5sum AP.tar >line
    cat AP.tar line >firmware/AP.tar.md5
    noise 1 3000 >modem.bin
    lz4 -q modem.bin modem.bin.lz4
    tar -cf firmware/CP.tar modem.bin.lz4
    zip_folder firmware firmware.zip
    import_images firmware.zip
    unzip -p tf.zip IMAGES/system.img | cmp - flash/system.img
    unzip -p tf.zip RADIO/modem.bin | cmp - modem.bin

    put_bytes firmware/AP.tar.md5 2000 damage
    expect_error "AP.tar.md5: it does not match the MD5" otaforge import firmware out.zip
    head -c 3000 AP.tar >cut.tar
    expect_error "truncated" otaforge import cut.tar out.zip
    tar -cPf up.tar --transform 's|^|../|' modem.bin
    expect_error 'may not be absolute, too long or have ".."' otaforge import up.tar out.zip
    put_bytes packed/boot.img.lz4 1000 damage
    expect_error "boot.img.lz4: its LZ4 data is damaged" otaforge import packed out.zip
    truncate -s 900 packed/boot.img.lz4
    expect_error "boot.img.lz4: its LZ4 data ends too early" otaforge import packed out.zip
}

# Makes flash/ with boot and recovery, and the raw images of three dynamic partitions.
make_dynamic_images() {
    make_product product new 29
    local name
    sed -i '/\/system/d' product/recovery/root/etc/recovery.fstab
    for name in system vendor extra; do
        echo "$name /$name ext4 ro wait,logical" >>product/recovery/root/etc/recovery.fstab
        mkdir -p "product/$name"
        echo "$name" >"product/$name/whose"
        otaforge make_ext4fs -q -J -l 4M -a "$name" "$name.raw" "product/$name"
    done
    rm -r product/vendor product/extra
    otaforge images -q product --out flash boot recovery
}

make_super() {
    python3 "$ROOT/tests/support/make_super.py" "$@"
}

test_super_gives_its_partitions_and_their_settings() {
    make_dynamic_images
    make_super super.raw system:main:system.raw vendor:main:vendor.raw extra:other:extra.raw odm:main:
    cp super.raw flash/super.img
    import_images flash
    assert_has "$OUTPUT" "empty, disabled or of slot b: odm"
    assert_has "$(unzip -p tf.zip META/misc_info.txt)" use_dynamic_partitions=true \
        $'super_partition_groups=main other\n' $'super_main_partition_list=system vendor\n' \
        super_other_partition_list=extra super_main_group_size=67108864 \
        super_partition_size=134217728
    assert_equal extra "$(unzip -p tf.zip EXTRA/whose)"
    otaforge ota -k "$TESTKEY" tf.zip full.zip
    otaforge verify full.zip --target tf.zip
    assert_has "$(unzip -p full.zip dynamic_partitions_op_list)" "add extra other" \
        "resize vendor 4194304"

    expect_status 0 otaforge inspect --json super.raw
    assert_has "$(tr -d ' \n' <<<"$OUTPUT")" '{"name":"extra","group":"other","size":4194304}'

    img2simg super.raw flash/super.img
    local form name
    for form in sparse chunks; do
        import_images flash
        for name in system vendor extra; do
            unzip -p tf.zip "IMAGES/$name.img" >found.img
            simg2img found.img found.raw
            cmp "$name.raw" found.raw
        done
        if [[ $form == sparse ]]; then
            simg2simg flash/super.img flash/super.img_sparsechunk 100000
            rm flash/super.img
        fi
    done
    [[ -f flash/super.img_sparsechunk.1 ]]
}

test_super_beside_other_images_and_with_slots() {
    make_dynamic_images
    cp system.raw flash/system.img
    cp vendor.raw flash/vendor.img
    make_super flash/super_empty.img --empty system:default: vendor:default:
    import_images flash
    assert_has "$(unzip -p tf.zip META/misc_info.txt)" "dynamic_partition_list=system vendor"
    otaforge ota --check -k "$TESTKEY" tf.zip full.zip

    rm flash/super_empty.img flash/system.img
    make_super flash/super.img system_a:main_a:system.raw system_b:main_b: vendor_a:main_a:extra.raw
    import_images flash
    assert_has "$OUTPUT" "vendor.img is used, and not the vendor in super.img"
    assert_equal vendor "$(unzip -p tf.zip VENDOR/whose)"
    expect_error "A/B" otaforge ota -k "$TESTKEY" tf.zip full.zip
}

test_a_damaged_super() {
    make_dynamic_images
    make_super whole.img system:main:system.raw vendor:main:vendor.raw
    local damage first second cause
    for damage in '4140 8236 geometry' '12370 20562 header' '12420 20612 lists'; do
        read -r first second cause <<<"$damage"
        cp whole.img flash/super.img
        put_bytes flash/super.img "$first" X
        import_images flash
        put_bytes flash/super.img "$second" X
        expect_error "its $cause do" otaforge import flash out.zip
        assert_has "$OUTPUT" "flash: super.img: " checksum
    done
    head -c 6M whole.img >flash/super.img
    expect_error "partition vendor: it ends after the image does" otaforge import flash out.zip
    make_super flash/super.img system:main:system.raw ../meta:main:vendor.raw
    expect_error "cannot have that name" otaforge import flash out.zip
    noise 1 20000 >flash/super.img
    expect_error "super.img: it has no table" otaforge import flash out.zip
    cp system.raw flash/system.img
    import_images flash
    assert_has "$OUTPUT" "super.img is left out"
}

test_other_containers_are_named_by_every_command() {
    make_product product new
    local name offset magic words input
    while read -r name offset magic words; do
        rm -rf inner
        mkdir inner
        head -c 5000 /dev/zero | tr '\0' x >"inner/$name"
        put_bytes "inner/$name" "$offset" "$magic"
        zip_folder inner outer.zip
        for input in "inner/$name" inner outer.zip; do
            expect_error "$words" otaforge import "$input" out.zip
            assert_lacks "$OUTPUT" truncated
            expect_error "$words" otaforge ota --no_signing "$input" out.zip
        done
        expect_error "$words" otaforge inspect "inner/$name"
        expect_status 0 otaforge inspect outer.zip
        assert_has "$OUTPUT" "$words"
    done <<'TEXT'
update.img 0 RKFW Rockchip firmware (RKFW); unpack it
update.img 0 RKAF Rockchip firmware (RKAF)
firmware 92 \x55\xaa\x5a\xa5 Huawei firmware
firmware 0 \x28\x05\x00\x00\x24\x38\x22\x25 LG firmware (KDZ)
firmware 0 \x32\x96\x18\x74 LG firmware (DZ)
firmware 0 B\x00P\x00_\x00R\x00 Spreadtrum
firmware 0 OPPOENCRYPT! decrypt it
firmware 0 \x03SIN Sony
system_X.sin 0 x Sony
RUU_M8.exe 0 MZ HTC
phone.NB0 0 x Nokia
aml.img 8 \x56\x19\xb5\x27 Amlogic
sun8i.img 0 IMAGEWTY Allwinner
rawprogram0.xml 0 <?xml Qualcomm
firmware 0 CrAU A/B
rom.zip 0 7z\xbc\xaf\x27\x1c a 7z archive
rom.zip 0 Rar!\x1a\x07 a rar archive
rom.tgz 0 \x1f\x8b\x08 compressed with gzip
rom.tar.xz 0 \xfd7zXZ\x00 compressed with xz
TEXT
    printf RKFW >update.img
    expect_error Rockchip otaforge ota --no_signing -i update.img product out.zip
    expect_error Rockchip otaforge sign-target-files update.img out.zip
    expect_error Rockchip otaforge check_target_files_signatures update.img
    echo "some text" >text
    expect_error "text: not a zip" otaforge import text out.zip
    assert_lacks "$OUTPUT" "copy it again"
}

test_images_in_the_wrong_place_are_named() {
    make_images
    zip_folder flash image-phone.zip
    expect_error "is a sparse image; put it into a folder" otaforge import flash/system.img out.zip
    expect_error "\`otaforge import\` makes" otaforge ota --no_signing image-phone.zip out.zip
    expect_error "\`otaforge import\` makes" otaforge ota --no_signing flash out.zip
    echo fastboot >flash-all.sh
    zip -q factory.zip image-phone.zip flash-all.sh
    expect_error "holds image-phone.zip, which is a zip; unpack it" otaforge import factory.zip out.zip
    gzip flash/system.img
    expect_error "system.img.gz, which is compressed with gzip" otaforge import flash out.zip

    make_rom new --block
    put_bytes new-rom/system.new.dat 0 'OPPOENCRYPT!'
    expect_error "decrypt it" otaforge import new-rom out.zip
}

run_tests
