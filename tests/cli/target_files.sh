#!/usr/bin/env bash
# target-files, and the tools beside it: fs_config and make_recovery_patch.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

config_of() {
    unzip -p "$1" "META/${2-}filesystem_config.txt"
}

test_the_zip_has_aosps_layout() {
    make_product new new
    mkdir -p new/{data/app,vendor/bin,obj/EXECUTABLES/applypatch_intermediates}
    touch new/{data/app/A.apk,vendor/bin/tool,2ndbootloader,radio.img}
    touch new/obj/EXECUTABLES/applypatch_intermediates/applypatch
    otaforge target-files -q new tf.zip --cmdline 'console=ttyS0' --base 0x80000000 \
        --radio new/radio.img --add OTA/extra.txt=new/android-info.txt --set extra_key=1
    assert_has "$(unzip -Z1 tf.zip)" BOOT/{kernel,second,cmdline,base,RAMDISK/init.rc} \
        RECOVERY/{kernel,RAMDISK/etc/recovery.fstab} SYSTEM/build.prop VENDOR/bin/tool DATA/app/A.apk \
        RADIO/radio.img OTA/{android-info.txt,bin/updater,bin/applypatch,extra.txt} \
        META/{misc_info,apkcerts,otakeys,{,boot_,recovery_,vendor_}filesystem_config}.txt
    assert_has "$(unzip -p tf.zip META/misc_info.txt)" extra_key=1 boot_size=8388608
    assert_equal console=ttyS0 "$(unzip -p tf.zip RECOVERY/cmdline)"
    assert_has "$(config_of tf.zip vendor_)" 'vendor/bin/tool 0 2000 755'
}

test_symlinks_are_kept_and_never_followed() {
    make_product new new
    ln -s /etc new/system/outside
    otaforge target-files -q new tf.zip
    unzip -q tf.zip -d unpacked
    assert_equal /etc "$(readlink unpacked/SYSTEM/outside)"
    diff -r --no-dereference new/system unpacked/SYSTEM
}

test_metadata_follows_the_release() {
    make_product new new 15
    chmod 777 new/system/etc/hosts
    otaforge target-files -q new 15.zip
    assert_has "$(config_of 15.zip)" $'system/bin/run-as 0 2000 6750\n' $'system/etc/hosts 0 0 644\n'
    set_prop new/system/build.prop ro.build.version.sdk 19
    otaforge target-files -q new 19.zip
    assert_has "$(config_of 19.zip)" 'system/xbin/su 0 0 6755' \
        'system/bin/run-as 0 2000 750 selabel=u:object_r:runas_exec:s0 capabilities=0xc0'
    assert_has "$(config_of 19.zip boot_)" ' 0 0 644 selabel' 'sbin/adbd 0 2000 750'
    set_prop new/system/build.prop ro.build.version.sdk 25
    otaforge target-files -q new 25.zip
    assert_has "$(config_of 25.zip)" 'system/xbin/su 0 2000 4750'
}

test_a_devices_own_table_wins() {
    make_product new new 25
    # length, mode 0700, uid 1000, gid 1001, capabilities 0x400, then the name
    printf '\x28\0\xc0\x01\xe8\x03\xe9\x03\0\x04\0\0\0\0\0\0system/bin/tool*\0\0\0\0\0\0\0\0' \
        >new/system/etc/fs_config_files
    otaforge target-files -q new tf.zip
    assert_has "$(config_of tf.zip)" \
        'system/bin/toolbox 1000 1001 700 selabel=u:object_r:system_file:s0 capabilities=0x400'
    assert_equal 'system/bin/toolbox 1000 1001 700' \
        "$(echo system/bin/toolbox | otaforge fs_config -D new/system)"
    truncate -s 20 new/system/etc/fs_config_files
    expect_error fs_config_files otaforge target-files new tf.zip
}

test_a_stale_recovery_patch_is_replaced() {
    make_product new new
    echo stale >new/system/recovery-from-boot.p
    echo 'applypatch stale' >new/system/etc/install-recovery.sh
    otaforge target-files -q new 19.zip
    assert_lacks "$(unzip -Z1 19.zip)" recovery-from-boot.p install-recovery.sh

    set_prop new/system/build.prop ro.build.version.sdk 22
    echo 'service flash_recovery /system/bin/install-recovery.sh' >>new/root/init.rc
    noise 1 3000 >new/system/etc/recovery-resource.dat
    otaforge target-files -q new 22.zip
    assert_equal IMGDIFF2 "$(unzip -p 22.zip SYSTEM/recovery-from-boot.p | head -c 8)"
    assert_lacks "$(unzip -Z1 22.zip)" etc/install-recovery.sh
    assert_has "$(unzip -p 22.zip SYSTEM/bin/install-recovery.sh)" '-b /system/etc/recovery-resource.dat'
    assert_has "$(config_of 22.zip)" 'system/bin/install-recovery.sh 0 0 750'
    assert_equal stale "$(<new/system/recovery-from-boot.p)"
}

test_the_patch_is_made_from_the_images_that_ship() {
    make_product new new 25
    make_product other old 25
    otaforge target-files -q new tf.zip
    otaforge images -q other --out BOOTABLE_IMAGES recovery
    zip -q tf.zip BOOTABLE_IMAGES/recovery.img
    expect_status 0 otaforge ota --check -k "$TESTKEY" tf.zip full.zip
    assert_has "$OUTPUT" 'do not build this recovery'
    assert_has "$(unzip -p full.zip system/etc/install-recovery.sh)" \
        "$(stat -c %s BOOTABLE_IMAGES/recovery.img):$(sha1sum <BOOTABLE_IMAGES/recovery.img | head -c 40)"
}

test_an_image_too_large_is_an_error_with_both_sizes() {
    make_product new new
    expect_error 4096 otaforge target-files new tf.zip --set boot_size=4096
    assert_has "$OUTPUT" boot 14336
    [[ ! -e tf.zip ]]
}

test_a_ramdisk_may_fit_only_when_deflated() {
    make_product new new
    head -c 300000 /dev/zero >new/root/zeros
    otaforge target-files -q new tf.zip --set boot_size=20480
    unzip -p tf.zip BOOT/RAMDISK/zeros | cmp - new/root/zeros
}

test_make_recovery_patch_takes_an_unpacked_tree() {
    make_product new new 25
    otaforge target-files -q new tf.zip
    unzip -q tf.zip -d tree
    otaforge make_recovery_patch tree out
    cmp out/SYSTEM/recovery-from-boot.p tree/SYSTEM/recovery-from-boot.p
    cmp out/SYSTEM/etc/install-recovery.sh tree/SYSTEM/etc/install-recovery.sh
}

test_fs_config_prints_aosps_lines() {
    printf '%s\n' system/ system/bin/ system/bin/sh >paths
    assert_equal ' 0 0 755 selabel=u:object_r:system_file:s0 capabilities=0x0
system/bin 0 2000 755 selabel=u:object_r:system_file:s0 capabilities=0x0
system/bin/sh 0 2000 755 selabel=u:object_r:shell_exec:s0 capabilities=0x0' \
        "$(otaforge fs_config -C -R system/ -S "$ROOT/testdata/new/root/file_contexts" <paths)"
}

run_tests
