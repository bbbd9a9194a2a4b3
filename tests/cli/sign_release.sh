#!/usr/bin/env bash
# sign-target-files and check_target_files_signatures, and the guides of docs/signing.md.
source "$(dirname "$0")/../support/cli.sh"
source "$ROOT/tests/support/signing.sh"

SHARED=$(mktemp -d)
trap 'rm -rf "$SHARED"' EXIT
KEYS=$SHARED/keys
APP=$SHARED/app.apk
otaforge keygen "$KEYS" --name releasekey --name platform >/dev/null
otaforge keygen "$SHARED" --name other --kind ecdsa >/dev/null
make_apk "$SHARED/unsigned.apk" org.example.app min_sdk=19
sign_with "$TESTKEY" "$SHARED/unsigned.apk" "$APP"

# Usage: product_with_app DIR SDK
product_with_app() {
    make_product "$1" new "$2"
    add_app "$1" App testkey "$APP"
}

# Usage: signers_of TARGET_FILES  Lines of "APK FINGERPRINT", with the start of the fingerprint.
signers_of() {
    { otaforge check_target_files_signatures "$1" 2>/dev/null || true; } |
        awk '/^Signed by/ { match($0, /\([0-9a-f]+\)/); key = substr($0, RSTART + 1, 16) }
             /^  .*\.apk/ { sub(/.*\//, "", $1); print $1, key }' | sort
}

short_fingerprint_of() {
    fingerprint_of "$1" | cut -c1-16
}

# Usage: expect_refusal PART FLAG... IN  The previous output must survive it.
expect_refusal() {
    echo previous >out.zip
    expect_error "$1" otaforge sign-target-files "${@:2}" out.zip
    assert_equal previous "$(cat out.zip)"
}

test_the_release_guide_and_the_rotations_work_as_written() {
    mkdir -p out/target/product old-keys
    product_with_app out/target/product/demo 19
    make_product installed old
    otaforge target-files installed installed.zip
    cp "$TESTKEY".* old-keys
    type_from_docs signing.md "Make the keys"
    type_from_docs signing.md "Sign a release"

    expect_error "matches no trusted key" \
        otaforge verify ota.zip --source installed.zip --target signed.zip
    type_from_docs signing.md "From test keys to release keys"
    assert_whole_file_signature rotation.zip "$TESTKEY"

    type_from_docs signing.md "A new OTA key"
    assert_equal "$(signers_of signed.zip)" "$(signers_of rotated.zip)"
    expect_error "matches no trusted key" \
        otaforge verify ota.zip --source rotated.zip --target signed.zip
}

test_the_release_guide_works_through_softhsm() {
    mkdir -p out/target/product
    product_with_app out/target/product/demo 25
    add_app out/target/product/demo Settings platform
    use_scratch_softhsm
    export OTAFORGE_KEY_PASSWORD=1234
    type_from_docs signing.md "Keys on an HSM"
    type_from_docs signing.md "Sign a release"
    assert_has "$(cat release-keys/platform.pk8)" "pkcs11:token=release;object=platform"
    assert_whole_file_signature ota.zip release-keys/releasekey
    unzip -q signed.zip SYSTEM/app/Settings.apk
    apksigner_accepts SYSTEM/app/Settings.apk 19 25
    assert_has "$OUTPUT" "v2): true" "$(fingerprint_of release-keys/platform)"
}

test_each_apk_gets_the_key_that_the_mappings_give() {
    product_with_app product 19
    add_app product Settings platform "$APP"
    add_app product Store PRESIGNED "$APP"
    add_app product Kept media "$APP"
    add_app product Moved shared "$APP"
    cp "$APP" product/system/app/Extra.apk
    gzip -n <"$APP" >product/system/app/Packed.apk.gz
    list_apk product Packed.apk platform
    otaforge target-files product in.zip
    local flags=(-d "$KEYS" -k "$BUILD_KEYS/shared=$SHARED/other" -e Kept.apk=
        --extra_apks "Extra.apk,Absent.apk=$BUILD_KEYS/platform")
    expect_status 0 otaforge sign_target_files_apks "${flags[@]}" in.zip out.zip
    assert_has "$OUTPUT" "-e names Absent.apk" "2 presigned APKs kept" "-o replaces the OTA keys"

    assert_equal "App.apk $(short_fingerprint_of "$KEYS/releasekey")
Extra.apk $(short_fingerprint_of "$KEYS/platform")
Kept.apk $(short_fingerprint_of "$TESTKEY")
Moved.apk $(short_fingerprint_of "$SHARED/other")
Packed.apk.gz $(short_fingerprint_of "$KEYS/platform")
Settings.apk $(short_fingerprint_of "$KEYS/platform")
Store.apk $(short_fingerprint_of "$TESTKEY")" "$(signers_of out.zip)"
    unzip -p out.zip SYSTEM/app/Store.apk | cmp - "$APP"
    unzip -p out.zip SYSTEM/app/Kept.apk | cmp - "$APP"
    unzip -p out.zip RECOVERY/RAMDISK/res/keys | cmp - product/recovery/root/res/keys
    assert_equal "$(unzip -Z1 in.zip)" "$(unzip -Z1 out.zip)"
}

test_the_same_input_gives_the_same_bytes() {
    product_with_app product 28
    otaforge target-files product in.zip
    otaforge sign-target-files -o -d "$KEYS" in.zip one.zip
    cp -r "$KEYS" moved
    TZ=Asia/Tokyo otaforge sign-target-files --worker_threads 1 -o -d moved in.zip two.zip
    cmp one.zip two.zip
    otaforge sign-target-files -o -d "$KEYS" one.zip again.zip
    cmp one.zip again.zip
}

# Each of them fills the memory budget alone, and changes its size when it is signed.
test_large_apks_are_signed_on_two_threads() {
    product_with_app product 25
    head -c 70M /dev/zero >filler
    cp "$SHARED/unsigned.apk" large.apk
    zip -q0 large.apk filler
    add_app product One platform large.apk
    add_app product Two platform large.apk
    expect_status 0 timeout 300 "$OTAFORGE" sign-target-files --worker_threads 2 -d "$KEYS" \
        --set system_size=256M product out.zip
    assert_has "$OUTPUT" "2 APKs signed with $KEYS/platform"
}

test_apks_below_a_skipped_prefix_keep_their_bytes() {
    product_with_app product 25
    mkdir product/system/preloads
    cp "$APP" product/system/preloads/App.apk
    cp "$APP" product/system/preloads/Unlisted.apk
    expect_status 0 otaforge sign_target_files_apks -d "$KEYS" product out.zip \
        --skip_apks_with_path_prefix SYSTEM/preloads/ --skip_apks_with_path_prefix VENDOR/app/
    assert_has "$OUTPUT" '1 APK signed' '2 APKs skipped' 'no path in product starts with VENDOR/app/'
    unzip -p out.zip SYSTEM/preloads/App.apk | cmp - "$APP"
    unzip -p out.zip SYSTEM/preloads/Unlisted.apk | cmp - "$APP"
    expect_status 2 otaforge sign-target-files --skip_apks_with_path_prefix system/app product out.zip
    assert_has "$OUTPUT" 'such as SYSTEM/preloads/'
}

test_flags_for_apex_avb_and_verity_are_taken_or_refused_by_name() {
    product_with_app product 29
    local apex=(--extra_apks "a.apex,b.apex=$KEYS/platform" --extra_apex_payload_key a.apex=a.pem) flag
    expect_status 0 otaforge sign-target-files -d "$KEYS" "${apex[@]}" product out.zip
    assert_has "$OUTPUT" '-e names a.apex, b.apex, which product does not have'
    cp "$APP" product/system/etc/a.capex
    expect_refusal 'cannot sign an APEX' -d "$KEYS" "${apex[@]}" product
    expect_refusal SYSTEM/etc/a.capex -d "$KEYS" --extra_apex_payload_key a.apex=a.pem -e a.apex= product
    otaforge sign-target-files -d "$KEYS" --extra_apex_payload_key a.apex= -e a.apex= product out.zip

    for flag in avb_vbmeta_key replace_verity_keyid override_apex_keys signapk_path; do
        expect_status 2 otaforge sign-target-files "--$flag" key product out.zip
        assert_has "$OUTPUT" "--$flag is not supported: "
    done
}

test_all_that_is_missing_is_named_at_once() {
    product_with_app product 19
    add_app product Camera media "$APP"
    add_app product Contacts shared "$APP"
    expect_refusal "$KEYS/media.x509.pem (for SYSTEM/app/Camera.apk), $KEYS/shared.x509.pem" \
        -d "$KEYS" product
    cp "$APP" product/system/app/One.apk
    cp "$APP" product/system/framework/Two.apk
    expect_refusal "gives no key for One.apk,Two.apk" -d "$KEYS" product
    expect_status 2 otaforge sign-target-files -k only-one product out.zip
    expect_status 2 otaforge sign-target-files -t release-keys product out.zip
}

test_a_damaged_apk_is_named() {
    product_with_app product 19
    head -c 3000 "$APP" >product/system/app/App.apk
    expect_refusal "product: SYSTEM/app/App.apk" -d "$KEYS" product
}

test_tags_change_in_every_property_file() {
    product_with_app product 25
    mkdir -p product/system/vendor
    printf '# ro.build.tags=test-keys\r\nro.vendor.build.fingerprint = a/b:7/c/1:user/dev-keys \r\n' \
        >product/system/vendor/build.prop
    echo ro.bootimage.build.fingerprint=a/b:7/c/1:user/test-keys >>product/root/default.prop
    otaforge sign-target-files -d "$KEYS" product out.zip
    assert_has "$(unzip -p out.zip SYSTEM/build.prop)" $'display.id=demo-user 4.4.4 DEMO2 2\n' \
        tags=release-keys "DEMO2 2 release-keys" 2:user/release-keys
    assert_lacks "$(unzip -p out.zip SYSTEM/build.prop '*/default.prop')" test-keys
    assert_equal \
        $'# ro.build.tags=test-keys\r\nro.vendor.build.fingerprint = a/b:7/c/1:user/release-keys \r' \
        "$(unzip -p out.zip SYSTEM/vendor/build.prop)"

    otaforge sign-target-files -d "$KEYS" -t +beta product out.zip
    assert_has "$(unzip -p out.zip SYSTEM/build.prop)" tags=beta,test-keys
}

test_mac_permissions_needs_no_old_key_files() {
    product_with_app product 19
    sign_with "$SHARED/other" "$APP" other.apk
    add_app product Settings platform other.apk
    mkdir product/system/etc/security
    local xml='<signer signature="%s"/><signer signature="%s"/><x y="%s00"/>\n' old
    old=$(hex_of "$SHARED/other")
    # shellcheck disable=SC2059
    {
        printf "$xml" "${old^^}" "$(hex_of "$TESTKEY")" "$old" \
            >product/system/etc/security/mac_permissions.xml
        printf "$xml" "$(hex_of "$KEYS/platform")" "$(hex_of "$KEYS/releasekey")" "$old" >expected
    }
    otaforge sign-target-files -d "$KEYS" product out.zip
    unzip -p out.zip SYSTEM/etc/security/mac_permissions.xml | cmp - expected

    add_app product Camera media other.apk
    expect_refusal "is not clear which new key" -d "$KEYS" -e Camera.apk= product
}

test_ota_keys_are_replaced_or_made() {
    product_with_app product 21
    rm product/recovery/root/res/keys
    otaforge sign-target-files -o -d "$KEYS" --set "extra_recovery_keys=$SHARED/other" \
        --ota_keys "$BUILD_KEYS/testkey.x509.pem $BUILD_KEYS/platform.x509.pem" product out.zip
    unzip -q out.zip RECOVERY/RAMDISK/res/keys SYSTEM/etc/security/otacerts.zip
    otaforge dumpkey "$KEYS"/{releasekey,platform}.x509.pem "$SHARED/other.x509.pem" |
        cmp - RECOVERY/RAMDISK/res/keys
    assert_equal "releasekey.x509.pem platform.x509.pem" \
        "$(unzip -Z1 SYSTEM/etc/security/otacerts.zip | xargs)"
    assert_has "$(unzip -p out.zip META/filesystem_config.txt)" "security/otacerts.zip 0 0 644"
    assert_has "$(unzip -p out.zip META/recovery_filesystem_config.txt)" "res/keys 0 0 644"

    product_with_app ten 29
    otaforge sign-target-files -o -d "$KEYS" ten out.zip
    unzip -p out.zip RECOVERY/RAMDISK/system/etc/security/otacerts.zip >otacerts.zip
    unzip -p otacerts.zip | cmp - "$KEYS/releasekey.x509.pem"

    # This recovery knows only SHA-1, whatever digest the certificate has.
    product_with_app jellybean 17
    otaforge sign-target-files -o -d "$KEYS" jellybean out.zip
    assert_equal 'v2 ' "$(unzip -p out.zip RECOVERY/RAMDISK/res/keys | cut -c1-3)"

    product_with_app ics 15
    expect_refusal "releasekey.x509.pem: the recovery of Android 4.0 cannot use" -o -d "$KEYS" ics
}

test_images_and_the_recovery_patch_are_built_again() {
    product_with_app product 25
    otaforge target-files product plain.zip
    cp plain.zip images.zip
    otaforge add_img_to_target_files --set extfs_sparse_flag=-s images.zip
    otaforge sign-target-files -o -d "$KEYS" plain.zip signed-plain.zip
    otaforge sign-target-files -o -d "$KEYS" images.zip signed-images.zip
    assert_equal "" "$(unzip -Z1 signed-images.zip | sort | uniq -d)"
    unzip -q signed-plain.zip -d plain
    unzip -q signed-images.zip -d images
    diff -r --no-dereference plain/SYSTEM images/SYSTEM

    otaforge bspatch images/IMAGES/boot.img patched.img plain/SYSTEM/recovery-from-boot.p
    cmp patched.img images/IMAGES/recovery.img
    unpack_bootimg --boot_img patched.img --out parts >/dev/null
    gzip -dc parts/ramdisk | cpio -i --quiet --to-stdout res/keys |
        cmp - <(otaforge dumpkey "$KEYS/releasekey.x509.pem")
    simg2img images/IMAGES/system.img system.raw
    /sbin/debugfs -R "cat /app/App.apk" system.raw | cmp - plain/SYSTEM/app/App.apk
}

test_what_cannot_be_signed_is_refused_by_name() {
    product_with_app product 25
    expect_refusal "verity=true" -d "$KEYS" --set verity=true product
    expect_refusal "AVB" -d "$KEYS" --set avb_enable=true product
    expect_refusal "IMAGES/vbmeta.img" -d "$KEYS" --add IMAGES/vbmeta.img=product/kernel product
    expect_refusal "IMAGES/vendor.img is prebuilt" -d "$KEYS" \
        --add IMAGES/vendor.img=product/kernel product

    otaforge images product --out old recovery system
    expect_refusal "would keep the old keys in VENDOR/app/App.apk" -d "$KEYS" \
        --add IMAGES/vendor.img=old/system.img product
    expect_refusal "BOOTABLE_IMAGES/recovery.img is prebuilt, and would keep the old OTA keys" \
        -o -d "$KEYS" --add BOOTABLE_IMAGES/recovery.img=old/recovery.img product
    otaforge sign-target-files -d "$KEYS" --trust "$TESTKEY" \
        --add BOOTABLE_IMAGES/recovery.img=old/recovery.img product same-keys.zip

    cp "$APP" product/system/etc/runtime.apex
    expect_refusal "SYSTEM/etc/runtime.apex" -d "$KEYS" product
    otaforge sign-target-files -d "$KEYS" -e runtime.apex= product kept.zip
}

test_the_check_finds_test_keys_split_user_ids_and_changed_keys() {
    product_with_app product 19
    make_apk phone.apk org.example.phone min_sdk=19 shared_user=android.uid.system
    make_apk settings.apk org.example.settings min_sdk=19 shared_user=android.uid.system utf8=1
    sign_with "$TESTKEY" phone.apk product/system/app/Phone.apk --disable-v2
    sign_with "$TESTKEY" settings.apk product/system/app/Settings.apk
    list_apk product Phone.apk platform
    list_apk product Settings.apk platform
    expect_status 0 otaforge check_target_files_signatures product
    assert_has "$OUTPUT" "otaforge's test key" "TEST KEY" "Phone.apk (v1) org.example.phone" \
        "Settings.apk (v1, v2, v3)"

    otaforge sign-target-files -o -d "$KEYS" product good.zip
    expect_status 0 otaforge check_target_files_signatures -l "$SHARED" good.zip
    assert_has "$OUTPUT" "Signed by $KEYS/platform.x509.pem" "No problems"
    assert_lacks "$OUTPUT" "TEST KEY"

    otaforge sign-target-files -d "$KEYS" -e Phone.apk= product bad.zip
    expect_error "4 problems" otaforge check_target_files_signatures -c good.zip bad.zip
    assert_has "$OUTPUT" "share the user id android.uid.system but not a key" \
        "SYSTEM/app/Phone.apk still carries otaforge's test key" "recovery still trusts" \
        "the key of SYSTEM/app/Phone.apk changed: it was \"CN=platform\""

    cp phone.apk product/system/app/Phone.apk
    echo "no zip" >product/system/app/App.apk
    expect_error "Phone.apk is not signed" otaforge check_target_files_signatures product
    assert_has "$OUTPUT" "App.apk (damaged)"
}

run_tests
