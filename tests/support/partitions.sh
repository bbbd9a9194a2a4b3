# shellcheck shell=bash
# Pairs of products with more partitions than those of testdata/. Source cli.sh first.

# Usage: make_pair SDK [SETTING...]  Makes the products old/ and new/.
make_pair() {
    local product
    rm -rf old new
    for product in old new; do
        make_product $product $product "$1"
        if (($1 >= 29)); then
            mkdir -p $product/recovery/root/system/etc/security
            zip -qj $product/recovery/root/system/etc/security/otacerts.zip "$TESTKEY.x509.pem"
        fi
    done
    add_settings "${@:2}"
}

# Usage: add_settings [SETTING...]
add_settings() {
    printf '%s\n' "$@" | tee -a old/misc_info.txt >>new/misc_info.txt
}

# Usage: add_fstab_row ROW
add_fstab_row() {
    echo "$1" | tee -a old/recovery/root/etc/recovery.fstab >>new/recovery/root/etc/recovery.fstab
}

# Usage: add_folder NAME  Gives both products a folder of three files, of which one changes.
add_folder() {
    local product
    for product in old new; do
        mkdir -p "$product/$1/lib"
        noise 1 30000 >"$product/$1/lib/same.so"
        echo constant >"$product/$1/lib/list.txt"
        echo "$1 of $product" >"$product/$1/version"
    done
}

# Usage: make_dynamic NAME...  Puts these partitions into super.
make_dynamic() {
    add_settings use_dynamic_partitions=true super_partition_groups=main \
        super_main_group_size=134217728 "super_main_partition_list=$*" "dynamic_partition_list=$*"
}

# Usage: store_pair  Makes old.zip and new.zip, with images.
store_pair() {
    local product
    for product in old new; do
        rm -f $product.zip
        otaforge target-files -q $product $product.zip
        otaforge add_img_to_target_files -q $product.zip
    done
}

# Usage: replace_entry ZIP PATH  Gives the entry the bytes of standard input.
replace_entry() {
    mkdir -p "entry/$(dirname "$2")"
    cat >"entry/$2"
    (cd entry && zip -q "../$1" "$2")
    rm -r entry
}
