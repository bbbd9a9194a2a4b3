# shellcheck shell=bash
# Pairs of builds for tests of a package's script and metadata. Source it after cli.sh.

ota() {
    otaforge ota -k "$TESTKEY" "$@"
}

metadata_of() {
    unzip -p "$1" META-INF/com/android/metadata
}

# Usage: make_pair [SDK [SETTING...]]  Makes the products old/ and new/.
make_pair() {
    local product sdk=${1:-19}
    rm -rf old new
    for product in old new; do
        make_product $product $product "$sdk"
        printf '%s\n' "${@:2}" >>$product/misc_info.txt
        if ((sdk >= 29)); then
            mkdir -p $product/recovery/root/system/etc/security
            zip -qj $product/recovery/root/system/etc/security/otacerts.zip "$TESTKEY.x509.pem"
        fi
    done
}

# Usage: edit_fstabs SED_SCRIPT
edit_fstabs() {
    sed -i -E "$1" {old,new}/recovery/root/etc/recovery.fstab
}

# Usage: add_fstab_row DEVICE MOUNT_POINT TYPE [FLAGS]
add_fstab_row() {
    edit_fstabs "\$a $1 $2 $3 defaults ${4:-defaults}"
}

# Usage: make_dynamic_pair SDK [SETTING...]  Both have system and vendor in super.
make_dynamic_pair() {
    local product
    make_pair "$@" use_dynamic_partitions=true super_partition_groups=main vendor_size=8388608 \
        super_main_group_size=67108864 'super_main_partition_list=system vendor'
    edit_fstabs '/ \/system /d'
    add_fstab_row system /system ext4 logical
    add_fstab_row vendor /vendor ext4 logical
    for product in old new; do
        mkdir $product/vendor
        echo "of $product" >$product/vendor/file
    done
}

# Usage: assert_in_order TEXT PART...
assert_in_order() {
    local part rest=$1
    for part in "${@:2}"; do
        [[ $rest == *"$part"* ]] || fail "'$part' is missing, or comes too early, in: $1"
        rest=${rest#*"$part"}
    done
}

# Usage: hooks <CODE  Writes device/releasetools.py.
hooks() {
    mkdir -p device
    cat >device/releasetools.py
}
