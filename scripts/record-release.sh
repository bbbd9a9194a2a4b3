#!/usr/bin/env bash
# Usage: record-release.sh PROGRAM
# Fills testdata/stored/ with what a released otaforge makes: see the README there. Zips and keys
# that exist are kept.
set -euo pipefail
shopt -s inherit_errexit
OTAFORGE=$(realpath "$1")
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../tests/support/cli.sh"
# shellcheck source=tests/support/signing.sh
source "$ROOT/tests/support/signing.sh"
# shellcheck source=tests/support/stored.sh
source "$ROOT/tests/support/stored.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Usage: in_scratch COMMAND...
in_scratch() {
    (
        cd "$(mktemp -d -p "$scratch")"
        "$@"
    )
}

# Usage: set_setting KEY=VALUE...
set_setting() {
    local pair
    for pair in "$@"; do
        set_prop product/misc_info.txt "${pair%%=*}" "${pair#*=}"
    done
}

# Usage: start_product SDK  The product of testdata/new, cut down, with symlinks and an app.
start_product() {
    make_product product new "$1"
    find product -type f -size +2 ! -name keys -exec truncate -s 300 {} +
    rm product/system/bin/{ls,ps}
    ln -s toolbox product/system/bin/ls
    ln -s toolbox product/system/bin/ps
    ln -s /system/etc product/root/etc
    printf '%s\n' '/system/bin/ls -- u:object_r:toolbox_exec:s0' \
        '/system/bin/ps -l u:object_r:toolbox_link:s0' |
        tee -a product/root/file_contexts >>product/recovery/root/file_contexts
    make_apk unsigned.apk org.example.app min_sdk=14
    zip -qd unsigned.apk classes.dex
    sign_with "$TESTKEY" unsigned.apk app.apk
    add_app product App platform app.apk
    (($1 < 21)) || set_setting extfs_sparse_flag=-s
    if (($1 >= 29)); then
        rm product/recovery/root/res/keys
        mkdir -p product/recovery/root/system/etc/security
        zip -qjX product/recovery/root/system/etc/security/otacerts.zip "$TESTKEY.x509.pem"
    fi
}

with_second() {
    noise 1 200 >product/2ndbootloader
}

with_long_cmdline() {
    set_setting "kernel_cmdline=$(printf 'word%.0s ' {1..110})end" kernel_base=0x80000000 \
        kernel_pagesize=4096
}

with_header1() {
    noise 2 200 >product/recovery_dtbo
    set_setting 'mkbootimg_args=--header_version 1' \
        'mkbootimg_version_args=--os_version 9 --os_patch_level 2019-01-05'
}

with_header2() {
    noise 3 200 >product/dtb.img
    set_setting 'mkbootimg_args=--header_version 2 --tags_offset 0x1e00000'
}

with_vendor() {
    mkdir -p product/vendor/{bin,lib}
    noise 4 5000 | tee product/vendor/lib/twin.so >product/vendor/bin/daemon
    ln -s daemon product/vendor/bin/link
    ln -s /vendor product/system/vendor
    echo ro.vendor.build.tags=test-keys >product/vendor/build.prop
    echo '/dev/block/by-name/vendor /vendor ext4 ro wait' >>product/recovery/root/etc/recovery.fstab
    set_setting vendor_size=8388608 vendor_fs_type=ext4
}

with_dynamic() {
    set_setting use_dynamic_partitions=true super_partition_groups=main \
        super_main_group_size=67108864 'super_main_partition_list=system vendor' \
        ext4_share_dup_blocks=true
}

with_first_stage() {
    mkdir -p product/root/first_stage_ramdisk/system/bin
    noise 5 100 >product/root/first_stage_ramdisk/system/bin/snapuserd_ramdisk
}

with_root_in_system() {
    cp -a product/root product/ramdisk
    mkdir product/root/system
    set_setting system_root_image=true
}

with_yaffs2() {
    echo '    mount yaffs2 mtd@system /system' >>product/root/init.rc
}

# Usage: store NAME BOARD SDK [FEATURE]...  Each feature is one of the with_ functions.
store() {
    local zip=$STORED/$1.zip feature
    [[ ! -e $zip ]] || return 0
    start_product "$3"
    set_setting "board_family=$2"
    for feature in "${@:4}"; do
        "with_$feature"
    done
    otaforge target-files -q product "$zip"
}

store_zips() {
    local row
    while read -ra row; do
        in_scratch store "${row[@]}" </dev/null
    done <<'ROWS'
aosp-4.0                       aosp               15
aosp-4.4                       aosp               19 second
aosp-5.1                       aosp               22 vendor
aosp-7.1                       aosp               25 vendor long_cmdline
aosp-9-header1                 aosp               28 header1 root_in_system
aosp-10-header2                aosp               29 header2 vendor dynamic
aosp-11-header2                aosp               30 header2 vendor
aosp-14-header2                aosp               34 header2 vendor dynamic first_stage long_cmdline
mediatek-4.4                   mediatek           19
mediatek-9-header1             mediatek           28 header1
mediatek-10-header2            mediatek           29 header2
mediatek-unwrapped-7.1         mediatek-unwrapped 25
mediatek-unwrapped-9-header1   mediatek-unwrapped 28 header1 vendor
mediatek-unwrapped-11-header2  mediatek-unwrapped 30 header2
rockchip-4.0                   rockchip           15 yaffs2
rockchip-4.4                   rockchip           19 second
rockchip-9-header1             rockchip           28 header1
rockchip-10-header2            rockchip           29 header2
ROWS
}

store_keys() {
    local keygen=(otaforge keygen "$STORED/keys" --subject '/O=otaforge/OU=NOT SECRET')
    [[ ! -e $STORED/keys ]] || return 0
    "${keygen[@]}" --sdk 15 --name releasekey --name platform
    "${keygen[@]}" --name sha256
    "${keygen[@]}" --kind ecdsa --name ecdsa
    OTAFORGE_KEY_PASSWORD=sesame "${keygen[@]}" --encrypt --name encrypted
}

# Lines of "COMMAND ALIAS", and of "COMMAND --FLAG LETTER value|no-value". A "-" means none.
describe_commands() {
    local name command
    for name in $(otaforge --help | grep -oP '^  \K[a-z-]+(?=  )') $(otaforge reference links) reference; do
        command=$(otaforge "$name" --help | sed -n 's/^Usage: otaforge \(\S*\).*/\1/p')
        if [[ $name != "$command" ]]; then
            echo "$command $name"
            continue
        fi
        otaforge "$name" --help | sed -nE 's/^  (-(.),|   ) (--\S+)( [^ ])?.*/\3 \2- \4/p' |
            awk -v name="$name" '{ print name, $1, substr($2, 1, 1), NF == 3 ? "value" : "no-value" }'
    done
}

store_keys
store_zips
for zip in "$STORED"/*.zip; do
    in_scratch image_digests_of "$zip" | sed "s/^/$(basename "$zip" .zip) /"
done >"$STORED/images.txt"
in_scratch describe_staged_product | sort >"$STORED/staged.txt"
in_scratch describe_runs | sort -u >"$STORED/runs.txt"
describe_commands | sort -u >"$STORED/commands.txt"
