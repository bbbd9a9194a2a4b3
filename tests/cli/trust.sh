#!/usr/bin/env bash
# What an input names on the host is not loaded, run or copied without a flag.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/signing.sh
source "$ROOT/tests/support/signing.sh"

# Enters tree/, the working directory, which has the key keys/own. $OUTSIDE has the key "key".
enter_tree() {
    OUTSIDE=$PWD/outside
    mkdir -p outside tree/keys
    local suffix
    for suffix in x509.pem pk8; do
        cp "$TESTKEY.$suffix" "outside/key.$suffix"
        cp "$TESTKEY.$suffix" "tree/keys/own.$suffix"
    done
    echo private >outside/secret.img
    cd tree
    make_product product new "${1:-19}"
}

# Sets $URI, whose module leaves the file "loaded" when it is loaded.
make_module() {
    cc -shared -fPIC -o module.so -x c - <<'END'
#include <stdio.h>
__attribute__((constructor)) static void mark(void) { fclose(fopen("loaded", "w")); }
END
    URI="pkcs11:object=k?module-path=$PWD/module.so"
}

# Usage: name_apk_key KEY  Makes tf.zip, with one app that apkcerts.txt gives that key.
name_apk_key() {
    [[ -f product/system/app/App.apk ]] || add_app product App platform
    echo "name=\"App.apk\" certificate=\"$1.x509.pem\" private_key=\"$1.pk8\"" >apkcerts.txt
    otaforge target-files -q product tf.zip --apkcerts apkcerts.txt
}

test_a_module_that_apkcerts_names_is_not_loaded() {
    enter_tree
    make_module
    name_apk_key "$URI"
    expect_error "META/apkcerts.txt names the key pkcs11:" otaforge sign-target-files tf.zip out.zip
    assert_has "$OUTPUT" --trust_input
    expect_error --trust_input otaforge sign-target-files product out.zip --apkcerts apkcerts.txt
    otaforge sign-target-files -e App.apk=keys/own tf.zip out.zip
    [[ ! -e loaded ]]
    expect_status 1 otaforge sign-target-files --trust_input tf.zip out.zip
    [[ -e loaded ]]
}

test_a_module_that_a_setting_or_otakeys_names_is_not_loaded() {
    enter_tree
    make_module
    otaforge target-files -q product default.zip --set "default_system_dev_certificate=$URI"
    expect_error "default_system_dev_certificate names the key" otaforge ota default.zip out.zip
    expect_error "default_system_dev_certificate names the key" \
        otaforge sign-target-files -o default.zip out.zip
    otaforge ota -k keys/own default.zip package.zip
    otaforge target-files -q product extra.zip --set "extra_recovery_keys=$URI"
    expect_error "extra_recovery_keys names the key" \
        otaforge sign-target-files --trust keys/own extra.zip out.zip
    otaforge target-files -q product listed.zip --ota_keys "$URI.x509.pem"
    expect_error "META/otakeys.txt names the key" otaforge sign-target-files -o listed.zip out.zip
    [[ ! -e loaded ]]
    expect_status 1 otaforge ota default.zip out.zip --set "default_system_dev_certificate=$URI"
    [[ -e loaded ]]
}

test_a_key_inside_the_input_is_not_used() {
    enter_tree
    make_module
    name_apk_key unzipped/META/key
    unzip -q tf.zip -d unzipped
    cp keys/own.x509.pem unzipped/META/key.x509.pem
    echo "$URI" >unzipped/META/key.pk8
    expect_error "which the input itself holds" otaforge sign-target-files unzipped out.zip

    name_apk_key unzipped/META/keys/key
    unzip -qo tf.zip -d unzipped
    ln -s "$OUTSIDE" unzipped/META/keys
    expect_error "which the input itself holds" otaforge sign-target-files unzipped out.zip
    [[ ! -e loaded ]]
}

test_keys_in_the_source_tree_need_no_flag() {
    enter_tree
    ln -s "$OUTSIDE" linked
    local key
    for key in keys/own product/../keys/own "$PWD/keys/own" linked/key; do
        name_apk_key "$key"
        expect_status 0 otaforge sign-target-files tf.zip signed.zip
        assert_has "$OUTPUT" "1 APK signed with $key "
    done
}

test_keys_outside_the_source_tree_need_the_flag() {
    enter_tree
    local key
    for key in "$OUTSIDE/key" ../outside/key keys/../../outside/key; do
        name_apk_key "$key"
        expect_error "outside the working directory" otaforge sign-target-files tf.zip signed.zip
        otaforge sign-target-files --trust_input tf.zip signed.zip
        otaforge sign-target-files -k "$key=$key" tf.zip signed.zip
    done
    cp keys/own.x509.pem ./--flag.x509.pem
    name_apk_key --flag
    expect_error "would take for a flag" \
        otaforge sign-target-files tf.zip signed.zip --signing_command 'false {key}'
}

test_a_product_directory_may_name_its_key_anywhere() {
    enter_tree
    make_product old old
    set_prop old/misc_info.txt default_system_dev_certificate "$OUTSIDE/key"
    set_prop product/misc_info.txt default_system_dev_certificate "$OUTSIDE/key"
    otaforge target-files -q old old.zip
    expect_error --trust_input otaforge ota old.zip out.zip
    expect_status 0 otaforge ota --trust_input old.zip out.zip
    assert_has "$OUTPUT" "Signed by $OUTSIDE/key "
    expect_status 0 otaforge otapackage product --out dist -i old.zip
    assert_lacks "$OUTPUT" "the test key signs"
    expect_error --trust_input otaforge otapackage old.zip --out dist
}

test_hooks_outside_the_source_tree_need_the_flag() {
    enter_tree
    echo 'open("ran", "w")' >"$OUTSIDE/releasetools.py"
    otaforge target-files -q product copied.zip --set "tool_extensions=$OUTSIDE"
    cp copied.zip named.zip
    zip -qd named.zip META/releasetools.py
    local input
    for input in copied.zip named.zip; do
        expect_error --trust_extensions otaforge ota --no_signing "$input" out.zip
    done
    [[ ! -e ran ]]
    otaforge ota --no_signing --trust_extensions named.zip out.zip
    [[ -e ran ]]
}

test_a_hook_cannot_read_the_host_through_a_symlink_of_the_build() {
    enter_tree
    ln -s "$OUTSIDE/secret.img" product/system/absolute
    ln -s .. product/system/up
    ln -s "up/up/../../../../../../..$OUTSIDE/secret.img" product/system/relative
    ln -s ../build.prop product/system/etc/inside
    otaforge target-files -q product tf.zip
    cat >releasetools.py <<'END'
import os
def FullOTA_InstallEnd(info):
    for name in ("absolute", "relative", "etc/inside"):
        print(name, os.path.exists(f"{info.input_tmp}/SYSTEM/{name}"))
END
    expect_status 0 otaforge ota --no_signing -s releasetools.py tf.zip out.zip
    assert_has "$OUTPUT" "absolute False" "relative False" "etc/inside True"
    expect_status 0 otaforge ota --no_signing -s releasetools.py --trust_input tf.zip out.zip
    assert_has "$OUTPUT" "absolute True"
}

test_symlinks_out_of_a_folder_of_images_need_the_flag() {
    enter_tree 25
    otaforge images -q product --out flash system boot recovery
    mv flash/system.img flash/real
    ln -s real flash/system.img
    ln -s "$OUTSIDE/secret.img" flash/notes.txt
    otaforge import flash tf.zip
    unzip -p tf.zip IMAGES/system.img | cmp - flash/real

    ln -s "$OUTSIDE/secret.img" flash/modem.img
    expect_error "flash/modem.img: is a symlink to $OUTSIDE/secret.img" otaforge import flash out.zip
    otaforge import flash out.zip --trust_input
    assert_equal private "$(unzip -p out.zip RADIO/modem.img)"
    (cd flash && zip -qy ../images.zip ./*)
    expect_error "modem.img is a symlink" otaforge import images.zip out.zip --trust_input
}

test_an_unpacked_rom_is_not_trusted_as_a_product_directory_is() {
    enter_tree
    otaforge ota -q --no_signing product rom.zip
    unzip -q rom.zip -d rom
    echo 'open("ran", "w")' >rom/releasetools.py
    echo tool_extensions=rom >rom/misc_info.txt
    ln -s "$OUTSIDE/secret.img" rom/system/etc/leak
    otaforge ota --no_signing rom out.zip
    [[ ! -e ran ]]
    assert_equal 0 "$(unzip -p out.zip | grep -ac '^private$' || true)"
    expect_error "is an unpacked ROM" otaforge check_target_files_signatures rom

    mv rom/boot.img "$OUTSIDE"
    ln -s "$OUTSIDE/boot.img" rom/boot.img
    expect_error --trust_input otaforge ota --no_signing rom out.zip
    otaforge ota --no_signing --trust_input rom out.zip
    unzip -p out.zip boot.img | cmp - "$OUTSIDE/boot.img"
}

test_other_paths_in_a_build_stay_in_the_build() {
    enter_tree 29
    echo ro.product.model=private >"$OUTSIDE/host.prop"
    echo '/.* u:object_r:private:s0' >"$OUTSIDE/contexts"
    sed -i "1i import $OUTSIDE/host.prop" product/system/build.prop
    otaforge target-files -q product tf.zip
    unzip -q tf.zip -d unzipped
    printf '%s\n' "selinux_fc=$OUTSIDE/contexts" "radio_files=$OUTSIDE/secret.img" \
        >>unzipped/META/misc_info.txt
    ln -s "$OUTSIDE/secret.img" unzipped/OTA/linked
    otaforge target-files -q unzipped again.zip
    otaforge ota --no_signing --block unzipped out.zip
    assert_equal 0 "$({ unzip -p again.zip && unzip -p out.zip; } |
        grep -ac '^private$\|=private\|:private:' || true)"
}

test_the_recovery_patch_is_not_written_through_a_symlink() {
    enter_tree 21
    otaforge target-files -q product tf.zip
    unzip -q tf.zip -d unzipped
    rm -r unzipped/SYSTEM/bin unzipped/SYSTEM/etc
    ln -s "$OUTSIDE" unzipped/SYSTEM/bin
    ln -s "$OUTSIDE" unzipped/SYSTEM/etc
    expect_error symlink otaforge make_recovery_patch unzipped unzipped
    [[ ! -e $OUTSIDE/install-recovery.sh ]]
}

run_tests
