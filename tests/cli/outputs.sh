#!/usr/bin/env bash
# An output replaces an earlier one of its kind, and no other file.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# A file of each kind, in kept/.
make_files() {
    make_product new new
    mkdir kept
    otaforge target-files -q new kept/target_files.zip
    otaforge ota -q -k "$TESTKEY" new kept/ota.zip
    otaforge images -q new --out kept boot system >/dev/null
    otaforge bsdiff new/kernel new/root/init kept/patch
    cp "$TESTKEY".{pk8,x509.pem} kept
    zip -qj kept/photos.zip new/kernel
    head -c 2000 kept/target_files.zip >kept/cut.zip
    echo "my notes" >kept/notes.txt
}

# Usage: run_to OUTPUT WORD...  Runs otaforge, with the output in place of the word OUT.
run_to() {
    local word words=()
    for word in "${@:2}"; do
        [[ $word == OUT ]] && word=$1
        words+=("$word")
    done
    otaforge "${words[@]}"
}

# Usage: check_command 'SPARED...' WORD...  It spares the target-files zip unless it writes one,
# the keys, and those files of kept/. It replaces an empty file, and its own result.
check_command() {
    local name spared
    read -ra spared <<<"testkey.pk8 testkey.x509.pem $1"
    for name in "${spared[@]}"; do
        cp "kept/$name" "slip-$name"
        expect_error "slip-$name: it is " run_to "slip-$name" "${@:2}"
        assert_has "$OUTPUT" 'give the output another name'
        cmp "kept/$name" "slip-$name"
    done
    : >result
    run_to result "${@:2}"
    [[ -s result ]]
    cp result first
    run_to result "${@:2}"
    cmp first result
}

test_ota_old_new_keeps_new() {
    make_product old old
    make_product new new
    otaforge target-files -q old old.zip
    otaforge target-files -q new new.zip
    cp new.zip before.zip
    ln -s new.zip link
    expect_error 'new.zip: it is a target-files zip, and would be replaced by an OTA package' \
        otaforge ota_from_target_files old.zip new.zip
    expect_error 'link: it is a target-files zip' otaforge ota old.zip link
    cmp before.zip new.zip
}

test_commands_that_write_zips() {
    make_files
    local others='boot.img system.img patch cut.zip notes.txt'
    check_command "target_files.zip photos.zip $others" ota -k "$TESTKEY" new OUT
    check_command "ota.zip photos.zip $others" target-files new OUT
    check_command "ota.zip photos.zip $others" sign-target-files new OUT
    check_command "ota.zip photos.zip $others" import kept/ota.zip OUT
    check_command "target_files.zip ota.zip photos.zip $others" img_from_target_files new OUT
    check_command "target_files.zip $others" signapk -w "$TESTKEY".{x509.pem,pk8} kept/ota.zip OUT
    check_command "target_files.zip $others" zipalign -f 4 kept/photos.zip OUT
    check_command "$others" zipalign -f 4 kept/target_files.zip OUT
}

test_commands_that_write_images() {
    make_files
    local others='target_files.zip ota.zip patch notes.txt'
    check_command "system.img $others" mkbootimg --kernel new/kernel -o OUT
    check_command "boot.img $others" make_ext4fs -l 8M OUT new/system
    check_command "boot.img $others" make_ext4fs -s -l 8M OUT new/system
    check_command "boot.img $others" mkuserimg.sh new/system OUT ext4 system 8M
    check_command "boot.img $others" mkyaffs2image new/system OUT
    check_command "boot.img $others" mkyaffs2image new/system OUT convert
    check_command 'target_files.zip system.img' make_ext4fs -l 8M -B OUT system.img new/system
    check_command 'target_files.zip system.img' mkkrnlimg new/kernel OUT
    otaforge mkkrnlimg new/kernel kernel.img
    check_command 'target_files.zip system.img' mkkrnlimg -r kernel.img OUT
}

test_commands_that_diff_and_patch() {
    make_files
    local others='target_files.zip ota.zip boot.img notes.txt'
    check_command "$others" bsdiff new/kernel new/root/init OUT
    check_command "$others" imgdiff new/kernel new/root/init OUT
    check_command target_files.zip bspatch new/kernel OUT kept/patch
    otaforge bsdiff kept/target_files.zip kept/target_files.zip same.p
    check_command patch bspatch kept/target_files.zip OUT same.p
}

test_an_output_stays_out_of_each_folder_that_is_packaged() {
    make_product new new 30
    mkdir new/data new/vendor_dlkm
    local folder
    for folder in system/etc recovery/root data vendor_dlkm; do
        expect_error 'the output lies in the input' otaforge target-files new "new/$folder/tf.zip"
        expect_error 'the output lies in the input' otaforge otapackage new --out "new/$folder/dist"
    done
    otaforge target-files new new/obj/tf.zip
    otaforge target-files new new/tf.zip
    cmp new/obj/tf.zip new/tf.zip
}

test_a_placeholder_that_is_named_as_the_output_is_replaced() {
    make_product new new
    echo placeholder >ota.zip
    otaforge ota -k "$TESTKEY" new ota.zip
    assert_has "$(unzip -Z1 ota.zip)" updater-script
    truncate -s 8M disk
    otaforge make_ext4fs -l 8M disk new/system
    e2fsck -fn disk
}

# Usage: assert_folder_is_kept FOLDER PART COMMAND...  The command fails, and changes nothing there.
assert_folder_is_kept() {
    rm -rf before
    cp -a "$1" before
    expect_error "${@:2}"
    diff -r --no-dereference before "$1"
}

test_a_failed_run_leaves_the_outputs_of_the_last() {
    make_product old old
    make_product new new
    otaforge otapackage old --out dist --tag 1 --images
    local too_small=(--set userdata_size=4096)
    assert_folder_is_kept dist userdata.img otaforge images new --out dist "${too_small[@]}"
    assert_folder_is_kept dist userdata.img otaforge otapackage new --out dist --tag 1 --images "${too_small[@]}"
    otaforge images new --out new
    echo "# changed" >>new/root/init.rc
    assert_folder_is_kept new userdata.img otaforge images new --out new "${too_small[@]}"
    ln -sf boot.img dist/recovery.img
    assert_folder_is_kept dist "two outputs lead to this file" otaforge images new --out dist
}

test_the_first_of_two_outputs_waits_for_the_second() {
    make_product new new 25
    mkdir -p made/map made/SYSTEM/etc/install-recovery.sh
    echo old >made/SYSTEM/recovery-from-boot.p
    assert_folder_is_kept made "regular file" otaforge make_ext4fs -l 8M -B made/map made/system.img new/system
    assert_folder_is_kept made "regular file" otaforge make_recovery_patch new made
    assert_folder_is_kept made "regular file" otaforge ota new made/ota.zip --output_metadata_path made/map
}

test_an_output_of_the_last_run_that_this_one_lacks_is_named() {
    make_product old old 31
    make_product new new
    otaforge ota old ota.zip --output_metadata_path metadata
    expect_status 0 otaforge ota new ota.zip --output_metadata_path metadata
    assert_has "$OUTPUT" "metadata.pb is stale"
    otaforge otapackage new --out dist
    expect_status 0 otaforge otapackage new --out dist --set ota_no_separate_recovery=true
    assert_has "$OUTPUT" "dist/recovery_from_boot.p is stale"
}

run_tests
