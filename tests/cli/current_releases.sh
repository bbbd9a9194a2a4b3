#!/usr/bin/env bash
# Current releases: their SDK levels, properties, fstabs and modes, and the format mark.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/current.sh
source "$ROOT/tests/support/current.sh"

# Usage: spread_props PRODUCT  Leaves the names and the fingerprint to init, as from Android 10 on.
spread_props() {
    sed -i -E '/^ro\.(product\.(name|device)|build\.fingerprint)=/d' \
        "$1/system/build.prop" "$1/recovery/root/default.prop"
    put_lines "$1/system/build.prop" ro.product.system.{brand=acme,name=generic,device=generic}
}

# Usage: fingerprint_of BUILD
fingerprint_of() {
    otaforge target-files -q "$1" named.zip
    otaforge inspect --json named.zip | grep -o '"fingerprint": *"[^"]*"' | cut -d'"' -f4
}

test_android_15_and_16_install_with_no_warning() {
    local sdk
    for sdk in 35 36; do
        make_build old old $sdk
        make_build new new $sdk
        otaforge target-files -q old old.zip
        otaforge add_img_to_target_files -q old.zip
        expect_status 0 ota --check -i old.zip new inc.zip
        assert_lacks "$OUTPUT" warning
        assert_equal $sdk "$(metadata_value inc.zip post-sdk-level)"
        assert_has "$(script_of inc.zip)" 'block_image_update(' 'patch_partition('
    done
}

test_a_newer_level_is_treated_as_the_newest_with_a_warning() {
    make_build known new 36
    make_build newer new 41
    ota known known.zip
    expect_status 0 ota --check newer newer.zip
    assert_has "$OUTPUT" "newer: SDK level 41 is newer than otaforge knows" "Android 16"
    assert_equal 41 "$(metadata_value newer.zip post-sdk-level)"
    assert_equal "$(unzip -Z1 known.zip)" "$(unzip -Z1 newer.zip)"
    expect_status 0 otaforge fs_config --sdk 41 <<<system/bin/
    assert_has "$OUTPUT" "system/bin 0 2000 751" "SDK level 41 is newer"
}

test_a_later_format_is_refused_by_name() {
    make_build new new 30
    unzip_unmarked new tree
    echo otaforge_format=3 >>tree/META/misc_info.txt
    expect_error "otaforge_format=3 is newer than this otaforge" ota tree out.zip
    set_prop tree/META/misc_info.txt otaforge_format two
    expect_error "otaforge_format=two is not a format number" ota tree out.zip
}

test_the_last_value_wins_from_android_10_on() {
    local row sdk expected
    for row in '28 1404259200' '29 1500000000'; do
        read -r sdk expected <<<"$row"
        make_build new new "$sdk"
        put_lines new/system/build.prop ro.build.date.utc=1500000000
        ota new out.zip
        assert_equal "$expected" "$(metadata_value out.zip post-timestamp)"
    done
}

test_the_simulated_recovery_takes_the_last_value_too() {
    make_build new new 30
    put_lines new/system/build.prop ro.product.device=later ro.build.product=later
    put_lines new/recovery/root/default.prop ro.product.device=later ro.build.product=later
    ota --check new out.zip
    assert_equal later "$(metadata_value out.zip pre-device)"
}

test_names_come_from_the_partitions_in_the_source_order() {
    local rest=4.4.4/DEMO2/2:user/test-keys
    make_build new new 33
    spread_props new
    assert_equal "acme/generic/generic:$rest" "$(fingerprint_of new)"
    put_lines new/system/system_ext/etc/build.prop ro.product.system_ext.device=ext
    assert_equal "acme/generic/ext:$rest" "$(fingerprint_of new)"
    put_lines new/system/vendor/build.prop ro.product.vendor.{name=first,name=v,device=v}
    assert_equal "acme/v/v:$rest" "$(fingerprint_of new)"
    put_lines new/system/vendor/odm/etc/build.prop ro.product.odm.device=o
    put_lines new/product/etc/build.prop ro.product.product.name=p
    assert_equal "acme/p/o:$rest" "$(fingerprint_of new)"
    put_lines new/system/build.prop ro.product.property_source_order=vendor,system,odm
    assert_equal "acme/v/v:$rest" "$(fingerprint_of new)"
    put_lines new/system/build.prop ro.product.property_source_order=vendor,oem
    assert_equal "acme/p/o:$rest" "$(fingerprint_of new)"
}

test_a_vendor_from_an_ab_build_does_not_change_the_kind_of_update() {
    make_build new new 33
    add_vendor new
    put_lines new/vendor/build.prop ro.build.ab_update=true
    ota new out.zip
    assert_equal BLOCK "$(metadata_value out.zip ota-type)"
}

test_android_10_knows_no_system_ext() {
    make_build new new 29
    spread_props new
    put_lines new/system/build.prop ro.product.system_ext.device=ext
    assert_has "$(fingerprint_of new)" /generic:
    put_lines new/system/product_services/build.prop ro.product.product_services.device=services
    assert_has "$(fingerprint_of new)" /services:
}

test_the_fingerprint_has_the_codename_and_the_digest_of_vbmeta() {
    make_build new new 35
    spread_props new
    sed -i s/^ro.build.id=/ro.build.legacy.id=/ new/system/build.prop
    put_lines new/system/build.prop ro.build.version.release_or_codename=Baklava
    put_lines new/misc_info.txt vbmeta_digest=0123456789abcdef
    assert_equal acme/generic/generic:Baklava/DEMO2.01234567/2:user/test-keys "$(fingerprint_of new)"
}

test_imports_are_followed_through_links_and_filters() {
    make_build new new 33
    spread_props new
    add_vendor new
    ln -s /vendor new/system/vendor
    # shellcheck disable=SC2016
    put_lines new/vendor/build.prop ro.product.vendor.device=plain 'import /oem/missing.prop' \
        'import /system/vendor/etc/../etc/model.prop ro.product.vendor.dev*' \
        'import /vendor/etc/${ro.boot.sku}.prop' 'import /vendor/etc/${ro.boot.area:-eu}.prop'
    put_lines new/vendor/etc/model.prop ro.product.vendor.{device=model,name=filtered}
    put_lines new/vendor/etc/.prop ro.product.vendor.device=unset
    put_lines new/vendor/etc/eu.prop ro.product.vendor.brand=europe
    assert_has "$(fingerprint_of new)" europe/generic/model:
    put_lines new/vendor/etc/eu.prop 'import /vendor/build.prop'
    expect_error "over the limit of 100 imports" otaforge target-files new out.zip
}

test_an_older_build_may_keep_its_names_in_the_ramdisk() {
    make_build new new 28
    sed -i /^ro.build.fingerprint=/d new/system/build.prop
    put_lines new/root/default.prop ro.build.fingerprint=from/the/ramdisk ro.product.device=other
    ota new out.zip
    assert_equal from/the/ramdisk "$(metadata_value out.zip post-build)"
    assert_equal demo "$(metadata_value out.zip pre-device)"
}

test_the_fstab_row_of_the_builds_type_counts() {
    local fstab=new/recovery/root/etc/recovery.fstab
    make_build new new 25
    sed -i -E '/\/(system|data) /{h;s/ext4/f2fs/;G}' $fstab
    ota --check -w new out.zip
    assert_has "$(script_of out.zip)" 'mount("ext4", "EMMC", "/dev/block/by-name/system"'
    assert_lacks "$(script_of out.zip)" 'format("f2fs"'
    ota -w --set userdata_fs_type=f2fs new out.zip
    assert_has "$(script_of out.zip)" 'format("f2fs", "EMMC", "/dev/block/by-name/userdata"'
    sed -i /^fs_type=/d new/misc_info.txt
    ota new out.zip
    assert_has "$(script_of out.zip)" 'format("ext4", "EMMC", "/dev/block/by-name/system"'
}

test_the_fstab_is_found_in_vendor_boot() {
    make_build new new 33
    unzip_unmarked new tree
    local folder fstab=tree/RECOVERY/RAMDISK/etc/recovery.fstab
    for folder in VENDOR_BOOT/RAMDISK VENDOR_BOOT/RAMDISK_FRAGMENTS/recovery/RAMDISK; do
        mkdir -p tree/$folder/system/etc
        mv $fstab tree/$folder/system/etc
        fstab=tree/$folder/system/etc/recovery.fstab
        (cd tree && zip -qry -FS ../tf.zip .)
        assert_has "$(otaforge inspect tf.zip)" /dev/block/by-name/userdata
    done
}

test_owners_and_modes_of_android_14_to_16() {
    local row sdk path expected
    for row in '33 first_stage_ramdisk/system/bin/snapuserd_ramdisk 0 0 644' \
        '34 first_stage_ramdisk/system/bin/snapuserd_ramdisk 0 0 755' \
        '34 vendor/bin/hw/service.rc 0 2000 755' '35 vendor/bin/hw/service.rc 0 0 644' \
        '35 init.rc 0 2000 750' '34 data/nativetest/a 0 2000 750' '35 data/nativetest/a 0 0 644' \
        '36 first_stage.sh 0 0 755' '36 vendor_dlkm/lib/modules/a.ko 0 0 644'; do
        read -r sdk path expected <<<"$row"
        assert_equal "$path $expected" "$(otaforge fs_config --sdk "$sdk" <<<"$path")"
    done
}

test_an_old_zip_keeps_the_mode_of_snapuserd_ramdisk() {
    local program=first_stage_ramdisk/system/bin/snapuserd_ramdisk
    make_build new new 34
    put_lines new/root/$program program
    otaforge images -q new --out marked
    assert_has "$(gzip -dc marked/ramdisk.img | cpio -tv | grep snapuserd)" -rwxr-xr-x
    unzip_unmarked new tree
    rm tree/META/boot_filesystem_config.txt
    otaforge images -q tree --out unmarked
    assert_has "$(gzip -dc unmarked/ramdisk.img | cpio -tv | grep snapuserd)" -rw-r--r--
}

test_any_partition_brings_its_own_modes_and_labels() {
    make_build new new 35
    rm new/root/file_contexts
    put_lines new/system/etc/selinux/plat_file_contexts '/.* u:object_r:system_file:s0'
    put_lines new/misc_info.txt vendor_dlkm_size=4194304 vendor_dlkm_fs_type=ext4
    put_lines new/recovery/root/etc/recovery.fstab '/dev/block/dlkm /vendor_dlkm ext4 ro wait'
    put_lines new/vendor_dlkm/lib/a.ko module
    put_lines new/vendor_dlkm/etc/selinux/vendor_dlkm_file_contexts \
        '/vendor_dlkm/lib/.* u:object_r:module_file:s0'
    printf '\x28\0\xa0\x01\xe8\x03\xe9\x03\0\0\0\0\0\0\0\0vendor_dlkm/lib/*\0\0\0\0\0\0\0' \
        >new/vendor_dlkm/etc/fs_config_files
    otaforge target-files -q new tf.zip
    assert_has "$(unzip -p tf.zip META/vendor_dlkm_filesystem_config.txt)" \
        "vendor_dlkm/lib/a.ko 1000 1001 640 selabel=u:object_r:module_file:s0"
}

run_tests
