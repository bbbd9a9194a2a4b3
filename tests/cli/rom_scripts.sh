#!/usr/bin/env bash
# What a ROM's script checks and writes is kept in the packages made from it, or named.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

SCRIPT=META-INF/com/google/android/updater-script
FILES='format("ext4", "EMMC", "/dev/block/p3", "0", "/system");
mount("ext4", "EMMC", "/dev/block/p3", "/system");
package_extract_dir("system", "/system");
set_metadata_recursive("/system", "uid", 0, "gid", 0, "dmode", 0755, "fmode", 0644);'
BOOT='package_extract_file("boot.img", "/dev/block/p0");'

# Usage: start_rom SDK [DEVICE] [DATE]  Makes rom/, with system/ and a boot.img.
start_rom() {
    rm -rf rom
    mkdir -p rom/system/lib "rom/$(dirname "$SCRIPT")"
    echo "a stand-in" >rom/META-INF/com/google/android/update-binary
    noise 1 3000 >rom/system/lib/libril.so
    printf '%s\n' "ro.build.version.sdk=$1" "ro.product.device=${2:-wren}" \
        "ro.product.name=wren" ro.build.version.incremental=1 \
        "ro.build.product=${2:-wren}" "ro.build.date.utc=${3:-100}" \
        "ro.build.fingerprint=acme/wren/wren:1/A/${3:-100}:user/test-keys" >rom/system/build.prop
    noise 2 5000 >kernel
    mkdir -p empty
    otaforge mkbootfs empty | gzip -n >ramdisk
    otaforge mkbootimg --kernel kernel --ramdisk ramdisk -o rom/boot.img
}

# Usage: add_entries PATH...  Each gets bytes of its own.
add_entries() {
    local path
    for path in "$@"; do
        mkdir -p "rom/$(dirname "$path")"
        echo "the bytes of $path" >"rom/$path"
    done
}

# Usage: add_blocks NAME [DEVICE]  Turns rom/NAME/ into an image, and prints the call that writes it.
add_blocks() {
    local device=${2:+\"$2\"}
    PATH=$PATH:/usr/sbin mke2fs -q -t ext4 -O ^has_journal -b 4096 -d "rom/$1" "rom/$1.new.dat" 1M >&2
    rm -r "rom/${1:?}"
    printf '4\n256\n0\n0\nnew 2,0,256\n' >"rom/$1.transfer.list"
    : >"rom/$1.patch.dat"
    echo "block_image_update(${device:-map_partition(\"$1\")}, package_extract_file(\"$1.transfer.list\"),
        \"$1.new.dat\", \"$1.patch.dat\") || abort(\"Cannot write $1.\");"
}

# Usage: finish_rom ZIP STATEMENTS...
finish_rom() {
    printf '%s\n' "${@:2}" >"rom/$SCRIPT"
    rm -f "$1"
    (cd rom && zip -qr -n .patch.dat "../$1" .)
}

# Usage: package_rom [FLAG...]  Makes out.zip of rom.zip. OUTPUT has only the warnings.
package_rom() {
    expect_status 0 otaforge ota -q --check -k "$TESTKEY" "$@" rom.zip out.zip
}

# Usage: installs_on KEY=VALUE...  Prints whether out.zip installs on such a device.
installs_on() {
    local pair flags=()
    for pair in "$@"; do flags+=(--prop "$pair"); done
    otaforge verify --no-signature out.zip "${flags[@]}" >&2 && echo yes || echo no
}

test_a_port_installs_on_the_names_of_its_script_and_no_others() {
    start_rom 19 donor
    finish_rom rom.zip 'assert(getprop("ro.product.device") == "wren" ||
        getprop("ro.build.product") == "GT-W100" || abort("No."););' "$FILES" "$BOOT"
    package_rom
    assert_equal "" "$OUTPUT"
    assert_equal yes "$(installs_on ro.product.device=wren ro.build.product=x)"
    assert_equal yes "$(installs_on ro.product.device=x ro.build.product=GT-W100)"
    assert_equal no "$(installs_on ro.product.device=donor ro.build.product=donor)"
    assert_has "$(unzip -p out.zip META-INF/com/android/metadata)" pre-device=wren,GT-W100
    package_rom --override_device finch
    assert_equal yes "$(installs_on ro.product.device=finch ro.build.product=x)"
}

test_checks_of_the_boot_loader_reach_full_and_incremental_packages() {
    local checks='assert(getprop("ro.bootloader") == "B1" || getprop("ro.bootloader") == "B2");
assert(acme.verify_trustzone("TZ.1") == "1");
assert(file_getprop("/efs/region.prop", "region") == "EU");'
    start_rom 19
    finish_rom old.zip "$FILES" "$BOOT"
    start_rom 19 wren 200
    finish_rom rom.zip "$checks" "$FILES" "$BOOT"
    otaforge import rom.zip tf.zip
    expect_status 0 otaforge ota -q --check --no_signing tf.zip out.zip
    assert_has "$OUTPUT" 'line 3: packages do not check' /efs/region.prop
    assert_lacks "$OUTPUT" trustzone
    assert_equal yes "$(installs_on ro.bootloader=B2)"
    assert_equal no "$(installs_on ro.bootloader=B0)"
    otaforge ota --check --no_signing -i old.zip tf.zip inc.zip
    assert_in_order "$(script_of inc.zip)" ro.bootloader 'acme.verify_trustzone("TZ.1")' apply_patch

    mkdir META
    : >META/rom_checks.edify
    zip -q tf.zip META/rom_checks.edify
    expect_status 0 otaforge ota --no_signing tf.zip out.zip
    assert_has "$OUTPUT" "rom_checks.edify is empty"
}

test_a_branch_on_a_property_is_named_and_can_be_chosen() {
    start_rom 19
    finish_rom rom.zip "$FILES" "$BOOT" \
        'if getprop("ro.boot.radio") == "none" then delete("/system/lib/libril.so"); endif;'
    package_rom
    assert_has "$OUTPUT" "line 6:" "taken to be false" "--prop ro.boot.radio=VALUE"
    assert_has "$(unzip -Z1 out.zip)" libril.so
    package_rom --prop ro.boot.radio=none
    assert_equal "" "$OUTPUT"
    assert_lacks "$(unzip -Z1 out.zip)" libril.so
    assert_equal yes "$(installs_on ro.boot.radio=none)"
    assert_equal no "$(installs_on ro.boot.radio=gsm)"
}

test_another_models_kernel_or_firmware_never_reaches_a_device() {
    start_rom 19
    add_entries boot_cn.img modem_cn.bin modem_eu.bin logo_.bin
    finish_rom rom.zip "$FILES" '
ifelse(getprop("ro.boot.soc") == "cn", package_extract_file("boot_cn.img", "/dev/block/p0"),
    package_extract_file("boot.img", "/dev/block/p0"));
if getprop("ro.boot.hwc") == "CN" then package_extract_file("modem_cn.bin", "/dev/block/modem");
else package_extract_file("modem_eu.bin", "/dev/block/modem"); endif;
package_extract_file("logo_" + getprop("ro.boot.panel") + ".bin", "/dev/block/logo");'
    package_rom
    assert_has "$OUTPUT" "packages refuse other devices" "do not write modem_eu.bin" \
        "do not write logo_.bin" ro.boot.panel
    assert_lacks "$(script_of out.zip)" /dev/block/modem /dev/block/logo
    assert_equal yes "$(installs_on ro.boot.soc=eu)"
    assert_equal no "$(installs_on ro.boot.soc=cn)"
    package_rom --prop ro.boot.hwc=CN
    assert_has "$(script_of out.zip)" 'modem_cn.bin", "/dev/block/modem"'
}

test_a_vendors_test_leads_to_the_branch_with_the_system() {
    local test
    for test in 'loader_is_old() != "1"' 'read_file("/efs/stage") == "2"'; do
        start_rom 19
        finish_rom rom.zip "if !($test) then $FILES $BOOT else write_loader(); endif;"
        package_rom
        assert_has "$OUTPUT" "depends on \`!($test)\`" "taken to be true"
        assert_has "$(unzip -Z1 out.zip)" libril.so boot.img
    done
}

test_every_image_is_written_where_the_rom_wrote_it() {
    start_rom 19
    add_entries dtbo.img fw/NON-HLOS.bin fw/xbl.elf META-INF/logo.bin persist.img
    finish_rom rom.zip "$FILES" 'package_extract_file("boot.img", "/tmp/boot.img");
assert(run_program("/sbin/busybox", "dd", "if=/tmp/boot.img", "of=/dev/block/p0") == 0);
package_extract_file("dtbo.img", "/dev/block/by-name/dtbo");
package_extract_file("fw/NON-HLOS.bin", "/dev/block/by-name/modem");
package_extract_file("fw/xbl.elf", "/dev/block/by-name/xbl");
package_extract_file("fw/xbl.elf", "/dev/block/by-name/xblbak");
package_extract_file("META-INF/logo.bin", "/dev/block/p11");
package_extract_file("persist.img", "/dev/block/by-name/persist");
run_program("/sbin/dd", "if=/tmp/boot.img", "of=/dev/block/p12", "seek=8");'
    package_rom
    assert_has "$OUTPUT" "do not write persist.img" 'seek=8'
    assert_lacks "$OUTPUT" dtbo xbl HLOS logo
    assert_in_order "$(script_of out.zip)" '"boot.img", "/dev/block/p0"' by-name/dtbo \
        'NON-HLOS.bin", "/dev/block/by-name/modem"' by-name/xbl by-name/xblbak /dev/block/p11
    assert_lacks "$(script_of out.zip)" persist p12
    assert_equal 1 "$(unzip -Z1 out.zip | grep -c xbl.elf)"
    otaforge import rom.zip tf.zip
    unzip -p tf.zip IMAGES/dtbo.img | cmp - rom/dtbo.img
    otaforge verify --no-signature rom.zip --target tf.zip

    # verify compares them, and a flag that wrote one before still does.
    echo other >dtbo.img
    zip -q rom.zip dtbo.img
    expect_status 1 otaforge verify --no-signature rom.zip --target tf.zip
    assert_has "$OUTPUT" "wrong image"
    package_rom --install_image fw/NON-HLOS.bin=/dev/block/by-name/modem
    assert_equal 1 "$(script_of out.zip | grep -c 'package_extract_file.*by-name/modem')"
}

test_an_incremental_writes_only_the_images_that_changed() {
    local images='package_extract_file("dtbo.img", "/dev/block/by-name/dtbo");
package_extract_file("tz.mbn", "/dev/block/by-name/tz");'
    start_rom 25
    add_entries dtbo.img tz.mbn
    finish_rom old.zip "$(add_blocks system /dev/block/p3)" "$BOOT" "$images"
    start_rom 25 wren 200
    add_entries dtbo.img
    echo newer >rom/tz.mbn
    finish_rom new.zip "$(add_blocks system /dev/block/p3)" "$BOOT" "$images"
    otaforge import old.zip old-tf.zip
    otaforge import new.zip new-tf.zip
    otaforge ota -k "$TESTKEY" -i old-tf.zip new-tf.zip inc.zip
    assert_has "$(unzip -Z1 inc.zip)" system.patch.dat tz.mbn
    assert_lacks "$(unzip -Z1 inc.zip)" dtbo
    expect_status 0 otaforge verify inc.zip --source old.zip --target new.zip --power-cuts \
        --cert "$TESTKEY.x509.pem"
    assert_lacks "$OUTPUT" "Not everything"
}

test_a_recovery_that_the_script_writes_is_written_whole() {
    local sdk system
    for sdk in 19 25; do
        start_rom "$sdk"
        otaforge mkbootimg --kernel kernel --ramdisk ramdisk --cmdline recovery -o rom/recovery.img
        system=$FILES
        if ((sdk == 25)); then system=$(add_blocks system /dev/block/p3); fi
        finish_rom rom.zip "$system" "$BOOT" 'package_extract_file("recovery.img", "/dev/block/p1");'
        package_rom
        assert_equal "" "$OUTPUT"
        unzip -p out.zip recovery.img | cmp - rom/recovery.img
        assert_lacks "$(unzip -Z1 out.zip)" recovery-from-boot
    done
    otaforge otapackage rom.zip --out dist -k "$TESTKEY"
}

test_the_scripts_devices_win_over_recoverys_and_the_flag_over_both() {
    make_product product new 19
    otaforge ota -k "$TESTKEY" product rom.zip
    unzip -q rom.zip "$SCRIPT"
    sed -i 's|"/dev/block/[^"]*/system"|"/dev/block/p33"|' "$SCRIPT"
    zip -q rom.zip "$SCRIPT"
    package_rom
    assert_has "$(script_of out.zip)" 'format("ext4", "EMMC", "/dev/block/p33"'
    package_rom --fstab product/recovery/root/etc/recovery.fstab
    assert_lacks "$(script_of out.zip)" p33
}

test_files_that_are_only_added_to_a_partition_do_not_replace_it() {
    start_rom 19
    add_entries vendor/lib/added.so META-INF/extras/data/tuning.conf preload/app.apk
    finish_rom rom.zip "$FILES" "$BOOT" 'mount("ext4", "EMMC", "/dev/block/p4", "/vendor");
package_extract_dir("vendor", "/vendor");
mount("ext4", "EMMC", "/dev/block/p5", "/data");
package_extract_dir("META-INF/extras/data", "/data");
delete_recursive("/data/dalvik-cache");
format("ext4", "EMMC", "/dev/block/p6", "0", "/preload");
mount("ext4", "EMMC", "/dev/block/p6", "/preload");
package_extract_dir("preload", "/preload");
format("ext4", "EMMC", "/dev/block/p7", "0", "/cache");'
    package_rom
    assert_has "$OUTPUT" /vendor/lib/added.so /data/tuning.conf /data/dalvik-cache "erases /cache"
    assert_lacks "$OUTPUT" preload
    assert_lacks "$(script_of out.zip)" /dev/block/p4 /dev/block/p5
    assert_has "$(script_of out.zip)" 'format("ext4", "EMMC", "/dev/block/p6"'
    package_rom -w
    assert_has "$(script_of out.zip)" 'format("ext4", "EMMC", "/dev/block/p5"'
}

test_an_incremental_leaves_alone_what_only_the_old_rom_wrote() {
    local sdk vendor system
    for sdk in 19 25; do
        start_rom "$sdk"
        add_entries vendor/lib.so dtbo.img
        system=$FILES
        vendor=$(sed 's/system/vendor/g; s/p3/p4/' <<<"$FILES")
        if ((sdk == 25)); then
            system=$(add_blocks system /dev/block/p3)
            vendor=$(add_blocks vendor /dev/block/p4)
        fi
        finish_rom old.zip "$system" "$vendor" "$BOOT" \
            'package_extract_file("dtbo.img", "/dev/block/by-name/dtbo");'
        start_rom "$sdk" wren 200
        if ((sdk == 25)); then system=$(add_blocks system /dev/block/p3); fi
        finish_rom rom.zip "$system" "$BOOT"
        package_rom -i old.zip
        assert_lacks "$(script_of out.zip)" vendor /dev/block/p4 dtbo
    done
}

test_packages_empty_the_system_as_the_roms_updater_can() {
    local call
    for call in 'format("ext4", "EMMC", "/dev/block/p3")' 'format("ext4", "EMMC", "/dev/block/p3", "0")' \
        'format("ext4", "MTD", "system", "-4096", "/system")'; do
        start_rom 17
        finish_rom rom.zip "$call;" "mount($(cut -d, -f1-3 <<<"${call#format(}" | tr -d ')'), \"/system\");" \
            'package_extract_dir("system", "/system");'
        package_rom
        assert_has "$(script_of out.zip)" "$call ||"
    done
    finish_rom rom.zip 'mount("ext3", "EMMC", "/dev/block/p3", "/system");' \
        'delete_recursive("/system");' 'package_extract_dir("system", "/system");' "$BOOT"
    package_rom
    assert_equal "" "$OUTPUT"
    assert_lacks "$(script_of out.zip)" 'format('
    expect_error "not 3, 4 or 5" otaforge ota --set format_arguments=2 rom.zip out.zip
}

test_a_file_contexts_beside_the_script_is_kept() {
    start_rom 19
    echo '/system(/.*)? u:object_r:system_file:s0' >rom/file_contexts
    finish_rom rom.zip "$FILES" "$BOOT"
    package_rom
    unzip -p out.zip file_contexts | cmp - rom/file_contexts
}

test_mediateks_names_and_files_are_kept() {
    start_rom 19
    add_entries scatter.txt type.txt SEC_VER.txt uboot.img
    echo "BOOTIMG 0x0" >rom/scatter.txt
    finish_rom rom.zip "$FILES" 'write_raw_image(package_extract_file("boot.img"), "bootimg");' \
        'write_raw_image(package_extract_file("uboot.img"), "uboot");'
    package_rom
    assert_equal "" "$OUTPUT"
    assert_has "$(script_of out.zip)" '"/tmp/boot.img", "bootimg")' '"/tmp/uboot.img", "uboot")'
    assert_has "$(unzip -Z1 out.zip)" scatter.txt type.txt SEC_VER.txt
}

test_a_system_only_rom_leaves_the_other_dynamic_partitions_alone() {
    local update='assert(update_dynamic_partitions(package_extract_file("dynamic_partitions_op_list")));'
    start_rom 30
    printf 'remove my_stock\nresize system 1572864\n' >rom/dynamic_partitions_op_list
    finish_rom old.zip "$update" "$(add_blocks system)" "$BOOT"
    start_rom 30 wren 200
    printf 'resize system 2097152\n' >rom/dynamic_partitions_op_list
    finish_rom rom.zip "$update" "$(add_blocks system)" "$BOOT"
    package_rom
    assert_equal "" "$OUTPUT"
    assert_equal "resize system 2097152" "$(unzip -p out.zip dynamic_partitions_op_list)"
    package_rom -i old.zip --set cache_size=8M
    assert_has "$OUTPUT" "old.zip: packages leave out" "remove my_stock"
    assert_equal "resize system 2097152" "$(unzip -p out.zip dynamic_partitions_op_list)"

    # The simulated device has a vendor that such a package must not remove.
    package_rom
    printf 'remove_all_groups\nadd system default\nresize system 2097152\n' >dynamic_partitions_op_list
    zip -q out.zip dynamic_partitions_op_list
    expect_status 1 otaforge verify --no-signature out.zip --target rom.zip
    assert_has "$OUTPUT" "/vendor: wrong dynamic partition"
}

test_a_rom_that_lays_out_super_keeps_each_partition_and_its_size() {
    start_rom 33
    add_entries vendor/lib.so my_stock/app.apk
    printf '%s\n' remove_all_groups "add_group main 8388608" "add "{system,vendor,my_stock,odm}" main" \
        "resize "{system,vendor}" 1048576" "resize my_stock 1572864" >rom/operations
    finish_rom rom.zip 'update_dynamic_partitions(package_extract_file("operations"));' \
        "$(add_blocks system)" "$(add_blocks vendor)" "$(add_blocks my_stock)" "$BOOT"
    package_rom
    assert_has "$OUTPUT" "leave out these lines of operations: add odm main"
    assert_has "$(unzip -p out.zip dynamic_partitions_op_list)" remove_all_groups \
        "add_group main 8388608" "resize my_stock 1572864"
}

test_files_that_change_after_the_image_is_written_are_kept() {
    start_rom 25
    add_entries variant/libril.so
    finish_rom rom.zip 'mount("ext4", "EMMC", "/dev/block/p3", "/system"); unmount("/system");' \
        "$(add_blocks system /dev/block/p3)" "$BOOT" \
        'mount("ext4", "EMMC", "/dev/block/p3", "/system");' \
        'package_extract_file("variant/libril.so", "/system/lib/libril.so");'
    package_rom
    assert_has "$OUTPUT" "then changes files in it"
    unzip -p out.zip system/lib/libril.so | cmp - rom/variant/libril.so
}

test_add_ons_are_kept_though_the_script_deletes_backuptool() {
    start_rom 19
    add_entries system/bin/backuptool.sh
    finish_rom rom.zip 'package_extract_file("system/bin/backuptool.sh", "/tmp/backuptool.sh");
run_program("/tmp/backuptool.sh", "backup");' "$FILES" 'run_program("/tmp/backuptool.sh", "restore");
delete("/system/bin/backuptool.sh");' "$BOOT"
    package_rom
    assert_equal "" "$OUTPUT"
    assert_in_order "$(script_of out.zip)" '"backup")' 'format(' '"restore")'
    assert_lacks "$(unzip -Z1 out.zip)" system/bin/backuptool.sh
}

test_the_script_and_not_the_metadata_says_what_is_an_incremental() {
    start_rom 19
    mkdir -p rom/META-INF/com/android
    echo pre-build=acme/other >rom/META-INF/com/android/metadata
    finish_rom rom.zip "$FILES" "$BOOT"
    package_rom
    finish_rom rom.zip "$(tail -n +2 <<<"$FILES")" "$BOOT"
    expect_error "it is an incremental" otaforge import rom.zip tf.zip
    rm rom/META-INF/com/android/metadata
    finish_rom rom.zip "$(tail -n +2 <<<"$FILES")" "$BOOT"
    package_rom
    assert_has "$OUTPUT" "first delete all of /system"
}

test_a_roms_own_flaws_are_named_and_do_not_stop_its_packages() {
    start_rom 19
    add_entries system/bin/toolbox system/recovery-from-boot.p
    printf toolbox >rom/system/bin/ls
    mkdir rom/system/etc
    echo "applypatch EMMC:/dev/block/p0:100:$(printf '1%.0s' {1..40}) EMMC:/dev/block/p1 \
        $(printf '2%.0s' {1..40}) 100 $(printf '1%.0s' {1..40}):/system/recovery-from-boot.p" \
        >rom/system/etc/install-recovery.sh
    finish_rom rom.zip "$FILES" "$BOOT"
    otaforge import rom.zip tf.zip
    expect_status 0 otaforge ota --no_signing tf.zip out.zip
    assert_has "$OUTPUT" "symlinks that became text files" SYSTEM/bin/ls
    expect_status 0 otaforge verify --no-signature out.zip --target tf.zip
    assert_has "$OUTPUT" "own install-recovery.sh fails"
}

test_a_two_step_rom_and_a_menu_are_named() {
    make_product product new 23
    otaforge ota -k "$TESTKEY" -2 product rom.zip
    mkdir -p META-INF/com/google/android
    echo "the real updater" >META-INF/com/google/android/update-binary-installer
    zip -qr rom.zip META-INF
    package_rom
    assert_has "$OUTPUT" "--two_step" AROMA
    assert_equal "the real updater" "$(unzip -p out.zip META-INF/com/google/android/update-binary)"
    package_rom -2
}

verify_rom() {
    otaforge verify -q --no-signature rom.zip "$@"
}

# Verifies rom.zip alone, and against itself as a build. OUTPUT has the first report.
assert_rom_verifies() {
    expect_status 0 verify_rom --target rom.zip
    expect_status 0 verify_rom
}

# Usage: add_metadata LINE...
add_metadata() {
    mkdir -p rom/META-INF/com/android
    printf '%s\n' "$@" >rom/META-INF/com/android/metadata
}

test_verify_goes_by_the_script_where_the_metadata_is_stale() {
    start_rom 19 wren 300
    add_metadata pre-device=donor post-timestamp=300 pre-build=acme/donor/donor:1/A/1:user/keys
    finish_rom rom.zip 'assert(!less_than_int(200, getprop("ro.build.date.utc")));' \
        'assert(getprop("ro.product.device") == "wren");' "$FILES" "$BOOT"
    assert_rom_verifies
    assert_has "$OUTPUT" 'names the device donor, and its script wren'
    expect_error 'aborts' verify_rom --prop ro.product.device=donor
    expect_error 'aborts' verify_rom --prop ro.build.date.utc=300
}

test_verify_notes_a_program_that_the_rom_has_lost_and_does_not_need() {
    local extract='package_extract_file("tool", "/tmp/tool");'
    start_rom 19
    finish_rom rom.zip "$FILES" "$extract" 'run_program("/tmp/tool");' "$BOOT"
    assert_rom_verifies
    assert_has "$OUTPUT" 'note: the package has no entry tool'
    finish_rom rom.zip "$FILES" "$extract" 'assert(run_program("/tmp/tool") == 0);' "$BOOT"
    expect_error 'nothing has put it there' verify_rom
    finish_rom rom.zip "$FILES" "$extract" "$BOOT"
    expect_error 'fails unnoticed' verify_rom
}

test_verify_assumes_what_only_a_phone_has() {
    start_rom 19
    add_entries tool META-INF/com/google/android/update-binary-installer
    finish_rom rom.zip 'if file_getprop("/tmp/aroma/opt.prop", "a") == "1" then ui_print("a") endif;' \
        "$FILES" "$BOOT" 'mount("ext4", "EMMC", "/dev/block/p5", "/data");' \
        'package_extract_file("tool", "/data/local/tmp/tool");'
    assert_rom_verifies
    assert_has "$OUTPUT" 'not simulated' '/data/local/tmp/tool, whose folder Android may have made'

    start_rom 30
    add_metadata pre-device=wren
    echo 'resize system 1048576' >rom/op_list
    finish_rom rom.zip 'assert(update_dynamic_partitions(package_extract_file("op_list")));' \
        "$(add_blocks system)" "$BOOT"
    assert_rom_verifies
}

test_verify_tries_a_recovery_patch_only_on_a_boot_image_that_it_knows() {
    local sha1=1234567890123456789012345678901234567890
    start_rom 19
    add_entries system/recovery-from-boot.p system/etc/install-recovery.sh
    echo "applypatch EMMC:/dev/block/p0:9:$sha1 EMMC:/dev/block/p1 ${sha1//1/a} 9" \
        "$sha1:/system/recovery-from-boot.p" >rom/system/etc/install-recovery.sh
    finish_rom rom.zip "${FILES/0644/0755}" 'run_program("/sbin/flash_kernel.sh");'
    assert_rom_verifies
    assert_has "$OUTPUT" 'not simulated: the recovery patch'
    finish_rom rom.zip "${FILES/0644/0755}" "$BOOT"
    expect_error 'holds another image' verify_rom

    # shellcheck disable=SC2016
    printf '%s\n' '. /system/etc/recovery.cfg' 'applypatch $boot $recovery' >rom/system/etc/install-recovery.sh
    finish_rom rom.zip "${FILES/0644/0755}" "$BOOT"
    assert_rom_verifies
    assert_has "$OUTPUT" 'reads its values from a file'
}

test_a_rom_is_read_and_verified_as_its_older_updater_installs_it() {
    start_rom 17
    printf '%s\0' package_extract_{file,dir} apply_patch_space read_file is_mounted run_program \
        {set,show}_progress set_perm{,_recursive} {,undo_}retouch_binaries symlink \
        '() expects 1 arg' '() expects 4 args' >rom/META-INF/com/google/android/update-binary
    finish_rom rom.zip 'format("ext4", "EMMC", "/dev/block/p3", "0");' \
        'mount("ext4", "EMMC", "/dev/block/p3", "/system");' \
        'package_extract_dir("system", "/system");' \
        'retouch_binaries("/system/lib/libgone.so", "00");' \
        'set_perm_recursive(0, 0, 0755, 0644, "/system");' \
        'set_perm(0, 0, 0755, "/system/bin/gone");' "$BOOT"
    assert_rom_verifies
    assert_has "$OUTPUT" 'stops at /system/lib/libgone.so'

    # That updater makes no folder for a symlink, and goes on.
    finish_rom rom.zip "$(<"rom/$SCRIPT")" 'symlink("a", "/system/gone/link");'
    expect_status 0 verify_rom --target rom.zip
    expect_status 0 otaforge import -q rom.zip tf.zip
    assert_has "$OUTPUT" '/system/gone/link: symlink() fails unnoticed'
    echo "Directory %s doesn't exist creating it" >>rom/META-INF/com/google/android/update-binary
    finish_rom rom.zip "$(<"rom/$SCRIPT")" 'set_perm(0, 0, 0755, "/system/gone");'
    assert_rom_verifies
}

test_the_fstab_of_boot_names_a_system_that_recovery_mounts() {
    start_rom 22
    echo '/dev/block/p3 /system ext4 ro wait' >empty/fstab.wren
    echo '/dev/block/mtdblock0 /system ext4 ro wait' >empty/fstab.goldfish
    otaforge mkbootfs empty | gzip -n >ramdisk
    otaforge mkbootimg --kernel kernel --ramdisk ramdisk -o rom/boot.img
    finish_rom rom.zip 'run_program("/sbin/mount", "-t", "auto", "/system");' \
        'delete_recursive("/system");' "package_extract_dir${FILES#*package_extract_dir}" "$BOOT"
    package_rom
    assert_has "$(script_of out.zip)" 'mount("ext4", "EMMC", "/dev/block/p3", "/system")'

    # Even if only a program writes that boot image.
    finish_rom rom.zip "$(grep -v boot.img "rom/$SCRIPT")"
    otaforge import -q rom.zip tf.zip
    assert_has "$(unzip -p tf.zip RECOVERY/RAMDISK/etc/recovery.fstab)" '/dev/block/p3 /system ext4'
}

run_tests
