# shellcheck shell=bash
# What the tests of current builds share. Source it after cli.sh and forms.sh.

# Usage: make_build DIR old|new SDK  As make_product, with the key store that the release needs.
make_build() {
    rm -rf "$1"
    make_product "$@"
    if (($3 >= 29)); then
        mkdir -p "$1/recovery/root/system/etc/security"
        zip -qj "$1/recovery/root/system/etc/security/otacerts.zip" "$TESTKEY.x509.pem"
    fi
}

# Usage: put_lines FILE LINE...  Appends, and makes the folders.
put_lines() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "${@:2}" >>"$1"
}

# Usage: add_vendor PRODUCT  Gives it a vendor partition.
add_vendor() {
    put_lines "$1/vendor/etc/vendor.conf" on
    put_lines "$1/misc_info.txt" vendor_size=8388608 board_uses_vendorimage=true
    put_lines "$1/recovery/root/etc/recovery.fstab" \
        '/dev/block/by-name/vendor /vendor ext4 ro wait'
}

# Usage: unzip_unmarked PRODUCT DIR  Leaves target-files as Android's tools make them: with no mark.
unzip_unmarked() {
    otaforge target-files -q "$1" "$2.zip"
    unzip -q "$2.zip" -d "$2"
    rm "$2.zip"
    sed -i /^otaforge_format=/d "$2/META/misc_info.txt"
}

# Usage: metadata_value PACKAGE KEY
metadata_value() {
    unzip -p "$1" META-INF/com/android/metadata | sed -n "s/^$2=//p"
}

# Usage: label_in IMAGE PATH
label_in() {
    debugfs -R "ea_list \"$2\"" "$1" 2>/dev/null | sed -n 's/.*u:object_r:\(.*\):s0.*/\1/p'
}
