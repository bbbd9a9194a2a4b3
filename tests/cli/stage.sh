#!/usr/bin/env bash
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/loose_files.sh
source "$ROOT/tests/support/loose_files.sh"

stage() {
    otaforge stage device/product.mk out "$@"
}

snapshot() {
    find out -printf '%p %y %s %T@ %l\n' | sort
}

# Usage: assert_refused PART [NAME=VALUE]...  It must also leave the directory alone.
assert_refused() {
    local before
    before=$(snapshot)
    expect_error "$1" stage "${@:2}"
    assert_equal "$before" "$(snapshot)"
}

test_the_first_copy_wins_and_a_second_run_changes_nothing() {
    make_loose_files <<'MK'
PRODUCT_COPY_FILES := \
    $(LOCAL_PATH)/first.xml:system/etc/a.xml:owner \
    tool:system/bin/tool # a comment
PRODUCT_COPY_FILES += second.xml:system//etc/./a.xml
PRODUCT_COPY_FILE := mistyped
MK
    printf '<?xml version="1.0" encoding="GBK"?><a>\xd6\xd0</a>' >device/first.xml
    echo '<b/>' >device/second.xml
    install -m 755 /dev/null device/tool
    expect_status 0 stage
    assert_has "$OUTPUT" "second.xml:system/etc/a.xml is ignored" "no effect: PRODUCT_COPY_FILE"
    cmp device/first.xml out/system/etc/a.xml
    [[ -x out/system/bin/tool && ! -x out/system/etc/a.xml ]]

    local before
    before=$(snapshot)
    assert_has "$(TZ=Asia/Tokyo stage)" " 0 files written"
    assert_equal "$before" "$(snapshot)"
}

test_build_prop_has_the_build_then_system_prop_then_additions() {
    make_loose_files <<'MK'
PRODUCT_LOCALES := en_GB de_DE
ADDITIONAL_BUILD_PROPERTIES := ro.a=first empty=
PRODUCT_PROPERTY_OVERRIDES := ro.b = spaced ro.a=second cost=$$5\#1
MK
    printf '\xef\xbb\xbf# radio\r\nrild.libargs=-d /dev/ttyS0' >device/system.prop
    stage BUILD_NUMBER=42
    assert_has "$(cat out/system/build.prop)" \
        "ro.build.fingerprint=otaforge/demo/demo:4.4.4/DEMO/42:user/test-keys" \
        "ro.build.description=demo-user 4.4.4 DEMO 42 test-keys" "ro.build.version.sdk=19" \
        "ro.build.date=Wed Jul  2 00:00:00 UTC 2014" "ro.build.date.utc=1404259200" \
        "ro.product.locale.region=GB"
    # shellcheck disable=SC2016
    assert_equal 'rild.libargs=-d /dev/ttyS0|ro.a=first|empty=|ro.b=spaced|cost=$5#1' \
        "$(sed '1,/end build properties/d' out/system/build.prop | grep '=' | paste -sd'|')"
}

test_adb_is_added_on_debuggable_builds_only() {
    make_loose_files </dev/null
    local mtp=PRODUCT_DEFAULT_PROPERTY_OVERRIDES=persist.sys.usb.config=mtp
    stage
    assert_has "$(cat out/root/default.prop)" ro.debuggable=0 persist.sys.usb.config=none
    stage "$mtp"
    grep -qx persist.sys.usb.config=mtp out/root/default.prop
    stage "$mtp" TARGET_BUILD_VARIANT=userdebug
    grep -qx persist.sys.usb.config=mtp,adb out/root/default.prop
    stage "$mtp,adb" TARGET_BUILD_VARIANT=eng
    grep -qx persist.sys.usb.config=mtp,adb out/root/default.prop
}

test_the_longest_value_depends_on_the_release() {
    make_loose_files </dev/null
    local long
    long=$(printf %092d 0)
    assert_refused "ro.x has 92 bytes, and Android 4.4 takes 91" "PRODUCT_PROPERTY_OVERRIDES=ro.x=$long"
    assert_refused "x has 92 bytes" "PRODUCT_PROPERTY_OVERRIDES=x=$long" PLATFORM_SDK_VERSION=28
    stage "PRODUCT_PROPERTY_OVERRIDES=ro.x=$long" PLATFORM_SDK_VERSION=28
    grep -qx "ro.x=$long" out/system/build.prop
    expect_status 0 stage $'PRODUCT_MODEL=Caf\xe9' "PRODUCT_PROPERTY_OVERRIDES=${long:60}=1"
    assert_has "$OUTPUT" "ro.product.model is not UTF-8" "its name is over 31 bytes"
}

test_log_tags_are_merged_and_conflicts_named() {
    make_loose_files <<<'EVENT_LOG_TAGS := a.logtags b.logtags'
    printf 'option java_package x\n# note\n42 answer (to life|3)\n? automatic\n' >device/a.logtags
    printf '7\tseven\r\n42 answer (to life|3)\r\n' >device/b.logtags
    expect_status 0 stage
    assert_has "$OUTPUT" "b.logtags:2: the tag answer is also at device/a.logtags:3"
    local number=$((900000 + 0x$(printf automatic | md5sum | cut -c1-8) % 99999))
    assert_equal "7 seven|42 answer (to life|3)|$number automatic" \
        "$(paste -sd'|' out/system/etc/event-log-tags)"

    printf '42 other\n43 answer (to life|3)\n' >device/b.logtags
    assert_refused "b.logtags:1: other takes 42, which answer has at device/a.logtags:3"
    assert_has "$OUTPUT" "b.logtags:2: answer is defined otherwise"
}

test_equal_notices_are_grouped_and_all_text_is_escaped() {
    make_loose_files <<<'PRODUCT_NOTICE_FILES := licence:system/bin/sh other:kernel'
    echo '<script>"a" & b' >device/licence
    printf 'another text \xa9' >device/other
    install -D device/licence 'out/obj/NOTICE_FILES/src/system/lib/<b>.so.txt'
    stage
    assert_has "$(cat out/NOTICE.txt)" $'/system/bin/sh\n/system/lib/<b>.so\n---' "another text"
    local html
    html=$(gzip -dc out/system/etc/NOTICE.html.gz)
    assert_equal 1 "$(grep -c '&lt;script&gt;&quot;a&quot; &amp; b' <<<"$html")"
    assert_has "$html" '/system/lib/&lt;b&gt;.so' 'text &#169;'
    assert_lacks "$html" '<script' '<b>'
}

test_recovery_is_root_with_its_own_parts() {
    make_loose_files <<'MK'
PRODUCT_COPY_FILES := recovery.rc:root/init.recovery.demo.rc recovery.rc:root/init.demo.rc
TARGET_RECOVERY_EXTRA_FILES := recovery:sbin/gzip
PRODUCT_EXTRA_RECOVERY_KEYS := extra
MK
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=extra -keyout /dev/null -out device/extra.x509.pem
    install -D /dev/null out/root/res/charger.png
    install -D /dev/null out/recovery/root/stale/file
    ln -s /system/etc out/root/etc
    stage
    local root=out/recovery/root
    assert_equal "default.prop etc file_contexts init init.rc init.recovery.demo.rc res sbin tmp" \
        "$(cd $root && echo *)"
    [[ -L $root/sbin/ueventd && ! -L $root/etc ]]
    cmp device/recovery.rc $root/init.rc
    cmp device/recovery $root/sbin/gzip
    cmp device/recovery.fstab $root/etc/recovery.fstab
    cmp device/own/images/icon.png $root/res/images/icon.png
    cat out/root/default.prop out/system/build.prop | cmp - $root/default.prop
    otaforge dumpkey device/testkey.x509.pem device/extra.x509.pem | cmp - $root/res/keys
    assert_equal testkey.x509.pem "$(unzip -Z1 out/system/etc/security/otacerts.zip)"
    assert_equal "stor charger.png|stor font.png|stor icon.png|stor keys" \
        "$(unzip -Z out/system/etc/recovery-resource.dat | awk '/^-/ {print $6, $9}' | paste -sd'|')"

    stage BOARD_FAMILY=rockchip
    [[ ! -e $root/res/charger.png && -e $root/res/images/font.png ]]
}

test_board_variables_join_the_settings_that_are_there() {
    make_loose_files <<'MK'
BOARD_BOOTIMAGE_PARTITION_SIZE := 8M
BOARD_KERNEL_CMDLINE := console=ttyS0 quiet
TARGET_USERIMAGES_USE_EXT4 := true
TARGET_BOOTLOADER_BOARD_NAME := demoboard
MK
    printf '# mine\nboot_size=1\nmine=kept\n' >out/misc_info.txt
    expect_status 0 stage PRODUCT_DEFAULT_DEV_CERTIFICATE=
    assert_has "$OUTPUT" "trusts the test key"
    assert_has "$(cat out/misc_info.txt)" $'# mine\nmine=kept\nboot_size=8388608\n' fs_type=ext4
    otaforge dumpkey "$TESTKEY.x509.pem" | cmp - out/recovery/root/res/keys
    otaforge target-files out tf.zip
    assert_equal "console=ttyS0 quiet" "$(unzip -p tf.zip RECOVERY/cmdline)"
    assert_equal board=demoboard "$(unzip -p tf.zip OTA/android-info.txt)"
}

test_a_failed_write_leaves_the_files_of_the_previous_run() {
    make_loose_files <<<'PRODUCT_COPY_FILES := large:system/xbin/large'
    noise 1 1000 >device/large
    stage
    install -D /dev/null out/recovery/root/stale/file
    cp -a out before
    noise 2 3000000 >device/large
    (
        trap '' XFSZ
        ulimit -f 2000
        expect_error "out/system/xbin/large" stage BUILD_NUMBER=2
    )
    diff -r --no-dereference before out
}

test_recovery_is_replaced_whatever_is_in_the_way_with_few_descriptors() {
    make_loose_files </dev/null
    local number
    for number in {1..60}; do
        install -m 755 device/recovery "out/root/tool$number"
    done
    stage
    mv out/recovery/root expected
    install -D /dev/null out/recovery/root/init/deep/file
    install -D /dev/null out/recovery/root/res
    ln -s "$PWD/device" out/recovery/root/sbin
    (ulimit -n 40 && stage)
    diff -r --no-dereference expected out/recovery/root
    assert_equal 60 "$(find out/recovery/root -name 'tool*' -perm 755 | wc -l)"
}

test_bad_input_changes_nothing() {
    make_loose_files </dev/null
    printf '<a>\n<b></a>' >device/bad.xml
    mkdir outside
    ln -s "$PWD/outside" out/system/vendor
    install -D /dev/null out/recovery/root/fstab
    assert_refused "bad.xml: line 2: the XML is not well formed" PRODUCT_COPY_FILES=bad.xml:system/a.xml
    assert_refused "device/missing: No such file" PRODUCT_COPY_FILES=missing:system/a
    assert_refused 'have no ".."' PRODUCT_COPY_FILES=kernel:../outside/a
    assert_refused "out/system/vendor: stage has a directory" PRODUCT_COPY_FILES=kernel:system/vendor/a
    assert_refused "would lie below system/a" "PRODUCT_COPY_FILES=kernel:system/a kernel:system/a/b"
    assert_refused "is made by stage" PRODUCT_COPY_FILES=kernel:system/build.prop
    assert_refused "stage would replace it" TARGET_RECOVERY_FSTAB=../out/recovery/root/fstab
    assert_refused "set TARGET_RECOVERY_INITRC" TARGET_RECOVERY_INITRC=
    assert_refused "may have no blanks" "BUILD_ID=A B"
    assert_refused "none of: aosp, mediatek," BOARD_FAMILY=mtk
    SOURCE_DATE_EPOCH=today assert_refused 'SOURCE_DATE_EPOCH is "today"'
    rmdir outside

    cp device/product.mk good.mk
    # shellcheck disable=SC2016
    for line in 'include other.mk' 'A := $(wildcard *)' 'A := $(UNSET)'; do
        cat good.mk - <<<"$line" >device/product.mk
        assert_refused "device/product.mk: line 13: "
    done
}

run_tests
