# shellcheck shell=bash
# Pairs of products with more partitions than those of testdata/. Source cli.sh first.

# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

# Usage: add_settings [SETTING...]
add_settings() {
    printf '%s\n' "$@" | tee -a old/misc_info.txt >>new/misc_info.txt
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
