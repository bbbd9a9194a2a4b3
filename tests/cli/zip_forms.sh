#!/usr/bin/env bash
# Target-files zips as people make them give the same package as the original.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"

# Leaves tf.zip, and what it holds in tree/.
unpack_a_build() {
    make_product new new
    mkdir new/root/{proc,data} new/system/etc/empty
    make_target_files tf.zip new
    unzip -q tf.zip -d tree
}

# Usage: rezip OUT.zip FLAG...
rezip() {
    (cd tree && zip -qr "${@:2}" "../$1" .)
}

# Usage: assert_same_package ZIP...
assert_same_package() {
    local zip expected
    ota tf.zip expected.zip
    expected=$(contents_of expected.zip)
    assert_has "$expected" system/build.prop boot.img
    for zip in "$@"; do
        expect_status 0 ota "$zip" found.zip
        assert_equal '' "$OUTPUT"
        assert_equal "$expected" "$(contents_of found.zip)"
    done
}

test_zip64_stored_streamed_and_commented() {
    unpack_a_build
    rezip zip64.zip -y -fz
    grep -qaP 'PK\x06\x06' zip64.zip
    rezip stored.zip -y -0
    echo 'Made on Friday' | zip -qz stored.zip
    # Through a pipe, the sizes and CRCs come after the data.
    edit_zip tf.zip /dev/stdout copy | cat >streamed.zip
    grep -qaP 'PK\x07\x08' streamed.zip
    assert_same_package zip64.zip stored.zip streamed.zip
}

test_an_unzipped_directory_gives_the_bytes_of_its_zip() {
    local sdk
    for sdk in 19 28; do
        rm -rf new tree
        make_product new new $sdk
        ln -s /system/bin/toolbox new/system/bin/absolute
        otaforge target-files -q new tf.zip
        # The modes come from META/, whatever the host made of them.
        unzip -q tf.zip -d tree
        chmod -R u+x,go= tree
        ota tf.zip zipped.zip
        ota tree unzipped.zip
        cmp zipped.zip unzipped.zip
        ota -i tree tf.zip from-unzipped.zip
        ota -i tf.zip tree/ to-unzipped.zip
        cmp from-unzipped.zip to-unzipped.zip
        assert_has "$(otaforge verify from-unzipped.zip --source tree --target tree)" "contents    ok"
        otaforge images -q tf.zip --out a$sdk
        otaforge images -q tree --out b$sdk
        diff -r a$sdk b$sdk
    done
}

test_images_are_added_to_an_unzipped_directory_as_to_its_zip() {
    make_product new new 28
    otaforge target-files -q new tf.zip
    unzip -q tf.zip -d tree
    # The recovery patch is now out of date, and there is a script where no release 9 has one.
    echo changed >>tree/RECOVERY/RAMDISK/init.rc
    echo applypatch >tree/SYSTEM/etc/install-recovery.sh
    rezip changed.zip -y
    cp -a tree before
    expect_error "too large" otaforge add_img_to_target_files --set system_size=100K tree
    diff -r --no-dereference before tree
    otaforge add_img_to_target_files -q -a changed.zip
    otaforge add_img_to_target_files -q -a tree
    unzip -q changed.zip -d expected
    diff -r --no-dereference expected tree
    [[ -s tree/IMAGES/system.img && ! -e tree/SYSTEM/etc/install-recovery.sh ]]
    expect_status 1 cmp -s {before,tree}/SYSTEM/recovery-from-boot.p

    mkdir elsewhere
    ln -s ../elsewhere before/IMAGES
    expect_error "IMAGES is a symlink" otaforge add_img_to_target_files before
    rmdir elsewhere
    expect_error "no SYSTEM/" otaforge add_img_to_target_files new
}

test_an_unzipped_directory_that_lost_its_symlinks() {
    unpack_a_build
    local link target
    find tree -type l >links
    while read -r link; do
        target=$(readlink "$link")
        rm "$link"
        printf %s "$target" >"$link"
    done <links
    expect_error "tree: symlinks have become text files" ota tree out.zip
}

test_no_directory_entries() {
    unpack_a_build
    rezip flat.zip -y -D
    assert_lacks "$(unzip -Z1 flat.zip)" RAMDISK/proc
    assert_same_package flat.zip
}

test_a_deleted_file_does_not_come_back_as_a_directory() {
    unpack_a_build
    rm tree/SYSTEM/{etc/hosts,bin/run-as,bin/du,xbin/su}
    rezip flat.zip -y -D
    otaforge target-files -q flat.zip again.zip
    assert_lacks "$(unzip -Z1 again.zip)" etc/hosts bin/run-as bin/du xbin/su
    assert_has "$(unzip -Z1 again.zip)" SYSTEM/etc/empty/ SYSTEM/xbin/
}

test_one_wrapping_folder() {
    unpack_a_build
    zip -qry wrapped.zip tree
    zip -qryD flat.zip tree
    assert_same_package wrapped.zip flat.zip
    mkdir outer
    mv tree outer
    zip -qry twice.zip outer
    expect_error 'twice.zip: not a target-files zip' ota twice.zip full.zip
}

test_what_macos_adds() {
    unpack_a_build
    mkdir -p __MACOSX/tree/SYSTEM
    touch __MACOSX/tree/SYSTEM/._build.prop .DS_Store tree/SYSTEM/.DS_Store
    zip -qry finder.zip tree __MACOSX .DS_Store
    assert_same_package finder.zip
}

test_backslashes_as_separators() {
    unpack_a_build
    edit_zip tf.zip windows.zip backslashes
    grep -qaF 'SYSTEM\build.prop' windows.zip
    assert_same_package windows.zip
}

test_a_backslash_stays_in_a_name_where_others_have_slashes() {
    make_product new new
    echo text >'new/system/etc/a\b'
    make_target_files tf.zip new
    ota --check tf.zip full.zip
    assert_has "$(unzip -Z1 full.zip)" 'system/etc/a\b'
}

test_symlinks_that_became_text_are_an_error() {
    unpack_a_build
    edit_zip tf.zip windows.zip windows
    expect_error 'windows.zip: symlinks have become text files' ota windows.zip full.zip
    assert_has "$OUTPUT" SYSTEM/bin/ls 'zip -ry'
    [[ ! -e full.zip ]]
}

test_symlinks_that_became_copies_are_named() {
    unpack_a_build
    rezip followed.zip
    expect_status 0 ota followed.zip full.zip
    assert_has "$OUTPUT" warning followed.zip SYSTEM/bin/ls 'zip -ry'
}

test_symlinks_that_vanished_are_named() {
    unpack_a_build
    find tree -type l -delete
    rezip dropped.zip -y
    expect_status 0 ota dropped.zip full.zip
    assert_has "$OUTPUT" warning dropped.zip SYSTEM/bin/ls 'zip -ry'
}

run_tests
