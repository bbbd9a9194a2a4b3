#!/usr/bin/env bash
# Each kind of change between two builds. A test makes its change in old/ and new/, and then both
# packages must install at SDK 15, 19 and 25, the incremental with the power cut at every write.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

O=old/system
N=new/system

# Two builds that differ only in build.prop.
start() {
    make_product old old
    make_product new old
    cp "$ROOT/testdata/new/system/build.prop" $N/
}

# Usage: put SEED PATH...  The same seed gives the same bytes.
put() {
    local path
    for path in "${@:2}"; do
        mkdir -p "$(dirname "$path")"
        noise "$1" 6000 >"$path"
    done
}

# Usage: check_update [FLAG...]  The flags are for the new build.
check_update() {
    local sdk
    for sdk in 15 19 25; do
        set_prop $O/build.prop ro.build.version.sdk "$sdk"
        set_prop $N/build.prop ro.build.version.sdk "$sdk"
        otaforge target-files -q old old.zip
        expect_status 0 otaforge otapackage -q new --out . -k "$TESTKEY" -i old.zip "$@"
        assert_has "$OUTPUT" verified
        expect_status 0 otaforge verify -q demo-incremental-1-2.zip --source old.zip \
            --target demo-target_files-2.zip --cuts all
        assert_has "$OUTPUT" 'ok: at each of' 'The package installs'
    done
}

# The last incremental must not carry any of the files that `put` made.
assert_nothing_sent_whole() {
    assert_lacks "$(unzip -l demo-incremental-1-2.zip)" ' 6000 '
}

test_files_turn_into_directories_and_symlinks() {
    start
    put 1 $O/to-directory $N/to-directory/inner
    put 2 $O/to-link
    ln -s etc/hosts $N/to-link
    check_update
}

test_directories_turn_into_files_and_symlinks() {
    start
    put 1 $O/to-file/deep/inner $N/to-file
    put 2 $O/to-link/hosts
    ln -s etc $N/to-link
    check_update
}

test_symlinks_turn_into_files_and_directories_or_point_elsewhere() {
    start
    ln -s etc/hosts $O/to-file
    ln -s etc $O/to-directory
    ln -s here $O/retargeted
    ln -s there $N/retargeted
    ln -s etc $O/dropped
    put 1 $N/to-file
    put 2 $N/to-directory/hosts
    check_update
}

test_a_directory_moves_and_leaves_a_symlink() {
    start
    put 1 $O/before/one $N/after/one
    put 2 $O/before/two $N/after/two
    ln -s after $N/before
    check_update
    assert_nothing_sent_whole
}

test_directories_vanish_are_empty_or_hold_only_symlinks() {
    start
    put 1 $O/gone/deep/file $O/emptied/file
    mkdir -p $O/was-empty $N/emptied $N/empty/nested $N/links/only
    ln -s /system/bin/sh $N/links/only/sh
    check_update
}

test_files_move_in_a_chain_and_are_renamed() {
    start
    put 1 $O/a $N/b
    put 2 $O/b $N/c
    put 3 $O/app/Old.apk $N/priv-app/New/New.apk
    echo edited >>$N/priv-app/New/New.apk
    check_update
    assert_nothing_sent_whole
}

test_files_swap() {
    start
    put 1 $O/a $N/b
    put 2 $O/b $N/a
    put 3 $O/x/same $N/y/same
    put 4 $O/y/same $N/x/same
    check_update
}

test_files_are_copied() {
    start
    put 1 $O/kept $N/kept $N/copy-of-kept
    put 2 $O/split $N/first $N/second
    put 3 $O/changed $N/changed $N/copy-of-changed
    echo edited >>$N/changed
    check_update
    assert_nothing_sent_whole
}

test_a_new_file_comes_twice() {
    start
    put 1 $N/lib/twin.so $N/lib64/twin.so
    check_update
    assert_equal 1 "$(unzip -l demo-incremental-1-2.zip | grep -c ' 6000 ')"
}

test_files_become_empty_or_fill_up() {
    start
    put 1 $O/emptied $N/filled
    touch $N/emptied $O/filled $N/added $O/dropped
    check_update
}

test_only_mode_owner_label_or_capabilities_change() {
    start
    put 1 $O/etc/{mode,owner,label,capable} $N/etc/{mode,owner,label,capable}
    cat >attrs.txt <<'END'
system/etc/mode 0 0 4755
system/etc/owner 1000 1001 644
system/etc/label 0 0 644 selabel=u:object_r:other_file:s0
system/etc/capable 0 0 644 capabilities=0x1000000400
system/lib 0 2000 750
END
    check_update --fs_config attrs.txt
    assert_nothing_sent_whole
    assert_has "$(script_of demo-incremental-1-2.zip)" 04755 0x1000000400 other_file
}

test_a_patched_program_keeps_setuid_and_capabilities() {
    start
    put 1 {$O,$N}/bin/run-as {$O,$N}/xbin/su
    echo edited | tee -a $N/bin/run-as >>$N/xbin/su
    check_update
    assert_nothing_sent_whole
}

test_names_hold_anything() {
    start
    local name seed=0
    # shellcheck disable=SC2016,SC1003 # these are names, not code
    for name in 'two words' 'a"b' "it's" 'back\slash' 'end\' '");abort("x' '$(x)%s' '#1' \
        '铃声' 'é ü' $'tab\there' $'\xff'; do
        put $((++seed)) "$O/patched/$name" "$N/patched/$name"
        echo edited >>"$N/patched/$name"
        echo old >"$O/$name.gone"
        mkdir -p "$N/$name/empty"
        echo new >"$N/$name/$name"
        ln -s "$name" "$N/$name.link"
    done
    check_update
}

test_a_name_is_as_long_as_a_name_can_be() {
    start
    local long deep
    long=$(printf 'n%.0s' {1..255})
    deep=$long/$long/$long/$long/$long
    put 1 "$O/$deep" "$N/$deep"
    echo edited >>"$N/$deep"
    check_update
}

test_a_file_has_a_neighbour_named_patch() {
    start
    put 1 $O/a $N/a $O/b $N/b
    echo edited | tee -a $N/a >>$N/b
    put 2 $O/a.patch $N/a.patch $N/b.patch {$O,$N}/build.prop.patch
    check_update
}

test_only_boot_changes() {
    start
    echo '# edited' >>new/root/init.rc
    check_update
    assert_has "$(unzip -Z1 demo-incremental-1-2.zip)" patch/boot.img.p
}

test_only_recovery_changes() {
    start
    echo '# edited' >>new/recovery/root/init.rc
    check_update
    assert_lacks "$(unzip -Z1 demo-incremental-1-2.zip)" boot.img
}

test_only_build_prop_changes() {
    start
    check_update
    assert_lacks "$(unzip -Z1 demo-incremental-1-2.zip)" boot.img recovery-from-boot.p
}

test_build_prop_is_large_and_has_imports() {
    start
    local file
    for file in {$O,$N}/build.prop; do
        sed -i '1i import /oem/oem.prop' "$file"
        seq -f '# padding %60g' 1100 >>"$file"
    done
    check_update
}

test_a_vendor_partition_changes() {
    start
    echo '/dev/block/by-name/vendor /vendor ext4 ro wait' |
        tee -a old/recovery/root/etc/recovery.fstab >>new/recovery/root/etc/recovery.fstab
    put 1 old/vendor/lib/kept.so new/vendor/lib/kept.so
    put 2 $O/lib/moved.so new/vendor/lib/moved.so
    echo edited >>new/vendor/lib/kept.so
    check_update
    assert_nothing_sent_whole
}

test_mtd_and_yaffs2() {
    start
    printf '%s\n' '/boot mtd boot' '/recovery mtd recovery' '/system yaffs2 system' \
        '/cache yaffs2 cache' | tee old/recovery/root/etc/recovery.fstab \
        >new/recovery/root/etc/recovery.fstab
    echo '# edited' >>new/root/init.rc
    check_update
    assert_has "$(script_of demo-ota-2.zip)" 'format("yaffs2", "MTD", "system"' write_raw_image
}

run_tests
