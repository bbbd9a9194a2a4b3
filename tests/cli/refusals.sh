#!/usr/bin/env bash
# Bad input gets one message with the file, the cause and what to do, and nothing is lost.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"

make_previous_output() {
    mkdir -p out
    echo previous >out/ota.zip
}

assert_previous_output_stands_alone() {
    assert_equal previous "$(<out/ota.zip)"
    assert_equal ota.zip "$(ls -A out)"
}

# Usage: refuses PATTERN OTA_ARGUMENT...  The one line of the message must match PATTERN.
refuses() {
    make_previous_output
    expect_status 1 ota "${@:2}" out/ota.zip
    [[ $OUTPUT == *$1* && $OUTPUT != *$'\n'* ]] || fail "'$1' is not the one line of: $OUTPUT"
    assert_previous_output_stands_alone
}

# Usage: overwrite FILE OFFSET BYTES
overwrite() {
    printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

test_a_truncated_zip() {
    make_target_files tf.zip new
    local size
    for size in 0 30000 -1; do
        head -c "$size" tf.zip >cut.zip
        refuses 'cut.zip: not a zip, or truncated*copy it again' cut.zip
    done
    tail -c +1000 tf.zip >headless.zip
    refuses 'headless.zip: *damaged*copy*again' headless.zip
}

test_a_wrong_crc() {
    make_product new new
    make_product old old
    { echo MARK && noise 1 300; } | tee old/system/data >new/system/data
    make_target_files good.zip new
    make_target_files old.zip old
    cp good.zip bad.zip
    overwrite bad.zip "$(grep -abo MARK bad.zip | cut -d: -f1)" DARK
    refuses 'bad.zip: SYSTEM/data: wrong CRC*copy or make the zip again' bad.zip
    refuses 'bad.zip: SYSTEM/data: wrong CRC' -i old.zip bad.zip
    refuses 'bad.zip: SYSTEM/data: wrong CRC' -i bad.zip good.zip
}

test_bad_names() {
    make_target_files tf.zip new
    edit_zip tf.zip bad.zip add SYSTEM/etc/hosts
    refuses 'bad.zip: SYSTEM/etc/hosts: duplicate entry; make the zip again' bad.zip
    edit_zip tf.zip bad.zip add /SYSTEM/x
    refuses 'bad.zip: /SYSTEM/x: *absolute*make the zip again' bad.zip
    edit_zip tf.zip bad.zip add $'SYSTEM/../\e[2J'
    refuses 'bad.zip: SYSTEM/../?x1b?2J: *".."; make the zip again' bad.zip
}

test_an_encrypted_or_bzip2_entry() {
    make_target_files tf.zip new
    unzip -q tf.zip SYSTEM/build.prop
    zip -q -P secret tf.zip SYSTEM/build.prop
    refuses 'tf.zip: SYSTEM/build.prop: is encrypted; *without a password' tf.zip
    zip -q -Z bzip2 tf.zip SYSTEM/build.prop
    refuses 'tf.zip: SYSTEM/build.prop: is neither stored nor deflated; make' tf.zip
}

test_a_missing_property() {
    make_product new new
    local key
    for key in ro.build.{fingerprint,version.sdk,date.utc} ro.product.device; do
        grep -v -e "^$key=" -e ^ro.build.product= "$ROOT/testdata/new/system/build.prop" \
            >new/system/build.prop
        refuses "new: *build.prop has no $key; add it" new
    done
}

test_a_missing_fstab_row() {
    make_product new new
    local fstab=recovery/root/etc/recovery.fstab row
    for row in /system /boot /data; do
        grep -v "\s$row\s" "$ROOT/testdata/new/$fstab" >"new/$fstab"
        refuses "new: recovery.fstab has no row for $row; add one" -w new
    done
    rm "new/$fstab"
    refuses 'new: *recovery.fstab is missing' new
}

# As a failed build step or copy leaves one.
test_an_empty_file() {
    local file
    make_target_files tf.zip new
    for file in OTA/bin/updater BOOT/RAMDISK/file_contexts META/filesystem_config.txt \
        META/boot_filesystem_config.txt IMAGES/boot.img; do
        mkdir -p "$(dirname "$file")"
        touch "$file"
        cp tf.zip emptied.zip
        zip -q emptied.zip "$file"
        refuses "emptied.zip: *${file##*/} *; build or copy it again" emptied.zip
    done
}

test_swapped_builds() {
    make_product old old
    make_product new new
    refuses 'new is newer than old; if they are swapped, the old build goes after -i' -i new old
}

test_two_different_devices() {
    make_product old old
    make_product new new
    set_prop old/system/build.prop ro.product.device other
    refuses 'old is for the device "other", and new for "demo"; give two builds of one' -i old new
}

# Usage: spares FILE COMMAND...
spares() {
    cp "$1" before
    expect_error 'the output is also an input; give it another name' "${@:2}"
    cmp "$1" before
}

test_an_output_that_is_also_an_input() {
    make_target_files new.zip new
    make_target_files old.zip old
    cp "$TESTKEY".{pk8,x509.pem} .
    ln -s new.zip link.zip
    spares new.zip ota new.zip ./new.zip
    spares new.zip ota new.zip link.zip
    spares old.zip ota -i old.zip new.zip old.zip
    spares testkey.pk8 otaforge ota -k testkey new.zip testkey.pk8
    spares new/kernel ota new new/kernel
    spares old.zip otaforge target-files --add OTA/firmware.zip=old.zip new old.zip
    spares new.zip otaforge sign-target-files new.zip new.zip
    spares new.zip otaforge img_from_target_files new.zip new.zip
    expect_error 'the output lies in the input new/system' ota new new/system/ota.zip
}

# A limit on the size of files makes write() fail as a full disk does, and needs no root.
test_a_full_disk() {
    make_product new new
    (
        ulimit -f 20
        refuses 'cannot write out/ota.zip: *; make room' new
        expect_error 'make room' otaforge target-files new out/ota.zip
    )
    assert_previous_output_stands_alone
}

test_ctrl_c() {
    make_product new new
    make_previous_output
    # The signing command runs when the package is all but finished.
    cat >interrupt <<<$'#!/bin/sh\nkill -INT $PPID'
    chmod +x interrupt
    # A shell that was started in the background passes on an ignored SIGINT, which env undoes.
    expect_status 130 env --default-signal=INT "$OTAFORGE" ota -k "$TESTKEY" \
        --signing_command ./interrupt new out/ota.zip
    assert_has "$OUTPUT" 'Writing out/ota.zip'
    assert_previous_output_stands_alone
}

test_a_package_too_large_for_its_recovery() {
    make_target_files tf.zip new --set system_size=3G
    edit_zip tf.zip large.zip add_claim SYSTEM/large $((2 << 30)) $((2 << 30))
    refuses 'out/ota.zip: *recovery of Android 4.4 opens neither 2 GiB*make the build smaller' large.zip
}

test_more_entries_than_recovery_opens() {
    make_product new new 15
    make_target_files tf.zip new
    edit_zip tf.zip many.zip add_many 65536 'SYSTEM/many/{}'
    refuses 'out/ota.zip: *recovery opens at most 65535; ship fewer files' many.zip
}

run_tests
