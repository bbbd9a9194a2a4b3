#!/usr/bin/env bash
# Images that a package writes whole: --install_image, --full_boot, and what is named as left out.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

# Usage: store_with_images SDK  Makes old.zip and new.zip. Only dtbo and modem are in the fstab.
store_with_images() {
    make_pair "$1" dtbo_size=8192
    add_fstab_row /dev/block/by-name/dtbo /dtbo emmc
    add_fstab_row /dev/block/by-name/modem /modem vfat
    noise 1 5000 >dtbo.img
    noise 2 4096 >vbmeta.img
    noise 3 9000 >modem.bin
    otaforge target-files -q old old.zip
    otaforge target-files -q new new.zip --add PREBUILT_IMAGES/dtbo.img=dtbo.img \
        --add IMAGES/vbmeta.img=vbmeta.img --radio modem.bin
}

test_images_are_written_and_read_back() {
    local sdk old sha1
    for sdk in 23 30; do
        store_with_images $sdk
        for old in '' old.zip; do
            expect_status 0 env PATH=/nowhere "$OTAFORGE" ota -k "$TESTKEY" ${old:+-i $old} new.zip \
                out.zip --install_image dtbo --install_image vbmeta=/dev/block/sda9 \
                --install_image modem.bin
            assert_lacks "$OUTPUT" 'is not in the package'
            unzip -p out.zip dtbo.img | cmp - dtbo.img
            sha1=$(sha1sum <vbmeta.img | cut -c-40)
            assert_in_order "$(script_of out.zip)" '("dtbo.img", "/dev/block/by-name/dtbo") &&' \
                '("vbmeta.img", "/dev/block/sda9") &&' "_check(\"EMMC:/dev/block/sda9:4096:$sha1\"" \
                'unmount("/modem")' '("modem.bin", "/dev/block/by-name/modem") &&'
            otaforge verify -q out.zip ${old:+--source $old} --target new.zip --power-cuts
        done
    done
}

test_recovery_can_be_written_too() {
    make_pair 27
    otaforge otapackage -q new --out dist -k "$TESTKEY" --install_image recovery
    unzip -p dist/demo-target_files-2.zip IMAGES/recovery.img >recovery.img
    unzip -p dist/demo-ota-2.zip recovery.img | cmp - recovery.img
    assert_has "$(script_of dist/demo-ota-2.zip)" '("recovery.img", "/dev/block/by-name/recovery")'
}

test_each_image_that_nothing_writes_is_named() {
    local sdk
    for sdk in 23 30; do
        store_with_images $sdk
        expect_status 0 ota -q new.zip full.zip
        assert_has "$OUTPUT" 'PREBUILT_IMAGES/dtbo.img is not in the package' \
            $'--install_image dtbo\n' '--install_image vbmeta=DEVICE' \
            'RADIO/modem.bin is not in the package' '--install_image modem.bin'
    done
    # Packing an image is not writing it, and a hook may write one under another name.
    hooks <<'END'
def FullOTA_InstallEnd(info):
    info.output_zip.writestr("vbmeta.img", info.input_zip.read("IMAGES/vbmeta.img"))
    info.output_zip.writestr("overlays", info.input_zip.read("PREBUILT_IMAGES/dtbo.img"))
    info.script.WriteRawImage("/dtbo", "overlays")
END
    expect_status 0 ota -q -s device new.zip full.zip
    assert_has "$OUTPUT" 'IMAGES/vbmeta.img is not in the package'
    assert_lacks "$OUTPUT" dtbo
}

test_the_remedy_works_for_any_name_in_radio() {
    local file flag
    make_pair
    echo firmware >firmware
    for file in tz sbl.1.img eu/modem.img; do
        expect_status 0 ota -q --add RADIO/$file=firmware new full.zip
        flag=${OUTPUT##*--install_image }
        expect_status 0 ota -q --add RADIO/$file=firmware --install_image "${flag/DEVICE//dev/a}" \
            new full.zip
        assert_equal '' "$OUTPUT"
        assert_equal firmware "$(unzip -p full.zip $file)"
    done
}

test_an_image_that_cannot_be_written_is_refused() {
    store_with_images 30
    expect_error 'has no logo.img' ota --install_image logo new.zip out.zip
    expect_error 'vbmeta=/dev/block/by-name/vbmeta' ota --install_image vbmeta new.zip out.zip
    expect_error 'not the path of a device' ota --install_image vbmeta=vbmeta new.zip out.zip
    expect_error 'is the partition boot' \
        ota --install_image vbmeta=/dev/block/by-name/boot new.zip out.zip
    expect_error 'another image goes to /dev/a' \
        ota --install_image vbmeta=/dev/a --install_image dtbo=/dev/a new.zip out.zip
    expect_error 'updates system anyway' ota --install_image system new.zip out.zip
    expect_error 'no update replaces' ota --install_image userdata new.zip out.zip
    expect_error 'dtbo_size is 4096' ota --set dtbo_size=4096 --install_image dtbo new.zip out.zip
    printf '\x3a\xff\x26\xed' >sparse.img
    expect_error 'is a sparse image' \
        ota --install_image sparse=/dev/a --radio sparse.img new out.zip
    expect_status 2 ota --install_image dtbo= new.zip out.zip
    [[ ! -e out.zip ]]
}

test_file_based_packages_write_every_file_system() {
    local name
    make_pair 25 odm_size=8388608 acme_size=8388608 acme_fs_type=ext4
    for name in acme odm; do
        add_fstab_row /dev/block/by-name/$name /$name ext4
        mkdir {old,new}/$name
        echo old >old/$name/file
        echo new >new/$name/file
    done
    ota --check new full.zip
    assert_equal $'new\nnew' "$(unzip -p full.zip acme/file odm/file)"
    ota -i old new inc.zip
    assert_has "$(script_of inc.zip)" '"/acme"' '"/odm"'
    otaforge verify -q inc.zip --source old --target new --power-cuts
}

test_a_file_based_package_names_a_prebuilt_file_system() {
    make_pair 25
    add_fstab_row /dev/block/by-name/vendor /vendor ext4
    mkdir files new/vendor
    echo prebuilt >files/file
    otaforge make_ext4fs -q -J -l 1M -a vendor vendor.img files
    otaforge target-files -q new new.zip --add IMAGES/vendor.img=vendor.img
    expect_status 0 ota new.zip full.zip
    assert_has "$OUTPUT" 'IMAGES/vendor.img is not in the package' --block
    assert_lacks "$(script_of full.zip)" /vendor
}

test_full_boot_installs_over_a_patched_boot_image() {
    local sdk
    for sdk in 19 30; do
        make_pair $sdk
        otaforge otapackage -q old --out dist -k "$TESTKEY"
        otaforge otapackage -q new --out dist -k "$TESTKEY" -i dist/demo-target_files-1.zip --full_boot
        cmp <(unzip -p dist/demo-incremental-1-2.zip boot.img) <(unzip -p dist/demo-ota-2.zip boot.img)
        ota -q -i dist/demo-target_files-{1,2}.zip patching.zip

        cp dist/demo-target_files-1.zip rooted.zip
        mkdir -p BOOTABLE_IMAGES
        { unzip -p dist/demo-ota-1.zip boot.img | head -c 4096 && noise 1 8192; } >BOOTABLE_IMAGES/boot.img
        zip -q rooted.zip BOOTABLE_IMAGES/boot.img
        otaforge verify -q dist/demo-incremental-1-2.zip --source rooted.zip \
            --target dist/demo-target_files-2.zip --power-cuts
        expect_error 'The boot partition has been changed' \
            otaforge verify patching.zip --source rooted.zip --target dist/demo-target_files-2.zip
    done
}

test_full_boot_also_sends_an_unchanged_image() {
    make_pair
    rm -r old/{kernel,root}
    cp -a new/{kernel,root} old
    ota -i old new inc.zip
    assert_lacks "$(script_of inc.zip)" boot.img
    ota --check --full_boot -i old new inc.zip
    assert_has "$(script_of inc.zip)" 'package_extract_file("boot.img"'
}

run_tests
