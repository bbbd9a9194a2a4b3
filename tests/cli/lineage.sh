#!/usr/bin/env bash
# LineageOS's builds: install/, add-ons, one build for several models, and bml.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

TOOL='run_program("/tmp/install/bin/backuptool.sh"'

add_install_folder() {
    mkdir -p new/install/bin new/install/etc
    echo 'the tool' >new/install/bin/backuptool.sh
    echo 'its functions' >new/install/bin/backuptool.functions
    echo 'a list' >new/install/etc/models
}

# Usage: run_at_the_end EDIFY  Has a hook end both kinds of package with that.
run_at_the_end() {
    hooks <<END
def FullOTA_InstallEnd(info):
    info.script.AppendExtra('$1')
IncrementalOTA_InstallEnd = FullOTA_InstallEnd
END
}

# Usage: name_functions NAME...  Makes the new updater hold these names, as a real one does.
name_functions() {
    printf '%s\0' package_extract_file "$@" >new/obj/EXECUTABLES/updater_intermediates/updater
}

test_an_imported_rom_keeps_its_install_folder() {
    make_pair 25
    add_install_folder
    ota -q --backup=true new rom.zip
    ota -q --check --backup=true rom.zip again.zip
    assert_equal 'a list' "$(unzip -p again.zip install/etc/models)"
    assert_in_order "$(script_of again.zip)" "$TOOL, \"backup\"" "$TOOL, \"restore\""
}

test_install_folder_is_unpacked_for_the_hooks() {
    local sdk package
    run_at_the_end 'run_program("/tmp/install/bin/model.sh");'
    for sdk in 18 25 30; do
        make_pair $sdk
        add_install_folder
        ln -s backuptool.sh new/install/bin/model.sh
        ota -q --check -s device new full.zip
        ota -q --check -s device -i old new inc.zip
        for package in full.zip inc.zip; do
            assert_equal 'the tool' "$(unzip -p $package install/bin/model.sh)"
            assert_equal 'a list' "$(unzip -p $package install/etc/models)"
            assert_lacks "$(script_of $package)" backuptool
        done
    done
    assert_in_order "$(script_of full.zip)" 'package_extract_dir("install", "/tmp/install")' \
        '("/tmp/install", "uid", 0, "gid", 0, "dmode", 0755, "fmode", 0644)' \
        '("/tmp/install/bin", "uid", 0, "gid", 0, "dmode", 0755, "fmode", 0755)' block_image_update
}

test_what_cannot_be_unpacked_is_named() {
    make_pair 27
    add_install_folder
    ln -s /sbin/sh new/install/bin/sh
    echo check >new/install/bin/otasigcheck.sh
    name_functions package_extract_dir
    expect_status 0 ota --check new full.zip
    assert_has "$OUTPUT" 'warning' 'INSTALL/bin/sh is not in the package' '--backup=true keeps them' \
        'does not run otasigcheck.sh'

    name_functions
    expect_status 0 ota --check --backup=true new full.zip
    assert_has "$OUTPUT" 'INSTALL/ is not in the package' 'add-ons will not survive'
    assert_lacks "$(script_of full.zip)" /tmp/install
}

test_verify_finds_a_program_that_is_not_in_tmp() {
    make_pair 25
    add_install_folder
    run_at_the_end 'run_program("/tmp/install/bin/model.sh");'
    expect_error 'nothing has put it there' ota --check --backup=true -s device new full.zip
    assert_has "$OUTPUT" /tmp/install/bin/model.sh
    run_at_the_end 'run_program("/sbin/sh", "/tmp/model.sh");'
    expect_error 'nothing has put it there' ota --check -s device -i old new inc.zip
    run_at_the_end 'run_program("/tmp/install/etc/models");'
    expect_error 'nothing has made it executable' ota --check -s device new full.zip

    run_at_the_end 'run_program("/sbin/sh", "/tmp/install/etc/models");'
    ota --check -s device new full.zip
    run_at_the_end 'run_program("/sbin/unzip", "a.zip", "-d", "/tmp"); run_program("/tmp/a/b");'
    ota --check -s device new full.zip
}

test_verify_knows_which_functions_the_updater_has_kept() {
    make_pair 30
    run_at_the_end 'delete("/cache/a"); delete_recursive("/cache/b");'
    name_functions package_extract_dir delete_recursive
    ota --check -s device new full.zip
    name_functions
    expect_error 'has no function delete()' ota --check -s device new full.zip
    run_at_the_end 'acme.check_modem();'
    expect_error 'update-binary has no function acme.check_modem()' ota --check -s device new full.zip
}

test_backuptool_of_android_4_is_part_of_the_system() {
    make_pair 19 ota_backuptool=true
    echo tool | tee new/system/bin/backuptool.sh >new/system/bin/backuptool.functions
    ota --check new full.zip
    assert_in_order "$(script_of full.zip)" '"system/bin/backuptool.functions", "/tmp/' 'if mount(' \
        'run_program("/tmp/backuptool.sh", "backup");' 'unmount("/system")' 'format(' \
        'package_extract_dir("system"' 'run_program("/tmp/backuptool.sh", "restore");' boot.img
    ota --backup=false new full.zip
    assert_lacks "$(script_of full.zip)" run_program
}

test_the_script_mounts_the_system_for_backuptool_up_to_android_8() {
    make_pair 25
    add_install_folder
    ota --check --backup=true --verify new full.zip
    assert_in_order "$(script_of full.zip)" 'if mount(' "$TOOL, \"backup\");" 'format(' \
        'is wrong after the update' "$TOOL, \"restore\");" boot.img 'unmount("/system")'
    ota --backup=true --block new full.zip
    assert_in_order "$(script_of full.zip)" 'if mount(' "$TOOL, \"backup\");" 'unmount(' \
        block_image_update 'if mount(' "$TOOL, \"restore\");" 'unmount(' boot.img
    otaforge verify -q full.zip --target new --power-cuts
}

test_backuptool_gets_the_device_from_android_9_on() {
    make_pair 28
    add_install_folder
    edit_fstabs 's| /system | / |'
    ota --check --backup=true new full.zip
    assert_in_order "$(script_of full.zip)" "$TOOL, \"backup\", \"/dev/block/by-name/system\", \"ext4\");" \
        block_image_update "$TOOL, \"restore\", \"/dev/block/by-name/system\", \"ext4\");"
    assert_lacks "$(script_of full.zip)" ' mount('
}

test_backuptool_gets_dynamic_partitions_mapped() {
    make_dynamic_pair 33
    add_install_folder
    otaforge otapackage -q new --out dist -k "$TESTKEY" --backup=true -i old
    assert_in_order "$(script_of dist/demo-ota-2.zip)" 'map_partition("vendor");' \
        "$TOOL, \"backup\", map_partition(\"system\"), \"ext4\");" update_dynamic_partitions \
        'unmap_partition("vendor");' 'map_partition("vendor");' \
        "$TOOL, \"restore\", map_partition(\"system\"), \"ext4\");"
    otaforge verify -q dist/demo-ota-2.zip --target dist/demo-target_files-2.zip --power-cuts
    # Mounting the system writable would keep the incremental itself from installing.
    assert_lacks "$(script_of dist/demo-incremental-1-2.zip)" run_program
}

test_a_two_step_package_unpacks_the_tools_in_its_last_run() {
    make_pair 28
    add_install_folder
    ota -2 --backup=true new full.zip
    assert_in_order "$(script_of full.zip)" reboot_now reboot_now package_extract_dir "$TOOL"
    otaforge verify -q full.zip --target new --power-cuts
}

test_backup_takes_what_the_makefiles_pass() {
    make_pair 25
    add_install_folder
    ota --backup= new full.zip
    assert_lacks "$(script_of full.zip)" run_program
    ota --backup True new full.zip
    assert_has "$(script_of full.zip)" run_program
    expect_status 2 ota --backup=ture new full.zip
}

test_all_device_names_are_in_the_metadata() {
    make_pair 31 ota_override_device=alpha,demo,gamma
    ota --check new full.zip
    assert_equal pre-device=alpha,demo,gamma "$(metadata_of full.zip | grep pre-device)"
    assert_has "$(script_of full.zip)" '== "alpha"' '== "gamma"'
    ota --set ota_override_device=alpha --override_device beta -i old new inc.zip
    assert_has "$(metadata_of inc.zip)" 'pre-device=demo,alpha,beta'

    ota --set ota_override_device=auto --override_device=auto new full.zip
    assert_equal pre-device=demo "$(metadata_of full.zip | grep pre-device)"
    assert_lacks "$(script_of full.zip)" auto
}

test_one_build_for_several_models() {
    make_pair 23
    sed -i '/^ro.build.fingerprint=/d; /^ro.product.device=/d' \
        {old,new}/{system/build.prop,recovery/root/default.prop}
    ota --check --override_device demo,demolte new full.zip
    assert_equal $'post-timestamp=1404259200\npre-device=demo,demolte' "$(metadata_of full.zip)"
    assert_has "$(script_of full.zip)" 'Target: demo of Wed Jul  2' '== "demolte"'
    ota --check -i old new inc.zip
    ota --check --block -i old new inc.zip
    expect_error 'is an incremental' otaforge import inc.zip imported.zip

    sed -i '/^ro.build.product=/d' new/{system/build.prop,recovery/root/default.prop}
    expect_error --override_device ota new full.zip
    ota --check --set ota_override_device=alpha,beta new full.zip
    assert_has "$(metadata_of full.zip)" pre-device=alpha,beta
}

test_override_prop_leaves_the_fingerprint_out() {
    make_pair 22
    ota --check --override_prop=true -i old new inc.zip
    assert_lacks "$(metadata_of inc.zip)" post-build= pre-build=
    sed -i '/^ro.build.fingerprint=/d' new/system/build.prop
    expect_error --override_prop=true ota new full.zip
    ota --check --set ota_override_prop=true new full.zip
}

test_bml_partitions_are_written_from_a_file() {
    local package
    make_pair 15
    edit_fstabs 's|^\S+ +/(boot\|recovery) .*|/\1 bml \1|'
    ota new full.zip
    ota -i old new inc.zip
    for package in full.zip inc.zip; do
        assert_in_order "$(script_of $package)" 'package_extract_file("boot.img", "/tmp/boot.img")' \
            'write_raw_image("/tmp/boot.img", "boot")' 'delete("/tmp/boot.img")'
        assert_lacks "$(script_of $package)" BML:
        otaforge verify -q $package --source old --target new --power-cuts
    done
}

run_tests
