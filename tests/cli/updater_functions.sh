#!/usr/bin/env bash
# The package's own updater decides which functions exist, where its bytes tell.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

UPDATER=META-INF/com/google/android/update-binary
SCRIPT=META-INF/com/google/android/updater-script

# The first and the last SDK level whose updater holds each string.
STRINGS='14 99 package_extract_file,apply_patch_space,read_file,is_mounted,run_program,ui_print
14 99 set_progress,show_progress,file_getprop,getprop,mount,unmount,format,() expects 1 arg
14 15 retouch_binaries,undo_retouch_binaries
14 20 set_perm,set_perm_recursive,() expects 4 args
14 25 delete,delete_recursive,symlink,failed to symlink it,write_raw_image
14 26 package_extract_dir
14 28 apply_patch,apply_patch_check,sha1_check
16 99 wipe_cache,() expects 5 args
16 25 some changes failed
17 25 failed to mkdir
19 25 set_metadata,set_metadata_recursive,rename,Rename of it
21 99 block_image_update,range_sha1,wipe_block_device,enable_reboot,() expects 4-5 args
21 99 get_stage,set_stage,reboot_now
22 22 a 9-entry stash table
23 99 block_image_verify
24 99 block_image_recover,check_first_block
25 99 write_value
26 28 Supporting patching EMMC
27 99 Decompression failed with
28 99 last_command
29 99 patch_partition,patch_partition_check,map_partition,unmap_partition,update_dynamic_partitions
30 99 add_slot_suffix'

# Usage: updater_of SDK [+STRING|-STRING]...  Writes the file updater, with that release's strings.
updater_of() {
    local change
    awk -v sdk="$1" '$1 <= sdk && sdk <= $2' <<<"$STRINGS" | cut -d' ' -f3- | tr , '\n' >lines
    for change in "${@:2}"; do
        if [[ $change == +* ]]; then
            echo "${change#+}" >>lines
        else
            sed -i "/^${change#-}\$/d" lines
        fi
    done
    tr '\n' '\0' <lines >updater
}

# Usage: give_updater PRODUCT SDK [+STRING|-STRING]...
give_updater() {
    updater_of "${@:2}"
    cp updater "$1/obj/EXECUTABLES/updater_intermediates/updater"
}

# Usage: verify_with EDIFY  Verifies full.zip with the file updater, and that at its script's end.
verify_with() {
    cp full.zip changed.zip
    mkdir -p "$(dirname "$UPDATER")"
    cp updater "$UPDATER"
    printf '%s\n' "$(script_of full.zip)" "$1" >"$SCRIPT"
    zip -q changed.zip "$UPDATER" "$SCRIPT"
    otaforge verify -q --no-signature changed.zip --target new
}

test_verify_fails_a_function_of_the_release_that_the_updater_lacks() {
    local call='write_value("1", "/sys/led");'
    make_pair 25
    ota -q new full.zip
    updater_of 25
    expect_status 0 verify_with "$call"
    updater_of 24
    expect_error 'update-binary has no function write_value()' verify_with "$call"
    updater_of 25 -rename '-Rename of it'
    expect_error 'no function rename()' verify_with 'if "" then rename("/a", "/b") endif;'
    echo 'a placeholder' >updater
    expect_status 0 verify_with "$call"
}

test_verify_takes_functions_that_a_custom_updater_has_kept() {
    local calls='delete_recursive("/tmp/a"); symlink("a", "/tmp/b"); delete("/tmp/b");'
    local inlined=(-ui_print -unmount -format -mount)
    make_pair 30
    ota -q new full.zip
    updater_of 30 "${inlined[@]}" +delete_recursive '+failed to symlink it'
    expect_status 0 verify_with "$calls"
    updater_of 30 "${inlined[@]}"
    expect_error 'no function delete_recursive()' verify_with "$calls"
    assert_has "$OUTPUT" 'no function symlink()' 'no function delete()'
}

test_a_name_that_may_be_inlined_or_merged_proves_nothing() {
    make_pair 30
    ota -q new full.zip
    # As on x86, where longer names are inlined too.
    updater_of 30 -read_file -is_mounted -range_sha1 -write_value
    expect_status 0 verify_with 'write_value("1", "/sys/led"); oem_check();'
    expect_error 'no function oem_check_everything()' verify_with 'oem_check_everything();'
    updater_of 30 -map_partition -write_value +oem_write_value
    expect_status 0 verify_with 'write_value("1", "/sys/led"); if "" then map_partition("a") endif;'
}

test_a_word_of_a_library_is_no_function() {
    make_pair 30
    ota -q new full.zip
    updater_of 30 +rename +delete
    expect_error 'no function rename()' verify_with 'rename("/a", "/b"); delete("/a");'
    assert_has "$OUTPUT" 'no function delete()'

    make_pair 19
    ota -q new full.zip
    updater_of 19 +wipe_block_device +/sbin/tune2fs
    expect_error 'no function tune2fs()' verify_with 'tune2fs("-j"); wipe_block_device("/a", "1");'
    assert_has "$OUTPUT" 'no function wipe_block_device()'
}

test_verify_follows_the_forms_of_an_older_updater() {
    make_pair 17
    ota -q new full.zip
    updater_of 15
    expect_error 'takes 4 arguments' verify_with ''
    assert_has "$OUTPUT" 'simulated as that of Android 4.0, not 4.2'
}

test_format_and_mount_get_the_arguments_that_the_updater_takes() {
    make_pair 17 format_arguments=5
    give_updater new 15
    ota -q --check new full.zip
    assert_has "$(script_of full.zip)" '/system", "0")'
    assert_lacks "$(script_of full.zip)" retouch

    give_updater new 15 -retouch_binaries -undo_retouch_binaries '+() expects 3 args'
    ota -q --check new full.zip
    assert_has "$(script_of full.zip | grep '^format')" 'by-name/system")'
    ota -q --check --set format_arguments=4 new full.zip
    assert_has "$(script_of full.zip)" '/system", "0")'

    make_pair 15
    give_updater new 19
    expect_status 0 ota -q --check new full.zip
    assert_has "$OUTPUT" 'no function retouch_binaries()'
    assert_has "$(script_of full.zip)" '"0", "/system")' 'set_perm('

    make_pair 22 recovery_mount_options=ext4=barrier=1
    give_updater new 19
    expect_status 0 ota -q --check new full.zip
    assert_has "$OUTPUT" 'leaves out recovery_mount_options' 'no SELinux labels on symlinks'
    assert_lacks "$(script_of full.zip)" barrier
}

test_owners_are_set_by_the_function_that_the_updater_has() {
    make_pair 17
    give_updater new 25
    ota -q --check -i old new inc.zip
    assert_has "$(script_of inc.zip)" 'set_metadata('

    make_pair 19 use_set_metadata=1
    give_updater new 17
    expect_status 0 ota -q new full.zip
    assert_has "$OUTPUT" 'sets no SELinux labels and no capabilities'
    assert_lacks "$(script_of full.zip)" set_metadata
    give_updater new 19
    ota -q --set use_set_metadata=0 new full.zip
    assert_lacks "$(script_of full.zip)" set_metadata

    make_pair 22
    give_updater new 17
    expect_error 'does not start without SELinux labels' ota new full.zip
}

test_a_block_package_suits_an_older_or_a_newer_updater() {
    make_pair 30
    updater_of 23
    ota -q --check -b updater -i old new inc.zip
    assert_equal 3 "$(unzip -p inc.zip system.transfer.list | sed -n 1p)"
    assert_has "$(script_of inc.zip)" 'apply_patch(' '"system.new.dat"' block_image_verify
    assert_lacks "$(script_of inc.zip)" patch_partition check_first_block
    updater_of 22
    expect_status 0 ota -q --check -b updater -i old new inc.zip
    assert_has "$OUTPUT" 'cannot resume after a power cut'
    assert_equal 2 "$(unzip -p inc.zip system.transfer.list | sed -n 1p)"

    make_pair 25
    updater_of 30
    ota -q --check -b updater -i old new inc.zip
    assert_has "$(script_of inc.zip)" 'patch_partition(' '"system.new.dat.br"'
}

test_a_downgrade_suits_the_updater_of_the_source() {
    make_pair 30
    give_updater new 25
    give_updater old 30
    ota -q --check --downgrade -i new old inc.zip
    assert_has "$(script_of inc.zip)" 'apply_patch('
}

test_what_the_updater_cannot_do_is_refused_by_name() {
    make_dynamic_pair 30
    give_updater new 28
    expect_error 'no function update_dynamic_partitions()' ota new full.zip

    make_pair 22
    give_updater new 19
    expect_error 'no function block_image_update()' ota --block new full.zip
    expect_error 'no function reboot_now()' ota -2 new full.zip

    make_pair 19
    give_updater new 27
    expect_error 'no function package_extract_dir()' ota new full.zip
    give_updater new 27 +package_extract_dir +delete_recursive +set_metadata_recursive
    expect_error 'cannot patch files' ota -i old new inc.zip
}

test_hooks_and_extra_scripts_may_not_call_what_the_updater_lacks() {
    make_pair 25
    give_updater new 24
    echo 'if "" then write_value("1", "/sys/led") endif;' >extra
    expect_error 'no function write_value()' ota -e extra new full.zip
    hooks <<'END'
def FullOTA_InstallEnd(info):
    info.script.AppendExtra('acme.flash_radio();')
END
    expect_error 'no function acme.flash_radio()' ota -s device new full.zip
    [[ ! -e full.zip ]]
    give_updater new 24 +acme.flash_radio
    ota -q --check -s device new full.zip
}

run_tests
