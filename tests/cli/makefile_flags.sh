#!/usr/bin/env bash
# ota_from_target_files as the makefiles of AOSP and LineageOS call it.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

# Usage: fields_of FILE [FIELD]  Lists a protocol buffer, or the message in one of its fields.
fields_of() {
    python3 - "$@" <<'END'
import io, sys

def varint(stream, shift=0):
    byte = stream.read(1)[0]
    return (byte & 127) << shift | (varint(stream, shift + 7) if byte & 128 else 0)

def fields(data):
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        tag, value = varint(stream), varint(stream)
        yield str(tag >> 3), stream.read(value) if tag & 7 else value

message = open(sys.argv[1], "rb").read()
for field in sys.argv[2:]:
    message = dict(fields(message))[field]
for number, value in fields(message):
    print(number, value.decode("ascii", "ignore") if isinstance(value, bytes) else value)
END
}

test_the_call_of_the_makefile_gives_the_same_package() {
    make_pair 33 tool_extensions=device
    echo 'def FullOTA_InstallEnd(info): info.script.Print("hooked")' | hooks
    otaforge target-files -q new new.zip --add META/releasetools.py=device/releasetools.py
    unzip -q new.zip -d unzipped
    ota new.zip plain.zip
    assert_has "$(script_of plain.zip)" hooked

    otaforge ota_from_target_files --verbose --extracted_input_target_files unzipped --path out/host \
        --backup=false -k "$TESTKEY" --output_metadata_path ota_metadata new.zip 13.zip
    cmp plain.zip 13.zip
    metadata_of plain.zip | cmp - ota_metadata
    unzip -p plain.zip META-INF/com/android/metadata.pb | cmp - ota_metadata.pb

    otaforge ota_from_target_files -v --block -p out/host -z --override_device=auto --force_non_ab \
        --skip_compatibility_check --skip_postinstall --no_fallback_to_full -k "$TESTKEY" unzipped 15.zip
    cmp plain.zip 15.zip
    expect_error 'is no directory' ota --extracted_input_target_files gone new.zip out.zip
    expect_error 'A/B' ota --partial system new.zip out.zip
}

test_metadata_files_appear_only_with_the_package() {
    make_pair 29
    ota --output_metadata_path metadata new full.zip
    assert_has "$(cat metadata)" post-sdk-level=29
    [[ ! -e metadata.pb ]]
    expect_error 'is newer than' ota --output_metadata_path later -i new old inc.zip
    expect_error 'two outputs' ota --output_metadata_path ./inc.zip new inc.zip
    expect_error 'also an input' ota --output_metadata_path new/misc_info.txt new inc.zip
    [[ ! -e later && ! -e inc.zip ]]
}

test_the_log_file_has_every_message_and_the_error() {
    make_pair
    expect_status 0 ota -q --check --logfile log new full.zip
    assert_equal '' "$OUTPUT"
    assert_has "$(cat log)" 'Writing full.zip' 'device: Target: '
    expect_error 'is newer than' ota --logfile log -i new old inc.zip
    assert_has "$(cat log)" 'error: new is newer than old'
    expect_status 1 ota --logfile new/system/log new full.zip
    [[ ! -e new/system/log ]]
}

test_the_metadata_of_a_retrofit() {
    make_dynamic_pair 31
    ota --retrofit_dynamic_partitions --output_metadata_path metadata new full.zip
    assert_has "$(cat metadata)" ota-retrofit-dynamic-partitions=yes
    fields_of metadata.pb | grep -qax '7 1'
}

test_boot_variables_give_every_name_and_fingerprint() {
    local product pro=otaforge/demo/pro:4.4.4/DEMO demo=otaforge/demo/demo:4.4.4/DEMO
    make_pair 31 odm_size=8388608
    add_fstab_row /dev/block/by-name/odm /odm ext4
    for product in old new; do
        sed -i '/^ro.build.fingerprint=/d; /^ro.product.device=/d' $product/system/build.prop
        set_prop $product/system/build.prop ro.product.brand otaforge
        mkdir -p $product/odm/etc
        # shellcheck disable=SC2016
        printf '%s\n' ro.product.odm.device=demo 'import /odm/etc/${ro.boot.sku}.prop' \
            >$product/odm/etc/build.prop
        echo ro.product.odm.device=pro >$product/odm/etc/pro.prop
        : >$product/odm/etc/std.prop
    done
    echo 'ro.boot.sku=std, pro' >variables
    ota --check --boot_variable_file variables --output_metadata_path metadata -i old new inc.zip
    assert_has "$(cat metadata)" 'pre-device=demo|pro' \
        "pre-build=${demo}1/1:user/test-keys|${pro}1/1:user/test-keys" \
        "post-build=${demo}2/2:user/test-keys|${pro}2/2:user/test-keys"
    assert_equal "1 demo 1 pro 2 ${demo}1/1:user/test-keys 2 ${pro}1/1:user/test-keys 3 1" \
        "$(fields_of metadata.pb 5 | xargs)"
    assert_has "$(script_of inc.zip)" '== "pro"'
    ota new full.zip
    assert_lacks "$(metadata_of full.zip)" '|'
    expect_error gone ota --boot_variable_file gone new full.zip
}

test_misc_info_decides_whether_a_build_is_ab() {
    make_pair 30
    set_prop new/system/build.prop ro.build.ab_update true
    ota --check new full.zip
    expect_error 'an A/B build' ota --set ab_update=true new full.zip
    otaforge target-files -q new new.zip
    zip -qd new.zip 'RECOVERY/*'
    expect_error 'an A/B build' ota new.zip full.zip
}

test_force_non_ab_writes_the_running_slot() {
    make_dynamic_pair 30 ab_update=true
    edit_fstabs 's/logical$/logical,slotselect/; / \/boot /s/defaults$/slotselect/'
    expect_error allow_non_ab=true ota --force_non_ab new full.zip
    echo allow_non_ab=true | tee -a old/misc_info.txt >>new/misc_info.txt
    expect_error 'give --force_non_ab' ota new full.zip

    local boot='add_slot_suffix("/dev/block/by-name/boot")'
    ota --check --force_non_ab new full.zip
    assert_has "$(script_of full.zip)" 'block_image_update(map_partition(add_slot_suffix("system"))' \
        'unmap_partition(add_slot_suffix("vendor"))' "package_extract_file(\"boot.img\", $boot)"
    ota --check --force_non_ab -i old new inc.zip
    assert_has "$(script_of inc.zip)" "patch_partition(\"EMMC:\" + $boot + \":"
    assert_lacks "$(script_of full.zip)$(script_of inc.zip)" 'EMMC:/dev' 'map_partition("'
}

run_tests
