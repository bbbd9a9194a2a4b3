#!/usr/bin/env bash
# stage with the paths and variables of an Android tree's makefiles.
# Quoted $(NAME) is for the product file:
# shellcheck disable=SC2016
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/loose_files.sh
source "$ROOT/tests/support/loose_files.sh"

DEVICE=device/acme/phone
OUT=out/target/product/phone

# Usage: put FILE TEXT
put() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "$2" >"$1"
}

# Usage: make_tree  Lines on standard input are added to the product file.
make_tree() {
    local built=$ROOT/testdata/new
    mkdir -p $OUT $DEVICE build/target/product/security
    cp -a "$built/system" "$built/root" "$built/obj" $OUT/
    cp "$built/kernel" "$built/recovery/root/etc/recovery.fstab" $DEVICE/
    cp "$TESTKEY".* build/target/product/security/
    put $OUT/obj/EXECUTABLES/recovery_intermediates/recovery "recovery"
    put bootable/recovery/etc/init.rc "service recovery /sbin/recovery"
    put bootable/recovery/res/images/icon.png "common icon"
    cat - >$DEVICE/device.mk <<'MK'
TARGET_PRODUCT := full_phone
TARGET_DEVICE := phone
PLATFORM_SDK_VERSION := 19
BUILD_NUMBER := 7
TARGET_PREBUILT_KERNEL := $(LOCAL_PATH)/kernel
MK
    cat >>$DEVICE/device.mk
    export SOURCE_DATE_EPOCH=1404259200
}

stage() {
    otaforge stage --top . $DEVICE/device.mk $OUT "$@"
}

# Usage: prop KEY
prop() {
    sed -n "s/^$1=//p" $OUT/system/build.prop
}

# Usage: board_name [NAME=VALUE]...  Stages a MediaTek product, and prints the name in boot.img.
board_name() {
    stage BOARD_FAMILY=mediatek "$@" >&2
    otaforge images -q $OUT --out flash boot >&2
    head -c 64 flash/boot.img | tail -c 16 | tr -d '\0'
}

test_paths_start_at_the_top_wherever_stage_runs() {
    mkdir "a tree"
    cd "a tree"
    make_tree <<'MK'
PRODUCT_COPY_FILES := frameworks/a.txt:system/etc/a.txt $(TARGET_DEVICE_DIR)/kernel:system/etc/b
PRODUCT_PROPERTY_OVERRIDES := local=$(LOCAL_PATH) out=$(PRODUCT_OUT)
MK
    put frameworks/a.txt "from the top"
    put $DEVICE/system.prop "ro.own=1"
    expect_status 0 stage
    assert_lacks "$OUTPUT" "no effect"
    cmp frameworks/a.txt $OUT/system/etc/a.txt
    assert_equal "$DEVICE $OUT 1" "$(prop local) $(prop out) $(prop ro.own)"
    expect_error "$DEVICE/frameworks/a.txt: No such file" otaforge stage $DEVICE/device.mk $OUT \
        TARGET_DEVICE_DIR=. PRODUCT_OUT=out
    expect_error "--top nowhere: no such directory" stage --top nowhere

    cp -a $OUT ../first
    mv out ../elsewhere
    ln -s ../elsewhere out
    (cd $DEVICE && otaforge stage --top ../../.. device.mk ../../../$OUT)
    diff -r --no-dereference -x misc_info.txt ../first $OUT
    cd ..
    otaforge stage --top "$PWD/a tree/" "a tree/$DEVICE/device.mk" "a tree/$OUT/"
    diff -r --no-dereference -x misc_info.txt first "a tree/$OUT"
    otaforge otapackage "a tree/$OUT" --out dist
    expect_status 0 otaforge stage --top "a tree" "a tree/$DEVICE/device.mk" "a tree/$OUT" \
        PRODUCT_OTA_PUBLIC_KEYS=a.x509.pem
    assert_has "$OUTPUT" 'will not find "a tree/a.x509.pem"'
}

test_the_tree_gives_recovery_its_parts_and_the_default_key() {
    make_tree <<<'TARGET_DEVICE_DIR ?= device/acme/board'
    mkdir device/acme/board
    mv $DEVICE/recovery.fstab device/acme/board/
    put device/acme/board/recovery/res/images/own.png "own"
    put bootable/recovery/fonts/12x22.png "small"
    put bootable/recovery/fonts/18x32.png "large"
    rm build/target/product/security/*
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=tree -keyout /dev/null \
        -out build/target/product/security/testkey.x509.pem
    expect_status 0 stage
    assert_has "$OUTPUT" "trusts the test key"
    local root=$OUT/recovery/root
    cmp bootable/recovery/etc/init.rc $root/init.rc
    assert_equal "small|common icon|own" "$(cat $root/res/images/* | paste -sd'|')"
    otaforge dumpkey build/target/product/security/testkey.x509.pem | cmp - $root/res/keys
    stage PRODUCT_AAPT_CONFIG=normal,hdpi,xhdpi
    assert_equal large "$(cat $root/res/images/font.png)"
}

test_the_makefiles_names_describe_the_build() {
    make_tree <<'MK'
TARGET_AAPT_CHARACTERISTICS := tablet
DEFAULT_SYSTEM_DEV_CERTIFICATE := vendor/acme/devkey
DISPLAY_BUILD_NUMBER := true
TARGET_SYSTEM_PROP := a.prop b.prop
PRODUCT_DEVICE := phone
MK
    put a.prop "ro.a=1"
    put b.prop "ro.b=2"
    install -D "$TESTKEY.x509.pem" vendor/acme/devkey.x509.pem
    expect_status 0 stage
    assert_lacks "$OUTPUT" warning
    assert_equal generic/full_phone/phone:4.4/UNKNOWN/7:user/dev-keys "$(prop ro.build.fingerprint)"
    assert_equal "tablet|UNKNOWN.7 dev-keys|1|2" \
        "$(prop ro.build.characteristics)|$(prop ro.build.display.id)|$(prop ro.a)|$(prop ro.b)"
    assert_equal devkey.x509.pem "$(unzip -Z1 $OUT/system/etc/security/otacerts.zip)"
    grep -qx default_system_dev_certificate=vendor/acme/devkey $OUT/misc_info.txt

    stage TARGET_DEVICE=other
    assert_equal other "$(prop ro.product.device)"
    echo "PRODUCT_NAME := named" >>$DEVICE/device.mk
    expect_status 0 stage TARGET_USE_DISKINSTALLER=true
    assert_has "$OUTPUT" "no effect: TARGET_USE_DISKINSTALLER, TARGET_PRODUCT"
    assert_equal named "$(prop ro.product.name)"
}

test_a_debug_build_is_named_so_until_it_is_staged_otherwise() {
    make_tree </dev/null
    stage TARGET_BUILD_TYPE=debug
    assert_equal "full_phone debug,test-keys" "$(prop ro.product.name) $(prop ro.build.tags)"
    otaforge otapackage $OUT --out dist
    otaforge otapackage $OUT --out dist --product given
    expect_status 0 stage TARGET_BUILD_TYPE=fast
    assert_has "$OUTPUT" 'TARGET_BUILD_TYPE is "fast"'
    otaforge otapackage $OUT --out dist
    assert_equal "full_phone-ota-7.zip full_phone_debug-ota-7.zip given-ota-7.zip" \
        "$(cd dist && echo *-ota-*)"
    [[ -e dist/full_phone_debug-target_files-7.zip ]]
    expect_error "part of a file's name" otaforge otapackage $OUT --out dist --set product_name_suffix=/x
}

test_radio_files_second_stage_and_ota_keys_reach_target_files() {
    make_tree <<'MK'
PRODUCT_COPY_FILES := vendor/blob:copied.mbn
INSTALLED_RADIOIMAGE_TARGET := vendor/radio.img $(PRODUCT_OUT)/built.mbn $(PRODUCT_OUT)/copied.mbn
INSTALLED_RADIOIMAGE_TARGET += vendor/radio.img
INSTALLED_2NDBOOTLOADER_TARGET := vendor/second
INSTALLED_KERNEL_TARGET := $(PRODUCT_OUT)/kernel
PRODUCT_OTA_PUBLIC_KEYS := vendor/a.x509.pem vendor/b.x509.pem
MK
    put vendor/blob "copied"
    put vendor/radio.img "radio"
    put vendor/second "second"
    expect_error "INSTALLED_RADIOIMAGE_TARGET: $OUT/built.mbn: no such file" stage
    put $OUT/built.mbn "built"
    stage
    assert_has "$(stage)" " 0 files written"
    otaforge target-files $OUT tf.zip
    assert_equal "built|copied|radio|second|second" \
        "$(unzip -p tf.zip 'RADIO/*' | paste -sd'|')|$(unzip -p tf.zip '*/second' | paste -sd'|')"
    assert_equal "vendor/a.x509.pem vendor/b.x509.pem" "$(unzip -p tf.zip META/otakeys.txt)"

    put other/radio.img "other"
    expect_error "two files would become RADIO/radio.img" stage \
        "INSTALLED_RADIOIMAGE_TARGET=vendor/radio.img other/radio.img"
    expect_error "would both become kernel" stage INSTALLED_KERNEL_TARGET=vendor/blob
    expect_error "radio_files: ../x is no name" otaforge target-files $OUT x.zip --set radio_files=../x
    stage INSTALLED_RADIOIMAGE_TARGET= PRODUCT_OTA_PUBLIC_KEYS=
    otaforge target-files $OUT tf.zip
    assert_lacks "$(unzip -Z1 tf.zip; unzip -p tf.zip META/otakeys.txt)" RADIO/ vendor/a
}

test_hooks_default_to_the_sibling_common() {
    make_tree </dev/null
    local name
    for name in common own; do
        put device/acme/$name/releasetools.py \
            "def FullOTA_InstallEnd(info): info.script.Print('$name hook')"
    done
    otaforge stage --top . $DEVICE/device.mk $OUT
    otaforge otapackage $OUT --out dist
    assert_has "$(script_of dist/*-ota-7.zip)" "common hook"
    (cd dist && expect_error --trust_extensions otaforge ota ./*-target_files-7.zip elsewhere.zip)

    echo tool_extensions=device/acme/own >$OUT/misc_info.txt
    stage
    otaforge otapackage $OUT --out dist
    assert_has "$(script_of dist/*-ota-7.zip)" "own hook"
    rm $OUT/misc_info.txt
    stage
    stage TARGET_RELEASETOOLS_EXTENSIONS=device/acme/own
    assert_equal tool_extensions=device/acme/own "$(grep tool_extensions $OUT/misc_info.txt)"
}

test_the_default_hooks_need_no_top_and_join_copied_settings() {
    make_loose_files <<<'PRODUCT_COPY_FILES := settings:misc_info.txt'
    echo mine=kept >device/settings
    put common/releasetools.py "def FullOTA_InstallEnd(info): info.script.Print('common hook')"
    otaforge stage device/product.mk out
    grep -qx mine=kept out/misc_info.txt
    otaforge ota out full.zip
    assert_has "$(script_of full.zip)" "common hook"
}

test_mediateks_board_name_is_the_builds_version() {
    make_tree </dev/null
    assert_equal 7 "$(board_name)"
    assert_equal 20140702.101500 "$(board_name BUILD_NUMBER=eng.jo.doe.20140702.101500)"
    assert_equal 1404259200 "$(board_name BUILD_NUMBER=eng.jo.1404259200)"
    assert_equal 5 "$(board_name BUILD_NUMBER=eng.jo.doe.5 BUILD_USERNAME=jo.doe)"
    assert_equal 20140702.000000 "$(board_name BUILD_NUMBER=)"
    assert_equal 0123456789abcdef "$(board_name CUSTOM_BUILD_VERNO=0123456789abcdef)"
    assert_equal 0123456789abcde "$(board_name $'CUSTOM_BUILD_VERNO=0123456789abcde\xc3\xa9' 2>log)"
    assert_has "$(cat log)" 'is cut to "0123456789abcde"'

    sed -i 's/^kernel_board=.*/kernel_board=mine/' $OUT/misc_info.txt
    assert_equal mine "$(board_name)"
    assert_equal V2 "$(board_name CUSTOM_BUILD_VERNO=V2)"
    assert_equal "" "$(board_name BOARD_FAMILY=aosp)"
    assert_equal named "$(board_name CUSTOM_BUILD_VERNO=V2 BOARD_NAME=named)"
}

test_mediateks_resources_are_copied_with_symlinks_followed() {
    make_tree </dev/null
    local res=mediatek/custom/full_phone/recovery/res staged=$OUT/recovery/root/res
    put mediatek/custom/common/images/linked.png "in a linked folder"
    put mediatek/custom/common/logo.png "a linked file"
    mkdir -p $res $DEVICE/recovery/res
    ln -s ../../../common/images $res/images
    ln -s "$PWD/mediatek/custom/common/logo.png" $DEVICE/recovery/res/logo.png
    stage
    [[ -L $staged/images && -L $staged/logo.png ]]
    stage BOARD_FAMILY=mediatek
    assert_equal "" "$(find $staged -type l)"
    cmp mediatek/custom/common/images/linked.png $staged/images/linked.png
    assert_equal "in a linked folder|a linked file" \
        "$(unzip -p $OUT/system/etc/recovery-resource.dat '*.png' | paste -sd'|')"

    ln -s nothing $res/dangling
    expect_error "$res/dangling: this symlink leads to no file" stage
    ln -sfn . $res/dangling
    expect_error "symlinks lead from here back to $res" stage
}

run_tests
