#!/usr/bin/env bash
# The flags of ota and otapackage, and what their packages hold.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# Usage: make_pair [SDK]
make_pair() {
    make_product old old "$@"
    make_product new new "$@"
}

ota() {
    otaforge ota -q -k "$TESTKEY" "$@"
}

metadata_of() {
    unzip -p "$1" META-INF/com/android/metadata
}

test_otapackage_names_its_files_as_aosp_does() {
    make_pair
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY" -i old
    assert_equal 'demo-incremental-1-2.zip demo-ota-2.zip demo-target_files-2.zip recovery_from_boot.p' \
        "$(cd dist && echo *)"
    assert_has "$OUTPUT" "$(stat -c %s dist/demo-ota-2.zip)" 'signed by' verified
    unzip -p dist/demo-ota-2.zip recovery/recovery-from-boot.p | cmp - dist/recovery_from_boot.p
    unzip -tq dist/demo-ota-2.zip

    # Files that are replaced are still named as the user spelled their folder.
    expect_status 0 otaforge otapackage new --out dist -k "$TESTKEY"
    assert_lacks "$OUTPUT" "$PWD"

    expect_status 0 otaforge otapackage new --out named --product phone --tag rc1 --no-verify
    assert_lacks "$OUTPUT" verified
    [[ -f named/phone-ota-rc1.zip && -f named/phone-target_files-rc1.zip ]]
}

test_otapackage_adds_images() {
    make_product new new
    otaforge otapackage -q new --out dist -k "$TESTKEY" --images
    assert_has "$(unzip -Z1 dist/demo-img-2.zip)" boot.img system.img android-info.txt
    unzip -p dist/demo-ota-2.zip boot.img | cmp - dist/boot.img
}

test_a_package_that_fails_verification_is_not_written() {
    make_product new new
    echo 'delete("/system/etc/hosts");' >harmful.edify
    expect_error /system/etc/hosts otaforge otapackage new --out dist -e harmful.edify
    assert_equal '' "$(ls -A dist)"
    expect_error /system/etc/hosts ota --check -e harmful.edify new full.zip
    [[ ! -e full.zip ]]
    ota -e harmful.edify new full.zip
}

test_the_same_input_gives_the_same_bytes() {
    make_pair 25
    otaforge otapackage -q new --out first -k "$TESTKEY" -i old -t 1
    find new old -exec touch -h -d 2001-01-01 {} +
    (umask 077 && TZ=Asia/Tokyo LC_ALL=C.UTF-8 otaforge otapackage -q new --out second \
        -k "$TESTKEY" -i old -t 7)
    diff -r first second
    ota new from-directory.zip
    cmp from-directory.zip first/demo-ota-2.zip
}

# Such an entry's header is written twice, and the signature must cover the second.
test_an_entry_that_is_written_in_pieces_is_signed() {
    make_product new new
    noise 1 2000000 | tee new/system/a-before >new/system/z-after
    cp new/system/a-before new/system/large
    truncate -s 34M new/system/large
    ota --check new full.zip --set system_size=64M
    unzip -p full.zip system/large | cmp - new/system/large
    assert_has "$(unzip -p full.zip META-INF/MANIFEST.MF)" 'Name: system/large' \
        "$(openssl sha1 -binary new/system/large | base64)"
}

test_each_release_gets_its_own_functions() {
    make_product new new 15
    ota --check new 15.zip
    assert_has "$(script_of 15.zip)" set_perm_recursive $'\nretouch_binaries' '"0")'
    assert_lacks "$(unzip -Z1 15.zip)" otacert file_contexts
    ota --check -a off new 15.zip
    assert_has "$(script_of 15.zip)" undo_retouch_binaries

    set_prop new/system/build.prop ro.build.version.sdk 19
    ota --check new 19.zip
    assert_has "$(script_of 19.zip)" set_metadata_recursive '"0", "/system")'
    assert_has "$(unzip -Z1 19.zip)" recovery/etc/install-recovery.sh otacert CERT.RSA
    ota --set use_set_metadata=0 new 19.zip
    assert_lacks "$(script_of 19.zip)" set_metadata retouch

    set_prop new/system/build.prop ro.build.version.sdk 25
    ota --check --set 'recovery_mount_options=f2fs=a|ext4=commit=1' new 25.zip
    assert_has "$(script_of 25.zip)" '"/system", "commit=1")'
    assert_has "$(unzip -Z1 25.zip)" system/recovery-from-boot.p $'\nfile_contexts'
    assert_has "$(metadata_of 25.zip)" ota-type=FILE post-build-incremental=2
}

test_metadata_names_both_builds() {
    make_pair
    ota -i old new inc.zip
    assert_equal 'post-build=otaforge/demo/demo:4.4.4/DEMO2/2:user/test-keys
post-timestamp=1404259200
pre-build=otaforge/demo/demo:4.4.4/DEMO1/1:user/test-keys
pre-device=demo' "$(metadata_of inc.zip)"
}

test_wipe_prereq_and_extra_script() {
    make_pair
    ota new plain.zip
    assert_has "$(script_of plain.zip)" less_than_int
    assert_lacks "$(script_of plain.zip)" userdata
    printf 'ui_print("extra") # no semicolon, no newline' >extra.edify
    ota --check -w -n -e extra.edify -p unused -b unused -x a=b new flags.zip
    assert_has "$(script_of flags.zip)" by-name/userdata 'ui_print("extra")'
    assert_lacks "$(script_of flags.zip)" less_than_int
    ota --check --wipe_user_data --incremental_from=old new inc.zip
    assert_has "$(script_of inc.zip)" by-name/userdata

    printf 'ui_print("a");\nui_print("b";\n' >broken.edify
    expect_error 'broken.edify' ota -e broken.edify new broken.zip
}

test_an_incremental_uses_the_old_fstab() {
    make_pair
    sed -i 's|by-name/system|renamed/system|' new/recovery/root/etc/recovery.fstab
    ota --check -i old new inc.zip
    assert_has "$(script_of inc.zip)" by-name/system
    assert_lacks "$(script_of inc.zip)" renamed
}

test_build_prop_changes_last() {
    make_pair
    ota -i old new inc.zip
    assert_has "$(script_of inc.zip | grep -E '^(apply_patch|package_extract|symlink|delete)' |
        tail -n 1)" /system/build.prop
}

test_a_changed_device_is_refused_before_any_change() {
    make_pair
    ota -i old new inc.zip
    echo tampered >>old/system/lib/libc.so
    expect_error '/system/lib/libc.so has been changed' otaforge verify inc.zip --source old
    local script
    script=$(script_of inc.zip)
    assert_lacks "${script#*Patching files}" 'has been changed'
}

test_a_device_may_have_several_names() {
    make_product new new
    ota --override_device demo_lte,demo3g new full.zip
    otaforge verify -q full.zip --target new --prop ro.product.device=demo3g --prop ro.build.product=x
    expect_error 'for demo or demo_lte or demo3g; this device is other' \
        otaforge verify full.zip --target new --prop ro.product.device=other --prop ro.build.product=x
}

test_properties_stay_text() {
    make_product new new
    set_prop new/system/build.prop ro.product.device 'a"); abort("b\x'
    set_prop new/system/build.prop ro.build.fingerprint '%s%n");format("'
    ota --check new full.zip
    assert_has "$(script_of full.zip)" '"a\"); abort(\"b\\x"'
}

test_the_default_key_is_the_installed_builds() {
    make_pair
    expect_status 0 otaforge ota new test-key.zip
    assert_has "$OUTPUT" warning 'test key'

    mkdir keys
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=release -keyout keys/releasekey.pk8 \
        -out keys/releasekey.x509.pem 2>/dev/null
    set_prop old/misc_info.txt default_system_dev_certificate keys/releasekey
    set_prop new/misc_info.txt default_system_dev_certificate keys/platform
    expect_status 0 otaforge ota -i old new inc.zip
    assert_has "$OUTPUT" 'res/keys) lack keys/releasekey'
    unzip -p inc.zip META-INF/com/android/otacert | cmp - keys/releasekey.x509.pem
}

test_a_key_that_the_old_release_cannot_read() {
    make_pair 15
    openssl req -x509 -newkey rsa:2048 -sha256 -nodes -subj /CN=modern -keyout modern.pk8 \
        -out modern.x509.pem 2>/dev/null
    expect_error 'Android 4.0' otaforge ota -k modern -i old new inc.zip
    [[ ! -e inc.zip ]]
    expect_status 0 otaforge ota -k modern new full.zip
    assert_has "$OUTPUT" warning 'Android 4.0'
}

test_no_signing() {
    make_product new new
    otaforge ota -q --no_signing --check new full.zip
    assert_has "$(unzip -Z1 full.zip)" updater-script
    assert_lacks "$(unzip -Z1 full.zip)" CERT
    assert_lacks "$(unzip -z full.zip)" signed
}

test_an_update_must_fit() {
    make_pair
    noise 1 300000 | tee old/system/big >new/system/big
    echo edited >>new/system/big
    expect_error 'system_size is 200000' ota --set system_size=200000 new full.zip
    expect_error 'cache_size is 200000' ota --set cache_size=200000 -i old new inc.zip
    assert_has "$OUTPUT" /system/big
    ota --set cache_size=400K -i old new inc.zip
    otaforge verify -q inc.zip --source old --target new --set cache_size=400K --cuts all
}

test_a_full_partition_keeps_no_old_files_as_sources() {
    make_pair
    noise 1 200000 >old/system/a
    noise 2 200000 >old/system/b
    cp old/system/b new/system/a
    cp old/system/b new/system/b
    echo edited >>new/system/b
    ota --check -i old new roomy.zip
    ota --check --set system_size=580000 -i old new tight.zip
    (($(stat -c %s roomy.zip) < 100000 && $(stat -c %s tight.zip) > 200000))
}

test_a_small_file_is_not_patched_from_a_huge_stranger() {
    local size flags=(--set system_size=64M --set cache_size=64M)
    make_product old old
    make_product new new
    noise 1 50000 >new/system/lib/small.so
    for size in 100000 17000000; do
        { noise 1 50000; head -c $size /dev/zero; } | tee old/system/lib/large.so >new/system/lib/large.so
        otaforge target-files -q old old.zip "${flags[@]}"
        otaforge ota -q -k "$TESTKEY" -i old.zip new "$size.zip" "${flags[@]}"
    done
    unzip -tq 100000.zip patch/system/lib/small.so.p
    unzip -tq 17000000.zip system/lib/small.so
}

test_it_runs_under_aosps_name() {
    make_product new new
    ln -s "$OTAFORGE" ota_from_target_files
    ./ota_from_target_files -v --worker_threads 2 --package_key "$TESTKEY" new linked.zip
    ota new direct.zip
    cmp linked.zip direct.zip
}

test_usage_errors_have_status_2() {
    expect_status 2 otaforge ota new
    expect_status 2 otaforge ota -a sometimes new out.zip
    expect_status 2 otaforge otapackage new
    expect_status 2 otaforge otapakage
    assert_has "$OUTPUT" "did you mean 'otapackage'"
    expect_status 2 otaforge ota --no_singing new out.zip
    assert_has "$OUTPUT" --no_signing
}

test_every_command_has_help_with_an_example() {
    local command count=0
    for command in $(otaforge reference links) otapackage target-files verify; do
        assert_has "$(otaforge "$command" --help)" Usage: Example
        count=$((count + 1))
    done
    ((count > 10))
    assert_has "$(otaforge --version)" 'otaforge '
}

test_the_demo_runs() {
    mkdir build
    ln -s "$OTAFORGE" build/otaforge
    assert_has "$("$ROOT/scripts/demo.sh" "$PWD/build")" 'power cuts  ok'
}

run_tests
