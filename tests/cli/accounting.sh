#!/usr/bin/env bash
# Each name in a build is known or is reported, and --set takes effect or says why not.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/partitions.sh
source "$ROOT/tests/support/partitions.sh"

test_every_command_names_what_it_does_not_know() {
    make_pair 25 quince_mode=fast
    sed -i '/ \/system /s/defaults$/wait,medlar=3/' new/recovery/root/etc/recovery.fstab
    echo text >file
    otaforge target-files -q new new.zip --add BOOT/sloe=file --add RECOVERY/rowan=file \
        --add IMAGES/damson.bin=file --add GREENGAGE/a=file --add META/bullace.txt=file \
        --add OTA/mirabelle=file 2>/dev/null
    local command
    for command in 'ota new.zip ota.zip' 'images new.zip --out flash' 'target-files new.zip copy.zip' \
        'img_from_target_files new.zip img.zip' 'sign-target-files new.zip signed.zip' \
        'verify ota.zip --target new.zip' 'add_img_to_target_files new.zip'; do
        # shellcheck disable=SC2086
        expect_status 0 otaforge $command
        assert_has "$OUTPUT" 'left out, since otaforge does not know them' BOOT/sloe RECOVERY/rowan \
            IMAGES/damson.bin GREENGAGE/ META/bullace.txt OTA/mirabelle 'the setting quince_mode' \
            'the fstab flag medlar of /system'
    done
}

test_a_product_directory_is_accounted_for() {
    make_pair 30 has_dtbo=true ota_script_path=vendor/script ext4_share_dup_blocks=true
    add_folder quince
    add_folder symbols
    noise 1 100 | tee new/medlar.img >new/ramdisk-debug.img
    expect_status 0 otaforge target-files new new.zip
    assert_has "$OUTPUT" 'does not know them: medlar.img, quince/' \
        'the partition dtbo, which has no image, the setting ota_script_path' \
        'works without them: the setting ext4_share_dup_blocks'
    assert_lacks "$OUTPUT" symbols debug
}

test_a_folder_that_only_resembles_a_partitions_is_named() {
    make_pair 30
    add_folder system.old
    add_folder userdata
    add_folder data
    noise 1 100 >new/data.img
    expect_status 0 otaforge target-files new new.zip
    assert_has "$OUTPUT" 'does not know them: data.img, system.old/, userdata/'
    assert_has "$(unzip -Z1 new.zip)" DATA/version
}

test_a_folder_of_an_image_that_is_not_made_is_named() {
    make_pair 30
    echo text >file
    expect_status 0 otaforge target-files new new.zip --add VENDOR_BOOT/dtb=file
    assert_has "$OUTPUT" 'VENDOR_BOOT/, of which there is no finished image'
    expect_status 0 otaforge target-files new new.zip --add VENDOR_BOOT/dtb=file \
        --add IMAGES/vendor_boot.img=file
    assert_lacks "$OUTPUT" warning
}

test_the_usual_settings_of_a_build_give_no_warning() {
    make_pair 30 avb_avbtool=avbtool lpmake=lpmake system_selinux_fc=out/fc oem_size=4096 \
        super_metadata_device=super vintf_enforce=true unheard_of= also_unheard_of=false \
        ota_script_path=./build/tools/releasetools/ota_from_target_files boot_images=boot.img
    expect_status 0 otaforge target-files new new.zip
    assert_has "$OUTPUT" 'Writing new.zip'
    assert_lacks "$OUTPUT" warning
}

test_a_key_that_nothing_reads_gets_the_nearest_one() {
    make_pair 19
    expect_status 0 otaforge target-files new new.zip --set sytem_size=1K --set lz4_ramdisk=true \
        --set lpmake=x --set system_size=20M
    assert_has "$OUTPUT" '--set sytem_size: otaforge does not read this key; did you mean system_size?' \
        'did you mean lz4_ramdisks?' '--set lpmake: otaforge does not read this key'
    assert_equal 3 "$(grep -c warning <<<"$OUTPUT")"
}

test_set_reaches_the_old_zip_or_says_why_not() {
    make_pair 28
    noise 1 300000 >old/system/lib/moved.so
    { noise 2 8192 && noise 1 300000; } >new/system/lib/moved.so
    otaforge target-files -q old old.zip
    otaforge target-files -q new new.zip
    otaforge ota -q -k "$TESTKEY" -i old.zip new.zip roomy.zip 2>/dev/null
    otaforge ota -q -k "$TESTKEY" --set cache_size=32768 -i old.zip new.zip tight.zip 2>/dev/null
    (($(unzip -p roomy.zip META-INF/com/android/metadata | sed -n 's/^ota-required-cache=//p') > 32768))
    (($(unzip -p tight.zip META-INF/com/android/metadata | sed -n 's/^ota-required-cache=//p') <= 32768))

    expect_status 0 otaforge ota -k "$TESTKEY" --set system_size=20M -i old.zip new.zip grown.zip
    assert_has "$OUTPUT" '--set system_size: this changes only the new build'
    otaforge verify -q grown.zip --source old.zip --target new.zip --set system_size=20M
}

test_the_list_of_settings_is_current() {
    otaforge reference settings | diff - "$ROOT/docs/settings.md"
}

# The names in quotes that the source looks up in a build's settings.
test_the_table_has_each_key_that_the_source_reads() {
    make_pair 19
    local key flags=()
    while read -r key; do
        flags+=(--set "$key=")
    done < <(grep -rhoE 'props_(get|is_true)\(&[a-z>.-]*settings, "[a-z_0-9]+"' "$ROOT/src" |
        cut -d'"' -f2 | sort -u)
    ((${#flags[@]} > 40))
    expect_status 0 otaforge target-files new new.zip "${flags[@]}" --set typo=
    assert_equal 'typo' "$(sed -n 's/.*--set \(.*\): otaforge does not read.*/\1/p' <<<"$OUTPUT" |
        grep -vx fstab_version)"
}

run_tests
