#!/usr/bin/env bash
# verify on file-based packages: each test damages a good one, and the report must name the cause.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"

# Usage: start full|incremental [SDK]
start() {
    make_product old old "${2:-19}"
    make_product new new "${2:-19}"
    unpack_package "$1"
}

test_repacking_alone_does_no_harm() {
    start incremental
    repack
    expect_status 0 verify_damaged --power-cuts
    assert_has "$OUTPUT" 'against the keys in the recovery of old.zip' 'the first boot rebuilds it' \
        'a second run changes nothing' 'with room to spare and nearly full' \
        'installs on a simulated device.'
}

test_without_a_target_it_says_what_is_not_checked() {
    start full
    expect_status 0 otaforge verify -q good.zip --cert "$TESTKEY.x509.pem"
    assert_has "$OUTPUT" 'on a blank device' 'not checked: there is no --target'
}

test_an_incremental_needs_its_source() {
    start incremental
    expect_error 'give --source' otaforge verify -q good.zip --target new.zip
    echo changed >>old/system/lib/libc.so
    expect_error '/system/lib/libc.so has been changed' otaforge verify -q good.zip --source old
}

test_a_missing_file() {
    start full
    rm pkg/system/lib/libm.so
    expect_fault contents '/system/lib/libm.so: missing'
}

test_a_changed_file() {
    start full
    flip_byte pkg/system/lib/libm.so 100
    expect_fault contents '/system/lib/libm.so: wrong content' \
        "$(sha1sum <new/system/lib/libm.so | cut -c1-40)"
}

test_a_file_too_many() {
    start full
    echo stray >pkg/system/etc/stray
    expect_fault contents '/system/etc/stray: left over'
}

test_a_file_that_is_not_deleted() {
    start incremental
    edit_script '/dropped.conf/d'
    expect_fault contents '/system/etc/dropped.conf: left over'
}

test_a_wrong_mode() {
    start full
    edit_script 's/06755/0755/'
    expect_fault contents '/system/xbin/su: wrong mode: expected 6755, found 0755'
}

test_a_wrong_owner() {
    start full 15
    edit_script '/run-as/s/set_perm\(0, 2000/set_perm(0, 1000/'
    expect_fault contents '/system/bin/run-as: wrong owner: expected 0:2000, found 0:1000'
}

test_a_wrong_label() {
    start full
    edit_script 's/runas_exec/system_file/'
    expect_fault contents '/system/bin/run-as: wrong label: expected u:object_r:runas_exec:s0'
}

test_capabilities_that_a_patch_drops() {
    start incremental
    edit_script '/^set_metadata.*run-as/s/, "capabilities", 0xc0//'
    expect_fault contents '/system/bin/run-as: wrong capabilities: expected 0xc0, found 0x0'
}

test_a_wrong_link() {
    start full
    edit_script 's/symlink\("toolbox"/symlink("busybox"/'
    expect_fault contents '/system/bin/ls: wrong link target: expected toolbox, found busybox'
}

test_no_mount() {
    start full
    edit_script '/^mount/,+1d'
    expect_fault install '/system' 'not mounted'
}

test_no_format() {
    start full
    edit_script '/^format/,+1d'
    expect_fault contents 'it is not formatted'
}

test_a_cut_patch() {
    start incremental
    truncate -s 60 pkg/patch/system/lib/libc.so.p
    local last_try
    last_try=$(grep -n 'apply_patch("/system/lib/libc.so' "$SCRIPT" | tail -n 1 | cut -d: -f1)
    expect_fault install "line $last_try: /system/lib/libc.so" truncated
}

test_a_failed_patch_that_the_script_ignores() {
    start incremental
    rm pkg/patch/system/lib/libc.so.p
    cp pkg/patch/system/bin/toolbox.p pkg/patch/system/lib/libc.so.p
    edit_script 's|abort\("Cannot patch /system/lib/libc.so."\)|"ignored"|'
    expect_fault contents '/system/lib/libc.so: wrong content'
}

test_another_boot_image() {
    start full
    flip_byte pkg/boot.img 3000
    edit_script '/^    apply_patch_check\("EMMC/s/.*/    "unchecked" ||/'
    expect_fault contents '/boot: wrong image'
}

test_a_damaged_recovery_patch() {
    start full
    truncate -s 200 pkg/recovery/recovery-from-boot.p
    edit_script '/apply_patch_check.*recovery-from-boot/s/.*/    "unchecked" ||/'
    expect_fault recovery 'the first boot cannot rebuild it'
}

test_a_recovery_script_that_init_cannot_run() {
    start full
    edit_script '/^set_metadata.*install-recovery/d'
    expect_fault recovery 'install-recovery.sh: init cannot run it'
}

test_a_function_of_a_later_release() {
    start full 15
    echo 'if "" then set_metadata("/system", "uid", 0) endif;' >>"$SCRIPT"
    expect_fault script "line $(wc -l <"$SCRIPT")" set_metadata '4.0'
}

test_windows_line_ends() {
    start full
    edit_script 's/$/\r/'
    expect_fault script 'line 1' 'carriage return'
}

test_a_last_comment_with_no_newline() {
    start full
    printf '# the end' >>"$SCRIPT"
    expect_fault script 'comment'
}

test_no_updater() {
    start full
    rm pkg/META-INF/com/google/android/update-binary
    expect_fault script 'update-binary is missing'
    touch pkg/META-INF/com/google/android/update-binary
    expect_fault script 'update-binary is missing or empty'
}

test_another_device() {
    start full
    edit_script 's/== "demo"/== "other"/g'
    expect_fault install 'this device is demo'
}

test_a_name_that_recovery_rejects() {
    start full
    echo text >$'pkg/system/etc/caf\xc3\xa9'
    expect_fault zip 'ASCII'
}

test_a_wrong_key() {
    start incremental
    otaforge keygen -q keys --sdk 19 >/dev/null
    otaforge signapk -w keys/releasekey.x509.pem keys/releasekey.pk8 good.zip damaged.zip
    expect_status 1 verify_damaged
    assert_has "$OUTPUT" 'signature   FAILED'
    expect_status 0 verify_damaged --cert keys/releasekey.x509.pem
}

test_bytes_changed_after_signing() {
    start full
    cp good.zip damaged.zip
    flip_byte damaged.zip 10
    expect_status 1 verify_damaged
    assert_has "$OUTPUT" 'signature   FAILED'
}

test_a_system_partition_that_is_too_small() {
    start full
    noise 1 17000000 >pkg/system/etc/large
    STORED=large repack
    expect_error 'No space left' verify_damaged
}

test_a_move_that_cannot_run_twice() {
    start incremental
    edit_script '/^apply_patch\("\/system\/media/,/abort/c rename("/system/media/audio/ring.ogg", "/system/media/ringtones/ring.ogg");'
    expect_fault 'power cuts' 'with the power cut at line' 'rename'
    expect_status 0 verify_damaged
}

test_a_boot_patch_that_cannot_resume() {
    start incremental
    edit_script '/^apply_patch_check\("EMMC/s/", "[0-9a-f]{40}", "[0-9a-f]{40}"\)/")/'
    expect_fault 'power cuts' 'halfway through /boot'
}

test_a_build_prop_that_a_full_partition_loses() {
    start incremental
    edit_script '/^apply_patch_check\("\/system\/build.prop", /s/.*/file_getprop("\/system\/build.prop", "ro.build.id") ||/'
    expect_fault 'power cuts' 'on a nearly full device' '/system/build.prop'
}

test_programs_and_vendor_functions_are_not_run() {
    start full
    echo "run_program(\"/usr/bin/touch\", \"$PWD/ran\"); samsung.write_bootloader(\"x\");" >>"$SCRIPT"
    repack
    expect_status 0 verify_damaged
    assert_has "$OUTPUT" 'not simulated: ' run_program samsung.write_bootloader \
        'as far as it was simulated'
    [[ ! -e ran ]] || fail "the program ran"
}

test_installed_firmware_is_not_known_and_not_simulated() {
    start incremental
    local sha1=0123456789012345678901234567890123456789
    local radio="\"EMMC:/dev/block/by-name/radio:100:$sha1\""
    cat >>"$SCRIPT" <<END
assert(apply_patch_check($radio), sha1_check(read_file($radio), "$sha1"));
apply_patch($radio, "-", "$sha1", 100, "$sha1", package_extract_file("patch/boot.img.p")) || abort();
assert(getprop("ro.bootloader") == "one" || getprop("ro.bootloader") == "two");
assert(is_substring("one", getprop("ro.baseband")));
END
    repack
    expect_status 0 verify_damaged --power-cuts
    assert_has "$OUTPUT" 'apply_patch of the firmware that /dev/block/by-name/radio holds' ro.bootloader
    expect_error ro.bootloader verify_damaged --prop ro.bootloader=three
    edit_script 's|by-name/radio|by-name/boot|g'
    expect_fault install '/boot'
}

test_the_script_cannot_write_to_the_host() {
    start full
    echo "package_extract_file(\"boot.img\", \"/tmp/..$PWD/escaped\"); delete(\"$PWD/new.zip\");" >>"$SCRIPT"
    repack
    expect_status 0 verify_damaged
    [[ ! -e escaped && -e new.zip ]] || fail "the script reached the host"
}

test_json_gives_the_fault_in_fields() {
    start full
    edit_script 's/06755/0755/'
    repack
    expect_status 1 verify_damaged --json
    python3 -IS -c '
import json, sys
report = json.load(sys.stdin)
assert not report["ok"] and report["fault_count"] == 1, report
assert report["checks"]["signature"]["outcome"] == "passed", report
assert report["faults"] == [{"check": "contents", "line": None, "path": "/system/xbin/su",
    "message": "wrong mode", "expected": "6755", "found": "0755"}], report' <<<"$OUTPUT"
}

test_a_large_package_is_cut_at_a_sample_of_writes() {
    start incremental
    expect_status 0 otaforge verify -q good.zip --source old.zip --target new.zip --cuts 20
    assert_has "$OUTPUT" 'at 40 of ' 'spread over every kind'
}

run_tests
