#!/usr/bin/env bash
# Power cuts: file systems that commit apart, and the last_command file. Most tests take one
# precaution out of a good package, and verify must then fail it.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

LAST_COMMAND=/cache/recovery/last_command

# Usage: start_good full|incremental [FLAG...]  Unpacks it, and checks that it survives every cut.
start_good() {
    rm -rf pkg
    unpack_package "$@"
    otaforge verify -q good.zip --target new.zip "${SOURCE_FLAGS[@]}" --cuts all >/dev/null
}

# Usage: prepend_script STATEMENT
prepend_script() {
    { echo "$1"; cat "$SCRIPT"; } >script
    mv script "$SCRIPT"
}

add_vendor() {
    local product
    add_fstab_row /dev/block/by-name/vendor /vendor ext4
    for product in old new; do
        mkdir $product/vendor
        echo vendor_size=8388608 >>$product/misc_info.txt
        { noise 7 9000; echo $product; } >$product/vendor/changed
    done
}

# Usage: drop_remounts MOUNT_POINT
drop_remounts() {
    edit_script "\\|^unmount\\(\"$1\"\\);\$|{N;s/^unmount[^\\n]*\\nmount\\([^)]*\\)/\"t\"/}"
}

test_a_patch_on_a_full_partition_needs_its_remount() {
    local sdk
    for sdk in 15 19 25; do
        make_pair $sdk
        start_good incremental
        drop_remounts /system
        expect_fault 'power cuts' 'on a nearly full device' 'after opening /cache/saved.file' \
            'the unsynced changes to /system lost' 'the file is missing'
    done
}

test_vendor_is_remounted_too() {
    make_pair 25
    add_vendor
    start_good incremental
    drop_remounts /vendor
    expect_fault 'power cuts' 'the unsynced changes to /vendor lost' /vendor/changed
}

test_a_move_between_partitions_needs_a_remount_with_any_room() {
    make_pair 25
    add_vendor
    noise 8 9000 | tee old/vendor/moved >new/system/moved
    start_good incremental
    drop_remounts /system
    expect_fault 'power cuts' '/vendor/moved: with the power cut at line' 'after deleting /vendor/moved'
}

test_a_partition_with_room_is_not_remounted_for_each_patch() {
    local index product
    make_pair
    for index in {1..20}; do
        for product in old new; do
            { noise "$index" 3000; echo $product; } >"$product/system/etc/file$index"
        done
    done
    unpack_package incremental
    edit_script 's/^mount\(.*apply_patch_check/ui_print("remounting"); &/'
    repack
    expect_status 0 otaforge verify -v damaged.zip --source old.zip --target new.zip
    # After the first patch, after the last, and after build.prop.
    assert_equal 3 "$(grep -c 'device: remounting' <<<"$OUTPUT")"
}

test_a_busy_partition_does_not_stop_the_update_but_a_lost_one_does() {
    make_pair
    unpack_package incremental
    cp "$SCRIPT" whole
    edit_script '/^unmount/{N;s/^unmount[^\n]*\nmount/mount/}'
    repack
    expect_status 0 verify_damaged
    cp whole "$SCRIPT"
    edit_script '/^mount\(.*apply_patch_check/s/by-name\/system/by-name\/none/'
    expect_fault install 'Cannot mount /system again.'
}

test_yaffs2_is_not_remounted() {
    make_pair 19 fs_type=yaffs2
    edit_fstabs 's|^/dev/block/by-name/system +/system +ext4|system /system yaffs2|'
    start_good incremental
    assert_lacks "$(script_of good.zip)" 'again.'
}

# Usage: verify_with_mark SDK STATEMENT  It writes /cache/.otaforge, which the script then counts on.
verify_with_mark() {
    make_pair "$1"
    rm -rf pkg
    unpack_package incremental
    echo "if apply_patch_check(\"/system/etc/dropped.conf\") then $2 endif;
        apply_patch_check(\"/cache/.otaforge\") || abort(\"the mark is lost\");" >lines
    edit_script '/Patching files/r lines'
    repack
    verify_damaged --power-cuts
}

test_each_release_syncs_what_its_updater_does() {
    local file='package_extract_file("directory/.otaforge", "/cache/.otaforge")'
    local directory='package_extract_dir("directory", "/cache")'
    expect_error 'the mark is lost' verify_with_mark 21 "$directory"
    expect_status 0 verify_with_mark 22 "$directory"
    expect_error 'the mark is lost' verify_with_mark 23 "$file"
    expect_status 0 verify_with_mark 24 "$file"
    expect_status 0 verify_with_mark 19 "$file; run_program(\"/sbin/busybox\", \"sync\")"
}

# Android 9 builds in which a file grows in place, and one is replaced by bytes that no patch helps.
make_android_9_pair() {
    make_pair 28 extfs_sparse_flag=-s "$@"
    noise 1 40000 >old/system/bin/a-grows
    { echo longer; noise 1 40000; } >new/system/bin/a-grows
    noise 2 20000 >old/system/xbin/z-replaced
    noise 3 20000 >new/system/xbin/z-replaced
}

test_android_9_skips_new_data_before_a_stash() {
    make_android_9_pair board_non_ab_ota_disable_compression=true
    start_good incremental
    edit pkg/system.transfer.list '5i new 2,0,1'
    { noise 4 4096; cat pkg/system.new.dat; } >data
    mv data pkg/system.new.dat
    repack
    expect_status 0 verify_damaged
    expect_fault 'power cuts' 'wrong after its update'
}

test_android_9_needs_a_dry_run_before_each_update() {
    local flags
    for flags in --block -2; do
        make_android_9_pair
        start_good incremental $flags
        edit_script '/block_image_verify\(.* &&$/d'
        expect_fault 'power cuts' "after the rename to $LAST_COMMAND"
    done
}

test_the_last_command_of_another_package_is_not_believed() {
    local row sdk kind
    for row in '28 full' '30 full' '30 incremental'; do
        read -r sdk kind <<<"$row"
        make_pair "$sdk" extfs_sparse_flag=-s
        rm -rf pkg
        unpack_package "$kind"
        printf '1000\nzero 2,0,1' >pkg/left
        prepend_script "package_extract_file(\"left\", \"$LAST_COMMAND\");"
        repack
        expect_status 0 verify_damaged
        edit_script '/empty.dat.*last_command/d'
        expect_fault install 'wrong after its update'
    done
}

test_a_dry_run_drops_a_last_command_that_is_wrong() {
    make_pair 30 extfs_sparse_flag=-s
    unpack_package incremental
    printf '1000\nzero 2,0,1' >pkg/left
    prepend_script "package_extract_file(\"left\", \"$LAST_COMMAND\");"
    edit_script '/empty.dat.*last_command/d; s/^ *block_image_update(.*system.transfer.list.*\)) \|\|$/block_image_verify\1 \&\& &/'
    repack
    expect_status 0 verify_damaged
}

test_an_incremental_empties_last_command_in_case_its_updater_is_newer() {
    make_pair 27
    ota -q -i old new inc.zip
    assert_in_order "$(script_of inc.zip)" "$LAST_COMMAND" 'system.transfer.list'
}

run_tests
