#!/usr/bin/env bash
# The list of a build's partitions: each is built, packaged and verified, or named as left out.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/partitions.sh
source "$ROOT/tests/support/partitions.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"

# Usage: check_whole_way NAME  From the products to packages, and a wrong image that must be found.
check_whole_way() {
    otaforge otapackage -q old --out before -k "$TESTKEY" >/dev/null
    cp before/demo-target_files-1.zip old.zip
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY" -i old.zip
    assert_equal 2 "$(grep -c 'verified: installs the build' <<<"$OUTPUT")"
    cp dist/demo-target_files-2.zip new.zip
    unzip -p new.zip "IMAGES/$1.img" >image
    assert_equal "$1 of new" "$(debugfs -R 'cat /version' image 2>/dev/null)"
    assert_has "$(unzip -Z1 dist/demo-ota-2.zip)" "$1.transfer.list"
    assert_has "$(unzip -Z1 dist/demo-incremental-1-2.zip)" "$1.transfer.list"
    otaforge verify -q dist/demo-incremental-1-2.zip --source old.zip --target new.zip --power-cuts

    unzip -p old.zip "IMAGES/$1.img" | put_in_zip new.zip "IMAGES/$1.img"
    expect_error "/$1: wrong content" otaforge verify dist/demo-ota-2.zip --target new.zip
    expect_error "/$1: wrong content" \
        otaforge verify dist/demo-incremental-1-2.zip --source old.zip --target new.zip
}

test_a_dynamic_partition_that_the_source_never_mentions() {
    assert_equal '' "$(grep -rli quince "$ROOT/src" || true)"
    make_pair 34
    add_folder quince
    make_dynamic system quince
    check_whole_way quince
}

test_a_static_partition_that_the_source_never_mentions() {
    make_pair 28 quince_size=8388608
    add_folder quince
    add_fstab_row /dev/block/mmcblk0p31 /quince ext4 wait
    check_whole_way quince
    assert_has "$(script_of dist/demo-ota-2.zip)" 'block_image_update("/dev/block/mmcblk0p31"'
    assert_equal flash/quince.img "$(otaforge images -q new --out flash quince)"
}

test_a_partition_with_no_place_on_the_device_is_named_as_not_checked() {
    make_pair 30 quince_size=8388608
    add_folder quince
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY"
    assert_has "$OUTPUT" '--install_image quince=DEVICE' 'not checked: quince'
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY" --install_image quince=/dev/block/sda7
    assert_has "$OUTPUT" 'verified: '
}

test_the_dlkm_partitions() {
    make_pair 33
    add_folder vendor
    add_folder vendor_dlkm
    add_folder odm_dlkm
    add_folder system_dlkm
    make_dynamic system vendor vendor_dlkm odm_dlkm system_dlkm
    check_whole_way odm_dlkm
    assert_has "$(unzip -Z1 dist/demo-ota-2.zip)" {vendor,system}_dlkm.transfer.list
    assert_has "$(unzip -p new.zip META/vendor_dlkm_filesystem_config.txt)" 'vendor_dlkm/version 0 '
}

test_a_wrong_image_of_each_standard_partition_is_found() {
    local name flags=()
    local file_systems=(vendor product odm system_ext product_services {vendor,odm,system}_dlkm)
    local images=(dtbo vbmeta vbmeta_system pvmfw)
    make_pair 33
    for name in "${file_systems[@]}"; do
        add_folder "$name"
    done
    make_dynamic system "${file_systems[@]}"
    store_pair
    for name in "${images[@]}"; do
        echo "$name of new" | put_in_zip new.zip "IMAGES/$name.img"
        echo "$name of old" | put_in_zip old.zip "IMAGES/$name.img"
        flags+=(--install_image "$name=/dev/block/by-name/$name")
    done
    ota --check "${flags[@]}" new.zip full.zip
    for name in "${file_systems[@]}" "${images[@]}"; do
        unzip -p old.zip "IMAGES/$name.img" | put_in_zip new.zip "IMAGES/$name.img"
    done
    expect_status 1 otaforge verify -q --json full.zip --target new.zip
    for name in "${file_systems[@]}" "${images[@]}"; do
        assert_has "$OUTPUT" "/$name\""
    done
}

test_no_package_writes_the_devices_own_data() {
    make_pair 28 persist_size=8388608 persist_fs_type=ext4 nvdata_fs_type=ext4
    add_folder persist
    add_folder nvdata
    add_fstab_row /dev/block/by-name/persist /persist ext4 wait
    add_fstab_row /dev/block/by-name/nvdata /nvdata ext4 wait,formattable
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY"
    assert_has "$OUTPUT" 'not checked: nvdata, which the package does not write'
    assert_lacks "$(script_of dist/demo-ota-2.zip)" persist nvdata
}

test_a_mount_points_name_does_not_reach_another_partition() {
    make_pair 28
    edit_fstabs 's# /system # /system_root #'
    noise 1 4096 >image
    otaforge target-files -q new new.zip --add IMAGES/data.img=image --add RADIO/system_root.img=image
    expect_error 'no row that says where to write /data' ota --install_image data new.zip never.zip
    expect_error 'no row that says where to write /system_root' \
        ota --install_image system_root new.zip never.zip
    expect_error 'is the partition userdata' \
        ota --install_image data=/dev/block/by-name/userdata new.zip never.zip
}

test_a_build_without_vendor_leaves_the_rest_of_super_alone() {
    local listed
    for listed in 'system product' 'system product vendor odm'; do
        make_pair 30
        add_folder product
        noise 5 9000000 >new/product/large
        add_fstab_row vendor /vendor ext4 wait,logical
        make_dynamic "$listed"
        store_pair
        otaforge ota -q --check -k "$TESTKEY" new.zip full.zip
        otaforge ota -q --check -k "$TESTKEY" -i old.zip new.zip inc.zip
        assert_equal $'resize product\nresize system' \
            "$(unzip -p full.zip dynamic_partitions_op_list | cut -d' ' -f1,2 | sort -u)"
        assert_equal 'resize product' "$(unzip -p inc.zip dynamic_partitions_op_list | cut -d' ' -f1,2)"
    done
    printf '%s\n' remove_all_groups 'add_group main 134217728' 'add system main' 'add product main' \
        "$(unzip -p full.zip dynamic_partitions_op_list)" |
        put_in_zip full.zip dynamic_partitions_op_list
    expect_error '/vendor: wrong dynamic partition' \
        otaforge verify --no-signature full.zip --target new.zip
}

test_an_incremental_to_a_build_without_vendor_keeps_the_old_one() {
    make_pair 29
    add_folder vendor
    add_fstab_row vendor /vendor ext4 wait,logical
    make_dynamic system vendor
    rm -r new/vendor
    set_prop new/misc_info.txt system_size 20971520
    store_pair
    otaforge ota -q --check -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_equal 'resize system 20971520' "$(unzip -p inc.zip dynamic_partitions_op_list)"
}

test_retrofit_dynamic_partitions() {
    make_pair 33 dynamic_partition_retrofit=true
    make_dynamic system
    { printf gDla && noise 1 4092; } >new/super_empty.img
    expect_status 0 otaforge ota --check -k "$TESTKEY" new stock.zip
    assert_has "$OUTPUT" 'fastboot wipe-super'
    assert_lacks "$(script_of stock.zip)" super_empty

    echo 'super_empty argument to %s must be blob' >>new/obj/EXECUTABLES/updater_intermediates/updater
    expect_status 0 otaforge ota --check -k "$TESTKEY" new lineage.zip
    assert_lacks "$OUTPUT" wipe-super
    assert_has "$(script_of lineage.zip)" ', package_extract_file("unsparse_super_empty.img"))'
    unzip -p lineage.zip unsparse_super_empty.img | cmp - new/super_empty.img
    noise 2 4096 >new/super_empty.img
    expect_error 'super_empty.img is not a table' otaforge ota -k "$TESTKEY" new never.zip
}

test_verify_names_an_image_that_nothing_writes_and_compares_one_that_is_written() {
    make_pair 28
    add_fstab_row /dev/block/by-name/dtbo /dtbo emmc
    noise 1 5000 >old/dtbo.img
    noise 2 5000 >new/dtbo.img
    noise 3 4096 | tee old/vbmeta.img >new/vbmeta.img
    store_pair
    expect_status 0 otaforge ota --check -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_has "$OUTPUT" 'not checked: dtbo, which the package does not write'
    assert_lacks "$OUTPUT" erified 'vbmeta, which'
    assert_has "$(otaforge verify -q --json inc.zip --source old.zip --target new.zip)" \
        '"ok": true' '"complete": false'

    expect_status 0 otaforge ota --check -k "$TESTKEY" --install_image dtbo \
        --install_image vbmeta=/dev/block/sde9 new.zip full.zip
    assert_has "$OUTPUT" Verified
    put_in_zip new.zip IMAGES/dtbo.img <old/dtbo.img
    put_in_zip new.zip IMAGES/vbmeta.img <old/dtbo.img
    expect_error '/dtbo: wrong image' otaforge verify full.zip --target new.zip
    assert_has "$OUTPUT" '/dev/block/sde9: wrong image'
}

test_an_image_that_a_hook_patches() {
    make_pair 28
    noise 1 50000 >old/dtbo.img
    { noise 1 49000 && noise 2 1000; } >new/dtbo.img
    cat >releasetools.py <<'PYTHON'
import common

def IncrementalOTA_InstallEnd(info):
    old = common.File("dtbo.img", info.source_zip.read("IMAGES/dtbo.img"))
    new = common.File("dtbo.img", info.target_zip.read("IMAGES/dtbo.img"))
    common.ZipWriteStr(info.output_zip, "dtbo.img.p", common.Difference(new, old).ComputePatch()[2])
    place = "EMMC:/dev/block/by-name/dtbo:%d:%s:%d:%s" % (old.size, old.sha1, new.size, new.sha1)
    info.script.ApplyPatch(place, "-", new.size, new.sha1, old.sha1, "dtbo.img.p")
PYTHON
    expect_status 0 otaforge ota --check -k "$TESTKEY" -s releasetools.py -i old new inc.zip
    assert_has "$OUTPUT" 'not checked: dtbo, whose update is not simulated'
    add_fstab_row /dev/block/by-name/dtbo /dtbo emmc
    expect_status 0 otaforge ota --check -k "$TESTKEY" -s releasetools.py -i old new inc.zip
    assert_has "$OUTPUT" Verified
}

test_a_board_may_turn_brotli_off() {
    make_pair 30 board_non_ab_ota_disable_compression=true
    otaforge ota -q --check -k "$TESTKEY" new full.zip
    assert_equal system.new.dat "$(unzip -Z1 full.zip | grep new.dat)"
}

test_an_unsigned_package_is_not_called_verified() {
    make_pair 19
    expect_status 0 otaforge otapackage --no_signing new --out dist
    assert_has "$OUTPUT" 'checked in part' 'not checked: the signature'
    assert_lacks "$OUTPUT" verified
}

test_one_run_makes_each_boot_image_once() {
    local sdk
    for sdk in 19 25 30; do
        make_pair $sdk
        otaforge target-files -q old "old-$sdk.zip"
        expect_status 0 otaforge otapackage -v new --out dist -k "$TESTKEY" -i "old-$sdk.zip" --images
        assert_equal "new: made boot.img
new: made recovery.img
old-$sdk.zip: made boot.img
old-$sdk.zip: made recovery.img" "$(grep -o '[^ ]*: made .*img' <<<"$OUTPUT" | sort)"
    done
}

test_a_hash_tree_that_only_the_fstab_asks_for() {
    make_pair 25
    sed -i '/ \/system /s/defaults$/wait,verify/' new/recovery/root/etc/recovery.fstab
    set_prop new/root/default.prop ro.secure 1
    expect_error 'system.img needs verity data ("verify" in recovery.fstab' \
        otaforge ota -k "$TESTKEY" new never.zip
    assert_has "$OUTPUT" 'set verity=false'
    otaforge ota -q --check -k "$TESTKEY" --set verity=false new full.zip
    set_prop new/root/default.prop ro.secure 0
    otaforge ota -q --check -k "$TESTKEY" new full.zip

    make_pair 28
    echo '/dev/block/by-name/system /system ext4 ro wait,avb' >new/root/fstab.board
    expect_error 'system.img needs AVB data ("avb" in BOOT/RAMDISK/fstab.board' \
        otaforge images new --out flash system

    make_pair 28
    mkdir -p new/system/vendor/etc
    echo '/dev/block/by-name/system / ext4 ro wait,verify,recoveryonly' >new/system/vendor/etc/fstab.board
    otaforge images -q new --out flash system
    sed -i s/,recoveryonly// new/system/vendor/etc/fstab.board
    expect_error '"verify" in SYSTEM/vendor/etc/fstab.board' otaforge images new --out flash system
}

test_verity_gives_a_block_package_where_files_would_do() {
    make_pair 25
    store_pair
    expect_status 0 otaforge ota --check -k "$TESTKEY" --set verity=true new.zip full.zip
    assert_has "$OUTPUT" 'system.img has no verity data' 'shipped as it is'
    assert_has "$(unzip -Z1 full.zip)" system.transfer.list
    expect_error 'system.img needs verity data' otaforge ota -k "$TESTKEY" --set verity=true new never.zip
}

run_tests
