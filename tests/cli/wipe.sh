#!/usr/bin/env bash
# Packages that format: when /data is wiped, with which size, and under which recovery.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/current.sh
source "$ROOT/tests/support/current.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"

FORMAT_DATA='format("ext4", "EMMC", "/dev/block/by-name/userdata", "0", "/data");'

# Usage: start OLD_SDK [NEW_SDK]
start() {
    make_build old old "$1"
    make_build new new "${2:-$1}"
    rm -rf pkg
}

# Usage: set_data_row TYPE FLAGS
set_data_row() {
    sed -i "s|.* /data .*|/dev/block/by-name/userdata /data $1 defaults $2|" \
        {old,new}/recovery/root/etc/recovery.fstab
}

# Usage: add_programs PRODUCT PATH...
add_programs() {
    local path
    for path in "${@:2}"; do
        put_lines "$1/recovery/root/$path" placeholder
    done
}

# Usage: assert_wipes_last PACKAGE
assert_wipes_last() {
    local rest
    rest=$(script_of "$1" | sed -n '/^format(.*userdata/,$p')
    assert_has "$rest" 'format('
    assert_lacks "$rest" package_extract block_image apply_patch reboot_now
}

# Usage: size_given PACKAGE
size_given() {
    script_of "$1" | grep '^format(.*userdata' | cut -d'"' -f8
}

test_every_kind_of_script_wipes_last_and_survives_cuts() {
    local flags
    start 25
    echo 'package_extract_file("META-INF/com/android/metadata", "/tmp/extra");' >extra.edify
    otaforge target-files -q old old.zip
    otaforge target-files -q new new.zip
    otaforge add_img_to_target_files -q old.zip
    for flags in '' '-i old.zip' '-2' '-2 -i old.zip' '--block' '--block -2 -i old.zip'; do
        # shellcheck disable=SC2086
        ota -w --verify -e extra.edify $flags new.zip out.zip
        assert_wipes_last out.zip
        expect_status 0 otaforge verify -q out.zip --source old.zip --target new.zip --cuts 20
    done
    ota --check --downgrade -i new.zip old.zip back.zip
    assert_wipes_last back.zip
}

test_an_extra_script_that_wipes_early_is_refused() {
    start 19
    echo "$FORMAT_DATA" >extra.edify
    expect_error 'formats /data, where the package may lie' ota -w -e extra.edify -i old new out.zip
    expect_status 0 ota -e extra.edify -i old new out.zip
    assert_has "$OUTPUT" 'warning: new: a hook or the extra script formats /data'
    expect_status 0 ota --check -w -e extra.edify new out.zip
    assert_lacks "$OUTPUT" warning
}

test_hooks_and_firmware_come_before_the_wipe() {
    start 25
    mkdir device
    cat >device/releasetools.py <<'END'
def IncrementalOTA_InstallEnd(info):
    info.output_zip.writestr("loader.bin", "loader")
    info.script.AppendExtra('package_extract_file("loader.bin", "/tmp/loader");')
def FullOTA_InstallBegin(info):
    info.script.FormatPartition("/data")
END
    echo overlay >new/dtbo.img
    ota --check -w -s device --install_image dtbo=/dev/block/dtbo -i old new out.zip
    assert_has "$(script_of out.zip)" loader.bin /dev/block/dtbo
    assert_wipes_last out.zip
    expect_error 'formats /data, where the package may lie' ota -w -s device new out.zip
}

test_an_early_wipe_is_a_fault_of_ours_and_a_note_for_others() {
    start 19
    unpack_package full
    edit_script "1i $FORMAT_DATA"
    expect_fault install 'needs the package after line 1 has formatted /data'
    edit_script 's/abort\("Cannot /abort("E: /'
    repack
    expect_status 0 verify_damaged
    assert_has "$OUTPUT" 'note: ' 'needs the package after line 1 has formatted /data'
    echo ota-wipe=yes >>pkg/META-INF/com/android/metadata
    expect_fault install 'has formatted /data'
}

test_a_wipe_that_is_missing_or_that_a_cut_skips() {
    start 25
    unpack_package incremental -w
    edit_script '/^format\(.*userdata/,+1d'
    expect_fault contents '/data: the metadata says ota-wipe=yes'
    # Only a run that finds the old build.prop wipes.
    local is_old
    is_old="apply_patch_check(\"/system/build.prop\", \"$(sha1sum <old/system/build.prop | cut -c1-40)\")"
    edit_script "/Patching files/i $is_old && symlink(\"yes\", \"/tmp/first\");"
    echo "if delete(\"/tmp/first\") == 1 then $FORMAT_DATA endif;" >>"$SCRIPT"
    expect_fault 'power cuts' 'after the rename to /system/build.prop: it is not formatted'
}

test_a_negative_length_becomes_a_real_size_where_it_must() {
    local row sdk type size
    for row in '27 ext4 -16384' '28 ext4 16760832' '30 ext4 16760832' '25 f2fs 16760832'; do
        read -r sdk type size <<<"$row"
        start "$sdk"
        set_data_row "$type" length=-16384
        ota --check -w new out.zip
        assert_equal "$size" "$(size_given out.zip)"
    done
    sed -i /^userdata_size/d new/misc_info.txt
    expect_error 'with --set userdata_size=BYTES' ota -w new out.zip
    ota -w --set userdata_size=1M new out.zip
    assert_equal 1032192 "$(size_given out.zip)"
}

test_room_is_left_for_a_crypto_footer() {
    start 23
    set_data_row ext4 wait,forceencrypt=footer
    ota --check -w new out.zip
    assert_equal -16384 "$(size_given out.zip)"
}

test_a_negative_size_fails_on_the_device() {
    start 28
    unpack_package full -w
    edit_script '/userdata/s/"0"/"-16384"/'
    expect_fault install 'takes no negative size for ext4'
    start 26
    unpack_package full -w
    edit_script '/userdata/s/"0"/"-16384"/'
    repack
    expect_status 0 verify_damaged
    edit_script '/userdata/s/ext4/f2fs/'
    expect_fault install 'takes no negative size for f2fs'
}

test_a_type_that_the_updater_cannot_make() {
    start 19
    unpack_package full
    echo "${FORMAT_DATA/ext4/f2fs}" >>"$SCRIPT"
    expect_fault install 'this updater cannot make f2fs'
    set_data_row vfat defaults
    expect_error 'cannot format /data as vfat' ota -w new out.zip
}

test_the_running_recovery_must_have_the_programs() {
    local row sdk type has lacks
    for row in '27 ext4 sbin/mke2fs_static sbin/e2fsdroid_static' \
        '28 ext4 sbin/e2fsdroid_static sbin/mke2fs_static' \
        '28 f2fs sbin/mkfs.f2fs sbin/sload.f2fs' \
        '30 f2fs system/bin/sload_f2fs system/bin/make_f2fs'; do
        read -r sdk type has lacks <<<"$row"
        start "$sdk"
        set_data_row "$type" defaults
        add_programs new "$has"
        expect_error "new: its recovery has no /$lacks" ota -w new out.zip
        add_programs new "$lacks"
        ota --check -w new out.zip
    done
    add_programs old system/bin/mke2fs
    expect_error 'the recovery of old has no /system/bin/make_f2fs' \
        otaforge verify -q out.zip --source old
}

test_a_real_recovery_without_mkfs_f2fs() {
    start 25
    set_data_row f2fs defaults
    printf '\177ELF' >new/recovery/root/sbin/recovery
    ota --check -w new out.zip
    printf /cache/recovery/command >>new/recovery/root/sbin/recovery
    expect_error 'has no /sbin/mkfs.f2fs' ota -w new out.zip
}

test_an_upgrade_may_need_the_new_recovery() {
    start 28 29
    expect_error 'old: its recovery has no /system/bin/mke2fs' ota -w -i old new out.zip
    assert_has "$OUTPUT" 'give -2'
    ota --check -w -2 -i old new out.zip
    make_build old new 29
    make_build new old 28
    expect_error 'leave out -2' ota --downgrade -2 -i old new out.zip
    ota --check --downgrade -i old new out.zip
}

test_files_must_fit_the_size_that_format_gives() {
    start 19
    unpack_package full
    edit_script '/^format/s/"0"/"65536"/'
    expect_fault install 'No space left'
}

test_the_updaters_bytes_say_how_it_formats() {
    start 28
    set_data_row ext4 length=-16384
    add_programs new sbin/mkfs.f2fs
    printf '%s: make_ext4fs failed\0' format >older
    ota --check -w --updater older new out.zip
    assert_equal -16384 "$(size_given out.zip)"
}

test_a_mounted_system_hides_recoverys_programs() {
    start 30
    echo 'mount("ext4", "EMMC", "/dev/block/by-name/system", "/system");' >extra.edify
    unpack_package full -w -e extra.edify
    expect_status 0 otaforge verify -q good.zip --target new.zip
    edit_script '/Erasing user data/,$ {/unmount\("\/system"\)/d}'
    expect_fault install 'the mounted /system hides'
}

run_tests
