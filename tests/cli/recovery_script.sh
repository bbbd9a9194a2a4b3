#!/usr/bin/env bash
# The recovery patch and install-recovery.sh: where they lie, and the forms that builds have.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"
# shellcheck source=tests/support/current.sh
source "$ROOT/tests/support/current.sh"

# Usage: spec_of NAME IMAGE [SUFFIX]
spec_of() {
    echo "EMMC:/dev/block/by-name/$1${3-}:$(stat -c %s "$2"):$(sha1sum <"$2" | cut -c1-40)"
}

# Usage: write_script FILE CHECK INSTALL  In the shape of those that Android's tools write.
write_script() {
    cat >"$1" <<TEXT
#!/system/bin/sh
if ! applypatch $2; then
  applypatch \\
      $3 && \\
    log -t recovery "Written; all is well" || \\
    log -t recovery "Not written"
else
  log -t recovery 'There already' # nothing to do
fi
TEXT
}

# Usage: start SDK [SETTING...]  Leaves tree/, and its boot and recovery in img/.
start() {
    rm -rf tree img
    make_build new new "$1"
    put_lines new/misc_info.txt "${@:2}"
    if (($1 >= 30)); then
        add_vendor new
    fi
    unzip_unmarked new tree
    otaforge images -q tree --out img boot recovery
}

# Usage: assert_script_is_kept_and_runs PATH_IN_TREE
assert_script_is_kept_and_runs() {
    rm -f tf.zip
    (cd tree && zip -qry ../tf.zip .)
    otaforge add_img_to_target_files -q tf.zip
    unzip -p tf.zip "$1" | cmp - "tree/$1"
    ota tf.zip full.zip
    expect_status 0 otaforge verify full.zip --target tf.zip
    assert_has "$OUTPUT" "the first boot rebuilds it"
}

# shellcheck disable=SC2016
test_a_script_that_asks_for_the_slot_suffix() {
    start 33
    local suffix recovery
    for suffix in '$(getprop ro.boot.slot_suffix)' '`getprop ro.boot.slot_suffix`'; do
        recovery=$(spec_of recovery img/recovery.img "$suffix")
        write_script tree/VENDOR/bin/install-recovery.sh "--check $recovery" \
            "--patch /vendor/recovery-from-boot.p --source $(spec_of boot img/boot.img "$suffix") \
             --target $recovery"
        assert_script_is_kept_and_runs VENDOR/bin/install-recovery.sh
    done
}

test_a_script_that_flashes_the_whole_image() {
    local settings recovery
    for settings in '34 full_recovery_image=true' 35; do
        # shellcheck disable=SC2086
        start $settings
        rm -f tree/VENDOR/recovery-from-boot.p
        cp img/recovery.img tree/VENDOR/etc/recovery.img
        recovery=$(spec_of recovery img/recovery.img)
        write_script tree/VENDOR/bin/install-recovery.sh "--check $recovery" \
            "--flash /vendor/etc/recovery.img --target $recovery"
        assert_script_is_kept_and_runs VENDOR/bin/install-recovery.sh
    done
}

test_a_script_of_android_8_with_a_vendors_additions() {
    start 27
    local script=SYSTEM/bin/install-recovery.sh install
    install=$(grep '^  applypatch' tree/$script)
    cat >tree/$script <<TEXT
#!/system/bin/sh
RECOVERY=$(spec_of recovery img/recovery.img)
echo 1 > /sys/recovery_done 2>&1
if [ -f /system/etc/other.sh ]; then
  exec sh /system/etc/other.sh
elif applypatch -c "\$RECOVERY"; then exit 0; fi
$install
if applypatch -c \${RECOVERY}; then echo 0 >/sys/recovery_done; fi
TEXT
    assert_script_is_kept_and_runs $script
}

test_a_pair_that_a_maker_keeps_on_system_stays_there() {
    start 35
    local script=SYSTEM/bin/install-recovery.sh
    mv tree/VENDOR/recovery-from-boot.p tree/SYSTEM
    sed s,/vendor/,/system/, tree/VENDOR/bin/install-recovery.sh >tree/$script
    rm tree/VENDOR/bin/install-recovery.sh
    cat >>tree/$script <<'TEXT'
if [ -e /cache/command ] ; then
  for LINE in `cat /cache/command | grep 'update'`
  do
    if [ "${LINE:0:7}" == "@/cache" ] ; then rm -rf $LINE; fi
  done
fi
TEXT
    assert_script_is_kept_and_runs $script
    echo changed >>tree/RECOVERY/RAMDISK/init.rc
    ota --check tree full.zip
    otaforge make_recovery_patch tree out
    assert_equal "out/$script out/SYSTEM/recovery-from-boot.p" "$(find out -type f | sort | xargs)"
    assert_has "$(<out/$script)" '#!/system/bin/sh' '--patch /system/recovery-from-boot.p'
}

test_a_patch_for_another_zlib_is_kept_and_named_as_not_simulated() {
    start 35
    local patch=tree/VENDOR/recovery-from-boot.p
    otaforge imgdiff img/boot.img img/recovery.img ours.p
    # Level 1 in place of the level that reproduces the ramdisk: our zlib then gives other bytes.
    sed 's/[\x06\x09]\(\x00\x00\x00\x08\x00\x00\x00\xf1\xff\xff\xff\)/\x01\1/' ours.p >$patch
    expect_status 1 cmp -s ours.p $patch
    assert_script_is_kept_and_runs VENDOR/bin/install-recovery.sh
    assert_has "$OUTPUT" "the recovery patch, which only the device's zlib can apply"
    unzip -p tf.zip VENDOR/recovery-from-boot.p | cmp - $patch
}

test_a_script_that_cannot_work_fails_the_check() {
    start 33
    local script=tree/VENDOR/bin/install-recovery.sh
    cp $script good.sh
    sed 's/^if ! /if /' good.sh >$script
    expect_error "/recovery" ota --check tree out.zip
    sed /^fi/d good.sh >$script
    expect_error 'an "if" lacks its "fi"' ota --check tree out.zip
}

test_a_build_without_its_vendor_keeps_the_link() {
    make_build new new 30
    put_lines new/misc_info.txt board_uses_vendorimage=true
    ln -s /vendor new/system/vendor
    expect_status 0 otaforge target-files new tf.zip
    assert_has "$OUTPUT" "no recovery patch" "vendor partition"
    unzip_unmarked new tree
    (cd tree && zip -qry ../unmarked.zip .)
    otaforge add_img_to_target_files -q unmarked.zip
    assert_equal /vendor "$(unzip -p unmarked.zip SYSTEM/vendor)"
    assert_lacks "$(unzip -Z1 unmarked.zip)" VENDOR/ vendor.img recovery-from-boot.p
    ota --check unmarked.zip full.zip
    assert_lacks "$(unzip -Z1 full.zip)" vendor
    expect_status 0 otaforge make_recovery_patch tree tree
    assert_has "$OUTPUT" "no recovery patch is written"
    assert_equal /vendor "$(readlink tree/SYSTEM/vendor)"
}

test_a_program_with_arguments_is_not_the_script() {
    local row expected service
    for row in 'etc /system/bin/sh /system/etc/install-recovery.sh' \
        'bin /system/bin/sh /system/bin/install-recovery.sh' 'etc /system/bin/toolbox flash' \
        'bin /system/bin/install-recovery.sh # at every start'; do
        read -r expected service <<<"$row"
        make_build new new 23
        put_lines new/root/init.rc "service flash_recovery $service"
        otaforge target-files -q new tf.zip
        unzip -p tf.zip SYSTEM/bin/sh | cmp - new/system/bin/sh
        unzip -p tf.zip SYSTEM/bin/toolbox | cmp - new/system/bin/toolbox
        assert_has "$(unzip -p tf.zip "SYSTEM/$expected/install-recovery.sh")" applypatch
    done
    ota --check tf.zip full.zip
}

test_partitions_with_slots_get_the_suffix() {
    make_build new new 33
    sed -i -E '/\/(boot|recovery) /s/defaults$/slotselect/' new/recovery/root/etc/recovery.fstab
    otaforge target-files -q new tf.zip
    # shellcheck disable=SC2016
    assert_has "$(unzip -p tf.zip SYSTEM/vendor/bin/install-recovery.sh)" \
        'by-name/boot$(getprop ro.boot.slot_suffix):' \
        'by-name/recovery$(getprop ro.boot.slot_suffix):'
}

test_a_build_may_ask_for_no_recovery_patch() {
    make_build new new 19
    put_lines new/misc_info.txt ota_no_separate_recovery=true
    ota --check new full.zip
    assert_has "$(unzip -Z1 full.zip)" boot.img
    assert_lacks "$(unzip -Z1 full.zip)" recovery
}

test_applypatch_cannot_write_bml() {
    make_build new new 22
    sed -i -E 's,^\S+ +/recovery +emmc,recovery /recovery bml,' new/recovery/root/etc/recovery.fstab
    expect_status 0 otaforge target-files new tf.zip
    assert_has "$OUTPUT" "no recovery patch" bml
    assert_lacks "$(unzip -Z1 tf.zip)" recovery-from-boot.p
}

test_finished_images_keep_the_builds_own_pair() {
    start 33
    local name
    for name in boot recovery; do
        { cat img/$name.img && printf SEANDROIDENFORCE; } >new/$name.img
    done
    rm new/kernel
    mkdir new/vendor/bin
    otaforge bsdiff new/boot.img new/recovery.img new/vendor/recovery-from-boot.p
    write_script new/vendor/bin/install-recovery.sh "--check $(spec_of recovery new/recovery.img)" \
        "--patch /vendor/recovery-from-boot.p --source $(spec_of boot new/boot.img) \
         --target $(spec_of recovery new/recovery.img)"
    otaforge target-files -q new tf.zip
    unzip -p tf.zip VENDOR/bin/install-recovery.sh | cmp - new/vendor/bin/install-recovery.sh
    unzip -p tf.zip VENDOR/recovery-from-boot.p | cmp - new/vendor/recovery-from-boot.p
    ota --check tf.zip full.zip
}

run_tests
