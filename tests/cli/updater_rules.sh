#!/usr/bin/env bash
# Where the updaters and recoveries of two releases differ, the simulated device differs too.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"

UPDATER=pkg/META-INF/com/google/android/update-binary
MOUNT='mount("ext4", "EMMC", "/dev/block/system", "/system");'
EXTRACT='package_extract_file("file", "/tmp/file");'

# Usage: pack SDK SCRIPT  Makes damaged.zip, a package of that release with the entry "file".
pack() {
    mkdir -p pkg/META-INF/com/{android,google/android}
    echo "post-sdk-level=$1" >pkg/META-INF/com/android/metadata
    echo "$2" >"$SCRIPT"
    [[ -e $UPDATER ]] || echo placeholder >$UPDATER
    [[ -e pkg/file ]] || echo key=value >pkg/file
    repack
}

verify() {
    otaforge verify -q damaged.zip "$@"
}

# Usage: runs SDK SCRIPT
runs() {
    pack "$@"
    expect_status 0 verify
}

# Usage: fails SDK SCRIPT PART
fails() {
    pack "$1" "$2"
    expect_error "$3" verify
}

# Usage: differs GOOD_SDK BAD_SDK SCRIPT PART
differs() {
    runs "$1" "$3"
    fails "$2" "$3" "$4"
}

# As LineageOS's, it names the functions that Android 8 dropped.
use_lineage_updater() {
    mkdir -p "$(dirname $UPDATER)"
    printf '%s\0' package_extract_{file,dir} set_metadata symlink run_program ui_print >$UPDATER
}

test_long_strings_overrun_the_buffer_up_to_android_6() {
    runs 23 "ui_print(\"$(printf %01023d 0)\");"
    differs 24 23 "ui_print(\"$(printf %01024d 0)\");" 'a string of 1024 bytes'
}

test_long_strings_of_an_extra_script_are_split() {
    local long
    long=$(printf %02500d 7)
    make_product new new 23
    echo "assert(\"$long\" == \"${long:0:900}\" + \"${long:900:900}\" + \"${long:1800}\");" >extra.edify
    ota --check -e extra.edify new out.zip
    assert_has "$(script_of out.zip)" "${long:2000}\") == "
}

test_long_strings_of_a_hook_are_split_though_another_hook_ends_its_branch() {
    make_product new new 23
    cat >releasetools.py <<'END'
def FullOTA_InstallBegin(info):
    info.script.AppendExtra('if "%s" then' % ("x" * 1500))
def FullOTA_InstallEnd(info):
    info.script.AppendExtra("endif;")
END
    ota --check -s releasetools.py new out.zip
    assert_has "$(script_of out.zip)" 'x" + "x'
}

test_unmount_aborts_if_nothing_is_mounted() {
    differs 25 26 'unmount("/system");' 'nothing is mounted at /system'
    fails 26 "$MOUNT unmount(\"/system/\");" 'nothing is mounted at /system/'
    runs 26 'run_program("/sbin/mount_all"); unmount("/system");'
    assert_has "$OUTPUT" 'unmount() aborts unless an earlier step has made the mount'
}

test_numbers_must_parse_from_android_8() {
    differs 25 26 'show_progress(0.5, 1.5);' '"1.5" is no integer'
    differs 25 26 'set_progress("half");' '"half" is no number'
    differs 25 26 'less_than_int(1, "");' '"" is no integer'
    differs 25 26 'sleep(0.5);' '"0.5" is no integer'
    differs 25 26 'format("ext4", "EMMC", "/dev/block/a", "", "/a");' '"" is no integer'
    differs 26 25 'assert(greater_than_int(0x10, 15));' 'assert failed'
    runs 26 'less_than_int(1, getprop("ro.unknown"));'
}

test_format_aborts_without_a_mount_point() {
    fails 19 'format("ext4", "EMMC", "/dev/block/a", "0", "");' 'argument 5 is empty'
}

test_a_missing_entry_is_no_blob_from_android_8() {
    differs 25 26 'sha1_check(package_extract_file("absent")) || "";' 'no entry absent'
}

test_the_last_statement_must_give_a_string() {
    runs 19 'package_extract_file("file"); "";'
    fails 19 '""; package_extract_file("file");' 'it gives a blob'
}

test_wipe_block_device_gives_true_from_android_8() {
    differs 26 25 'assert(wipe_block_device("/dev/block/a", 4096));' 'assert failed'
}

test_get_stage_takes_two_arguments_on_android_4_4() {
    differs 21 19 'get_stage("/dev/block/misc");' 'takes two arguments'
    differs 19 21 'get_stage("/dev/block/misc", "stage");' 'takes one argument'
}

test_file_getprop_of_a_large_or_empty_file() {
    local script="$EXTRACT assert(file_getprop(\"/tmp/file\", \"key\") != \"other\");"
    mkdir pkg
    printf 'key=%070000d\n' 0 >pkg/file
    differs 29 28 "$script" 'over 64 KiB'
    : >pkg/file
    differs 26 25 "$script" 'is empty'
}

test_a_program_may_have_made_a_file() {
    local step
    for step in 'file_getprop("/tmp/made", "key");' 'set_perm(0, 0, 0755, "/tmp/made");'; do
        fails 19 "$step" '/tmp/made is missing'
        runs 19 "run_program(\"/sbin/tool\"); $step"
    done
}

test_read_file_aborts_up_to_android_4_4_2() {
    local script='sha1_check(read_file("/tmp/absent")) || "";'
    differs 20 19 "$script" 'cannot be read'
    make_product old old 19
    echo multistage_support=1 >>old/misc_info.txt
    rm pkg/META-INF/com/android/metadata
    repack
    expect_status 0 verify --source old
}

test_read_file_gives_a_string_from_android_10() {
    mkdir pkg
    printf text >pkg/file
    differs 29 28 "$EXTRACT assert(read_file(\"/tmp/file\") == \"text\");" 'gives a blob'
    runs 29 'assert(!read_file("/tmp/absent"));'
}

test_lineages_file_functions_differ_from_android_7s() {
    use_lineage_updater
    differs 25 27 'set_metadata("/tmp/absent", "uid", 0);' '/tmp/absent is missing'
    differs 27 25 'assert(symlink("a", "/tmp/link"));' 'assert failed'
    printf 'ApplyParsedPerms\0' >>$UPDATER
    runs 27 'set_metadata("/tmp/absent", "uid", 0);'
}

test_an_updater_that_detects_the_file_system() {
    local script="format(\"f2fs\", \"EMMC\", \"/dev/block/system\", \"0\", \"/system\"); $MOUNT"
    fails 25 "$script" 'another kind of file system'
    printf 'detected filesystem %%s\0' >$UPDATER
    runs 25 "$script"
}

test_retouching_a_missing_library_does_not_abort() {
    pack 15 'retouch_binaries("/system/lib/absent.so", "00"); abort("went on");'
    expect_error 'went on' verify
}

test_the_modes_of_extracted_files() {
    local row sdk step mode
    for row in '19 dir 0600' '21 dir 0644' '23 file 0644' '24 file 0600'; do
        read -r sdk step mode <<<"$row"
        rm -rf new pkg
        make_product new new "$sdk"
        chmod 755 new/system/bin/toolbox
        unpack_package full
        if [[ $step == dir ]]; then
            step='package_extract_dir("system/bin", "/system/bin");'
        else
            step='package_extract_file("system/bin/toolbox", "/system/bin/toolbox");'
        fi
        edit_script "/^unmount/i delete(\"/system/bin/toolbox\"); $step"
        expect_fault contents "/system/bin/toolbox: wrong mode: expected 0755, found $mode"
    done
}

test_entry_names_must_be_utf8_from_android_8() {
    local name
    mkdir pkg
    echo text >$'pkg/caf\xc3\xa9'
    differs 26 25 '"";' ASCII
    for name in $'caf\xe9' $'\xa9' $'\xc3a'; do
        echo text >"pkg/$name"
        fails 26 '"";' 'its name is not UTF-8'
        rm "pkg/$name"
    done
}

test_the_two_headers_of_an_entry_must_agree_from_android_8() {
    local offset
    for offset in 14 22 30; do # the CRC, the size, the name
        pack 25 '"";'
        flip_byte damaged.zip "$offset"
        expect_status 1 verify
        assert_lacks "$OUTPUT" 'local header differs'
        pack 26 '"";'
        flip_byte damaged.zip "$offset"
        expect_error 'its local header differs from the directory' verify
    done
    pack 26 '"";'
    echo trailer >>damaged.zip
    expect_error 'bytes after its comment' verify
}

test_what_recovery_reads_before_the_script() {
    pack 30 '"";'
    echo ota-type=AB >>pkg/META-INF/com/android/metadata
    repack
    expect_error 'ota-type=AB' verify
    echo archive >pkg/compatibility.zip
    runs 28 '"";'
    assert_has "$OUTPUT" "not simulated: recovery's check of compatibility.zip"
}

run_tests
