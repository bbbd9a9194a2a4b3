#!/usr/bin/env bash
# Text as people save it gives the same result as a clean file.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/signing.sh
source "$ROOT/tests/support/signing.sh"

# Usage: save_as FORM  Rewrites standard input. Each form has several quirks, to keep the tests
# short; tests/unit/base.c takes them one by one.
FORMS=(notepad powershell legacy)
save_as() {
    case $1 in
    notepad) printf '\xef\xbb\xbf' && sed 's/$/\r/' | head -c -2 ;;
    powershell) sed 's/$/\r/' | iconv -t UTF-16 ;;
    legacy) printf '# caf\xe9\n\n# \xd6\xd0\xce\xc4\x81\x5c\n' && sed 's/$/\n \t/' ;;
    esac
}

# Usage: resave FORM CLEAN_DIR DIR FILE...
resave() {
    local file
    for file in "${@:4}"; do
        save_as "$1" <"$2/$file" >"$3/$file"
    done
}

# Usage: plan_of PACKAGE  Its script and metadata, less the hashes and sizes of changed files.
plan_of() {
    unzip -p "$1" META-INF/com/google/android/updater-script META-INF/com/android/metadata |
        sed -E 's/[0-9a-f]{40}//g'
}

test_the_texts_of_a_target_files_zip() {
    make_target_files clean.zip new --cmdline 'console=ttyS0 quiet' --base 0x80000000 --pagesize 4096
    ota clean.zip clean-ota.zip
    unzip -q clean.zip -d clean
    cp -a clean saved
    local form
    for form in "${FORMS[@]}"; do
        resave "$form" clean saved META/{misc_info,{,boot_,recovery_}filesystem_config}.txt \
            {BOOT,RECOVERY}/{cmdline,base,pagesize}
        (cd saved && zip -qry "../$form.zip" .)
        ota "$form.zip" ota.zip
        assert_equal "$(contents_of clean-ota.zip)" "$(contents_of ota.zip)"
    done
}

test_texts_that_go_to_the_device_are_read_and_keep_their_bytes() {
    make_product clean new
    make_product saved new
    ota clean clean.zip
    local form
    for form in "${FORMS[@]}"; do
        resave "$form" clean saved system/build.prop root/{init.rc,file_contexts} \
            recovery/root/{default.prop,etc/recovery.fstab}
        otaforge target-files -q saved tf.zip
        unzip -p tf.zip RECOVERY/RAMDISK/etc/recovery.fstab | cmp - saved/recovery/root/etc/recovery.fstab
        ota --check tf.zip saved.zip
        assert_equal "$(plan_of clean.zip)" "$(plan_of saved.zip)"
        unzip -p saved.zip system/build.prop | cmp - saved/system/build.prop
    done
}

test_a_text_that_the_device_cannot_read_gets_a_warning() {
    make_product new new
    save_as powershell <"$ROOT/testdata/new/system/build.prop" >new/system/build.prop
    save_as notepad <"$ROOT/testdata/new/root/init.rc" >new/root/init.rc
    tr '\n' '\r' <"$ROOT/testdata/new/recovery/root/etc/recovery.fstab" \
        >new/recovery/root/etc/recovery.fstab
    sed -i 's/$/\r/' new/root/default.prop
    expect_status 0 ota new full.zip
    assert_has "$OUTPUT" "SYSTEM/build.prop is in UTF-16" "init.rc starts with a byte-order mark" \
        "recovery.fstab has lines that end in CR alone"
    assert_lacks "$OUTPUT" default.prop
}

test_the_texts_of_a_product_directory() {
    make_product clean new
    local certs=obj/PACKAGING/apkcerts_intermediates form
    mkdir -p "clean/$certs"
    echo 'name="A.apk" certificate="PRESIGNED" private_key=""' >"clean/$certs/certs.txt"
    echo 'system/etc/hosts 1000 1001 600' >clean/modes
    cp -a clean saved
    otaforge target-files -q clean clean.zip --fs_config clean/modes
    assert_has "$(unzip -p clean.zip META/filesystem_config.txt)" 'system/etc/hosts 1000 1001 600'
    for form in notepad powershell; do
        resave "$form" clean saved misc_info.txt modes "$certs/certs.txt"
        otaforge target-files -q saved saved.zip --fs_config saved/modes
        cmp clean.zip saved.zip
    done
}

test_extra_scripts_and_oem_settings() {
    make_product new new
    set_prop new/system/build.prop ro.build.thumbprint 4.4.4/DEMO2/2:user/test-keys
    set_prop new/misc_info.txt oem_fingerprint_properties ro.product.brand
    mkdir clean saved
    printf 'ui_print("one");\nui_print("two");\n' >clean/extra
    echo ro.product.brand=acme >clean/oem
    local form script
    for form in "${FORMS[@]}"; do
        resave "$form" clean saved extra oem
        ota -e saved/extra -o saved/oem --oem_no_mount new full.zip
        script=$(script_of full.zip | grep -av -e '^#' -e '^\s*$')
        assert_has "$script" $';\nui_print("one");\nui_print("two");\n' '== "acme" ||'
    done
}

test_certificates_keys_and_passwords() {
    make_product new new
    ota new clean.zip
    mkdir clean saved
    cp "$TESTKEY.x509.pem" clean/key.x509.pem
    openssl pkcs8 -topk8 -inform DER -in "$TESTKEY.pk8" -passout pass:secret -out clean/key.pk8
    echo '[[[ secret ]]] saved/key' >clean/passwords
    local form
    for form in "${FORMS[@]}"; do
        resave "$form" clean saved key.x509.pem key.pk8 passwords
        ANDROID_PW_FILE=saved/passwords otaforge ota -q -k saved/key new saved.zip
        cmp clean.zip saved.zip
    done
}

test_mac_permissions_in_utf16_gets_the_new_certificate() {
    make_product new new 21
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=release \
        -keyout release.pk8 -out release.x509.pem 2>/dev/null
    echo "<?xml version='1.0' encoding='UTF-16'?><signer signature='$(hex_of "$TESTKEY")'/>" |
        save_as powershell >new/system/etc/mac_permissions.xml
    otaforge sign-target-files -q -k "$TESTKEY=release" new signed.zip
    assert_equal "<signer signature='$(hex_of release)'/>" \
        "$(unzip -p signed.zip SYSTEM/etc/mac_permissions.xml)"
}

test_scatter_and_parameter_files() {
    make_product new new
    printf 'BOOTIMG 0X1A0000 # partition_name, offset\nRECOVERY 0x1a1000\n' >offsets
    printf -- '- partition_name: boot\n  partition_size: 0x1000 # 4K\n' >flash_tool
    printf 'CMDLINE:mtdparts=rk29xxnand:0x8@0x4000(boot),-@0xC000(user)\n' >parameter
    local form
    for form in "${FORMS[@]}"; do
        save_as "$form" <offsets >saved
        expect_error 4096 otaforge images new --out out --scatter saved boot
        save_as "$form" <flash_tool >saved
        expect_error 4096 otaforge images new --out out --scatter saved boot
        save_as "$form" <parameter >saved
        expect_error 4096 otaforge images new --out out --parameter saved boot
    done
}

test_blanks_around_equals_signs() {
    make_product new new
    sed -i '/\/data/s/$/,length=-16384/' new/recovery/root/etc/recovery.fstab
    ota -w new clean.zip
    assert_has "$(script_of clean.zip)" '"-16384"'
    sed -i 's/=/ \t= /' new/{misc_info.txt,system/build.prop,recovery/root/etc/recovery.fstab}
    ota -w new saved.zip
    assert_equal "$(plan_of clean.zip)" "$(plan_of saved.zip)"
}

test_sizes_in_any_spelling() {
    make_product new new
    local size
    for size in 0x2c00 0X2C00 11K '11 kb' '"11KiB" # too small'; do
        set_prop new/misc_info.txt boot_size "$size"
        expect_error 11264 otaforge target-files new tf.zip
    done
    set_prop new/misc_info.txt boot_size 1M
    otaforge target-files -q new tf.zip --set recovery_size=1G
    expect_error 'boot_size=1.5M is not a size' otaforge target-files new tf.zip --set boot_size=1.5M
}

test_what_is_no_text_is_named() {
    make_product new new
    printf 'boot_size=8M\n\0\0\0' >new/misc_info.txt
    expect_error 'new/misc_info.txt: not text' ota new full.zip
    printf '\n# comment\nboot_size 8M\n' | save_as powershell >new/misc_info.txt
    expect_error 'new/misc_info.txt: line 3: expected key=value' ota new full.zip
}

test_an_empty_file_behind_a_flag_is_named() {
    make_product new new
    : >empty
    printf '\xff\xfe#\0 \0x\0\r\0\n\0' >comment
    local flag file
    for flag in misc_info fs_config apkcerts extra_script oem_settings boot_variable_file; do
        for file in empty comment; do
            expect_status 0 ota "--$flag" "$file" new full.zip
            assert_has "$OUTPUT" "warning: $file is empty, so "
        done
    done
    expect_status 0 otaforge make_ext4fs -l 16M -S empty -a system system.img new/system
    assert_has "$OUTPUT" 'empty is empty, so it labels no file'
    # A pipe keeps its text for the reader.
    expect_status 0 ota -e <(echo 'ui_print("piped");') new full.zip
    assert_equal '' "$OUTPUT"
    assert_has "$(script_of full.zip)" piped
}

test_an_empty_text_of_a_build_is_named() {
    make_target_files tf.zip new
    local name
    for name in META/misc_info.txt BOOT/base RECOVERY/tags_offset OTA/android-info.txt \
        RECOVERY/RAMDISK/etc/recovery.fstab SYSTEM/etc/selinux/plat_file_contexts; do
        cp tf.zip emptied.zip
        echo | put_in_zip emptied.zip "$name"
        expect_status 0 otaforge images -q --set cache_size=8M emptied.zip --out images ramdisk
        assert_has "$OUTPUT" "emptied.zip: $name is empty, so "
    done
    : >new/misc_info.txt
    expect_status 0 otaforge target-files -q new tf.zip
    assert_has "$OUTPUT" 'new/misc_info.txt is empty, so no partition has a size'
}

test_quotes_around_a_setting_are_named() {
    make_product new new
    local cause='the quotes are part of the value'
    expect_error "fs_type=\"ext4\": $cause" otaforge images --set 'fs_type="ext4"' new --out images
    expect_error "otaforge_format='2': $cause" ota --set "otaforge_format='2'" new full.zip
    expect_status 0 ota --set 'kernel_cmdline="a b"' new full.zip
    assert_has "$OUTPUT" "kernel_cmdline=\"a b\": $cause"
    expect_status 0 ota --set 'cache_size="8M"' --set 'no_recovery="false"' \
        --set 'mkbootimg_args="--board" "x"' new full.zip
    assert_equal '' "$OUTPUT"
}

run_tests
