#!/usr/bin/env bash
# SELinux labels of symlinks, and of paths that no rule matches.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/current.sh
source "$ROOT/tests/support/current.sh"

# Usage: make_links DIR old|new SDK  One link for each kind of rule.
make_links() {
    make_build "$@"
    ln -s toolbox "$1/system/bin/any"
    ln -s toolbox "$1/system/bin/as_file"
    ln -s toolbox "$1/system/bin/as_link"
    put_lines "$1/root/file_contexts" '/system/bin/any u:object_r:any_type:s0' \
        '/system/bin/as_file -- u:object_r:file_only:s0' \
        '/system/bin/as_link -l u:object_r:link_only:s0'
}

# Usage: link_labels IMAGE
link_labels() {
    local name
    for name in any as_file as_link; do
        label_in "$1" /bin/$name
    done | xargs
}

# Usage: list_links_as_files TREE  As Android's fs_config writes the list.
list_links_as_files() {
    sed -i -e '/as_file/s/system_file/file_only/' -e '/as_link/s/link_only/system_file/' \
        "$1/META/filesystem_config.txt"
}

assert_script_labels_links() {
    assert_has "$(script_of "$1")" \
        'set_metadata("/system/bin/any", "selabel", "u:object_r:any_type:s0");' \
        'set_metadata("/system/bin/as_link", "selabel", "u:object_r:link_only:s0");'
    assert_lacks "$(script_of "$1")" file_only
}

test_an_image_labels_a_symlink_by_its_real_type() {
    make_links new new 25
    otaforge images -q new --out out system
    assert_equal "any_type system_file link_only" "$(link_labels out/system.img)"
    otaforge make_ext4fs -a system -S new/root/file_contexts plain.img new/system
    assert_equal "any_type system_file link_only" "$(link_labels plain.img)"
}

test_an_old_zip_keeps_the_labels_of_its_symlinks() {
    make_links new new 25
    unzip_unmarked new tree
    list_links_as_files tree
    otaforge images -q tree --out listed system
    assert_equal "any_type file_only system_file" "$(link_labels listed/system.img)"
    rm tree/META/filesystem_config.txt
    otaforge images -q tree --out unlisted system
    assert_equal "any_type file_only system_file" "$(link_labels unlisted/system.img)"
}

test_androids_list_is_corrected_for_a_release_that_was_refused() {
    make_links new new 35
    unzip_unmarked new tree
    list_links_as_files tree
    otaforge images -q tree --out out system
    assert_equal "any_type system_file link_only" "$(link_labels out/system.img)"
}

test_file_based_packages_label_symlinks() {
    make_build old old 25
    ln -s toolbox old/system/bin/any
    make_links new new 25
    otaforge target-files -q old old.zip
    ota --check new full.zip
    ota --check -i old.zip new inc.zip
    assert_script_labels_links full.zip
    assert_script_labels_links inc.zip
    unzip_unmarked new tree
    list_links_as_files tree
    ota --check tree unmarked.zip
    assert_script_labels_links unmarked.zip
}

test_verify_fails_without_the_label_of_a_symlink() {
    make_links new new 25
    otaforge target-files -q new new.zip
    otaforge ota -q --no_signing new.zip full.zip
    script_of full.zip | grep -v any_type |
        put_in_zip full.zip META-INF/com/google/android/updater-script
    otaforge signapk -w "$TESTKEY.x509.pem" "$TESTKEY.pk8" full.zip signed.zip
    expect_error "wrong label" otaforge verify signed.zip --target new.zip
    assert_has "$OUTPUT" /system/bin/any any_type
}

test_the_updater_of_android_4_4_cannot_label_a_symlink() {
    make_links new new 19
    ota --check new full.zip
    assert_has "$(script_of full.zip)" '"/system/bin/any"'
    assert_lacks "$(script_of full.zip)" any_type
}

test_each_command_names_a_path_that_no_rule_matches() {
    make_build new new 25
    printf '%s u:object_r:system_file:s0\n' '/system(/[b-l].*|/[n-z].*|/media)?' \
        '/(data|cache)(/.*)?' >new/root/file_contexts
    otaforge target-files -q new tf.zip
    local command contexts=new/root/file_contexts
    for command in "make_ext4fs -a system -S $contexts a.img new/system" \
        "mkuserimg.sh new/system b.img ext4 system 8M $contexts" \
        "mkyaffs2image -f new/system c.img $contexts system" "images new --out images" \
        "img_from_target_files tf.zip flash.zip" "ota --no_signing tf.zip file.zip" \
        "ota --no_signing --block tf.zip block.zip" "add_img_to_target_files tf.zip"; do
        # shellcheck disable=SC2086
        expect_status 0 otaforge $command
        assert_has "$OUTPUT" \
            "no rule of file_contexts matches /system/media/ringtones, /system/media/ringtones/ring.ogg,"
    done
}

test_a_kitchens_fs_config_is_read_as_android_reads_it() {
    mkdir -p vendor/bin
    echo program >vendor/bin/toybox
    ln -s toybox vendor/bin/ls
    printf '%s\n' '/ 0 2000 0751' 'vendor/bin/ 0 1001 0750' 'vendor/bin/ls 7 2000 0755 toybox' \
        'vendor/bin/toybox 0 0 0644' 'vendor/bin/toybox 5 6 0755 capabilities=0x400 note' >config
    otaforge make_ext4fs -J -l 1M -a vendor -C config vendor.img vendor
    assert_equal "040751/0/2000/. 040750/0/1001/bin 120755/7/2000/ls 100755/5/6/toybox" \
        "$({ debugfs -R 'ls -p /' vendor.img | grep '/\./\|/bin/' &&
            debugfs -R 'ls -p /bin' vendor.img | grep '/ls/\|/toybox/'; } | cut -d/ -f3-6 | xargs)"
    assert_has "$(debugfs -R 'ea_list /bin/toybox' vendor.img)" "01 00 00 02 00 04"

    make_product product new
    echo 'system/bin/ls 7 8 0755 toolbox' >config
    otaforge target-files product tf.zip --fs_config config
    assert_has "$(unzip -p tf.zip META/filesystem_config.txt)" "system/bin/ls 7 8 755"
}

run_tests
