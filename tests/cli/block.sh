#!/usr/bin/env bash
# Block-based packages: what each release gets, the flags, and damage that verify must find.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"

# Usage: start SDK [SETTING...]  Makes the products old/ and new/.
start() {
    local product
    rm -rf old new
    for product in old new; do
        make_product $product $product "$1"
        printf '%s\n' extfs_sparse_flag=-s "${@:2}" >>$product/misc_info.txt
        if (($1 >= 29)); then
            mkdir -p $product/recovery/root/system/etc/security
            zip -qj $product/recovery/root/system/etc/security/otacerts.zip "$TESTKEY.x509.pem"
        fi
    done
}

# Usage: store PRODUCT...  Makes PRODUCT.zip, with images.
store() {
    local product
    for product in "$@"; do
        otaforge target-files -q "$product" "$product.zip"
        otaforge add_img_to_target_files -q "$product.zip"
    done
}

# Usage: check_both [FLAG...]  Makes full.zip and inc.zip from old.zip and new.zip.
check_both() {
    otaforge ota -q -k "$TESTKEY" "$@" new.zip full.zip
    otaforge ota -q -k "$TESTKEY" "$@" -i old.zip new.zip inc.zip
    otaforge verify -q full.zip --target new.zip --power-cuts
    otaforge verify -q inc.zip --source old.zip --target new.zip --power-cuts
}

metadata_of() {
    unzip -p "$1" META-INF/com/android/metadata
}

list_version_of() {
    unzip -p "$1" system.transfer.list | sed -n 1p
}

test_each_release_gets_its_list_and_functions() {
    local row sdk version data function
    for row in '21 1 dat apply_patch(' '22 2 dat apply_patch(' '23 3 dat block_image_verify(' \
        '25 4 dat check_first_block(' '28 4 dat.br apply_patch(' '30 4 dat.br patch_partition(' \
        '34 4 dat.br patch_partition('; do
        read -r sdk version data function <<<"$row"
        start "$sdk"
        store old new
        check_both --block
        assert_equal "$version" "$(list_version_of inc.zip)"
        unzip -tq full.zip "system.new.$data"
        assert_has "$(script_of inc.zip)" "$function"
    done
}

test_blocks_are_the_default_from_android_8_on() {
    start 25
    otaforge ota -q -k "$TESTKEY" new files.zip
    assert_has "$(metadata_of files.zip)" ota-type=FILE
    start 26
    otaforge ota -q -k "$TESTKEY" new blocks.zip
    assert_has "$(metadata_of blocks.zip)" ota-type=BLOCK
    start 19
    expect_error 'need Android 5.0' otaforge ota -q --block new never.zip
}

test_the_build_limits_the_list_version() {
    start 25 blockimgdiff_versions=1,2
    store old new
    check_both --block
    assert_equal 2 "$(list_version_of inc.zip)"
    start 28 blockimgdiff_versions=1,2
    expect_error 'blockimgdiff_versions=1,2' otaforge ota -q new never.zip
}

# Without otaforge's own device: brotli, dd and simg2img alone.
test_a_full_package_holds_the_stored_image() {
    start 28
    store new
    otaforge ota -q -k "$TESTKEY" new.zip full.zip
    unzip -qj new.zip IMAGES/system.img
    simg2img system.img wanted.img
    unzip -p full.zip system.new.dat.br | brotli -d >new.dat
    truncate -r wanted.img found.img
    local verb ranges bounds index
    while read -r -u 3 verb ranges; do
        [[ $verb == new ]] || continue
        IFS=, read -ra bounds <<<"$ranges"
        for ((index = 1; index < ${#bounds[@]}; index += 2)); do
            dd of=found.img bs=4096 seek="${bounds[index]}" conv=notrunc status=none \
                count=$((bounds[index + 1] - bounds[index]))
        done
    done 3< <(unzip -p full.zip system.transfer.list) <new.dat
    cmp wanted.img found.img
}

test_otapackage_stores_the_images_that_devices_get() {
    start 28
    otaforge otapackage -q old --out . -k "$TESTKEY" >/dev/null
    unzip -tq demo-target_files-1.zip IMAGES/system.img IMAGES/boot.img
    expect_status 0 otaforge otapackage -q new --out . -k "$TESTKEY" -i demo-target_files-1.zip
    assert_lacks "$OUTPUT" warning
    otaforge verify -q demo-incremental-1-2.zip --source demo-ota-1.zip --target demo-target_files-2.zip
}

test_every_partition_is_updated() {
    local name product
    start 30
    for product in old new; do
        for name in vendor product odm system_ext; do
            mkdir $product/$name
            echo "$name of $product" >$product/$name/file
            echo "${name}_size=8388608" >>$product/misc_info.txt
            echo "/dev/block/by-name/$name /$name ext4 ro wait" >>$product/recovery/root/etc/recovery.fstab
        done
    done
    store old new
    check_both
    unzip -tq inc.zip {vendor,product,odm,system_ext}.transfer.list
}

test_images_with_no_map_or_of_another_file_system() {
    start 25
    store old new
    zip -qd old.zip IMAGES/system.map
    zip -qd new.zip IMAGES/system.map
    check_both --block
    start 25 system_fs_type=squashfs
    sed -i '/\/system /s/ext4/squashfs/' {old,new}/recovery/root/etc/recovery.fstab
    store old new
    check_both --block
    (($(stat -c %s inc.zip) < $(stat -c %s full.zip) * 3 / 4)) || fail "squashfs was not patched"
}

test_deflate_chunks_are_off_from_android_11_on() {
    start 29
    store old new
    otaforge ota -q -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_has "$(unzip -p inc.zip system.transfer.list)" imgdiff
    start 30
    store old new
    otaforge ota -q -k "$TESTKEY" -i old.zip new.zip inc.zip
    assert_lacks "$(unzip -p inc.zip system.transfer.list)" imgdiff
    otaforge ota -q -k "$TESTKEY" --deflate_chunks --check -i old.zip new.zip inc.zip
    assert_has "$(unzip -p inc.zip system.transfer.list)" imgdiff
}

test_a_file_larger_than_the_cache_is_patched_in_pieces() {
    start 25 cache_size=262144 cache_journal_size=0
    noise 1 1000000 >old/system/lib/large.so
    { echo moved; noise 1 1000000; } >new/system/lib/large.so
    store old new
    check_both --block --stash_threshold 0.5
    (($(stat -c %s inc.zip) < 100000)) || fail "the file was sent whole"
    (($(unzip -p inc.zip system.transfer.list | sed -n 4p) <= 32)) || fail "the stash is too large"
}

test_the_same_bytes_at_any_thread_count() {
    start 28
    store old new
    otaforge ota -q -t 1 -k "$TESTKEY" -i old.zip new.zip one.zip
    otaforge ota -q -t 7 -k "$TESTKEY" -i old.zip new.zip seven.zip
    cmp one.zip seven.zip
}

test_metadata_of_each_release() {
    start 28
    otaforge ota -q -k "$TESTKEY" -w new full.zip
    assert_has "$(metadata_of full.zip)" ota-wipe=yes post-sdk-level=28 ota-required-cache=0
    assert_lacks "$(unzip -Z1 full.zip)" metadata.pb MANIFEST.MF
    start 31
    otaforge ota -q -k "$TESTKEY" new full.zip
    local offset size
    IFS=: read -r _ offset size < <(metadata_of full.zip | grep -o 'metadata.pb:[0-9:]*')
    cmp <(tail -c +$((offset + 1)) full.zip | head -c "$size") \
        <(unzip -p full.zip META-INF/com/android/metadata.pb)
}

test_dynamic_partitions_grow_appear_and_vanish() {
    start 30 use_dynamic_partitions=true super_partition_groups=main super_main_group_size=67108864
    mkdir old/odm new/product
    echo gone | tee old/odm/file >new/product/file
    printf '%s\n' 'super_main_partition_list=system odm' odm_size=8388608 >>old/misc_info.txt
    printf '%s\n' 'super_main_partition_list=system product' product_size=8388608 \
        system_size=20971520 >>new/misc_info.txt
    store old new
    check_both
    assert_has "$(unzip -p full.zip dynamic_partitions_op_list)" remove_all_groups 'add system main'
    assert_has "$(unzip -p inc.zip dynamic_partitions_op_list)" 'remove odm' 'add product main' \
        'resize system 20971520'
    expect_error 'super_main_group_size is 1048576' \
        otaforge ota -q --set super_main_group_size=1048576 new.zip never.zip
}

test_two_steps_restart_twice() {
    start 28
    store old new
    check_both -2
    assert_has "$(otaforge verify -q inc.zip --source old.zip)" 'restarting 2 times'
    start 19 multistage_support=1
    store old new
    check_both -2
    start 19
    expect_error multistage_support otaforge ota -q -2 new never.zip
}

test_going_back_needs_a_flag() {
    start 28
    echo 'the updater of 2' >new/obj/EXECUTABLES/updater_intermediates/updater
    store old new
    expect_error --downgrade otaforge ota -q -k "$TESTKEY" -i new.zip old.zip back.zip
    otaforge ota -q -k "$TESTKEY" --check --downgrade -i new.zip old.zip back.zip
    assert_has "$(metadata_of back.zip)" ota-downgrade=yes ota-wipe=yes
    assert_equal 'the updater of 2' "$(unzip -p back.zip '*/update-binary')"
    otaforge ota -q -k "$TESTKEY" --check --override_timestamp -i new.zip old.zip back.zip
    assert_lacks "$(metadata_of back.zip)" ota-wipe
}

test_another_updater_and_reading_back() {
    start 25
    store old new
    echo 'my updater' >mine
    otaforge ota -q --block -k "$TESTKEY" -i old.zip new.zip plain.zip
    check_both --block -b mine --verify
    assert_equal 'my updater' "$(unzip -p inc.zip '*/update-binary')"
    (($(script_of inc.zip | grep -c range_sha1) > $(script_of plain.zip | grep -c range_sha1))) ||
        fail "--verify reads nothing more"
}

test_oem_properties_take_the_place_of_the_device_name() {
    start 25 'oem_fingerprint_properties=ro.product.brand ro.product.device'
    echo ro.build.thumbprint=7.1/DEMO/2:user/test-keys >>new/system/build.prop
    echo '/dev/block/by-name/oem /oem ext4 ro wait' >>new/recovery/root/etc/recovery.fstab
    printf '%s\n' ro.product.brand=first ro.product.device=one >first.prop
    printf '%s\n' ro.product.brand=second ro.product.device=two >second.prop
    printf '%s\n' ro.product.brand=third ro.product.device=two >third.prop
    store new
    expect_error 'with -o' otaforge ota -q --block new.zip full.zip
    otaforge ota -q --block --check -k "$TESTKEY" -o first.prop,second.prop new.zip full.zip
    otaforge verify -q full.zip --target new.zip -o second.prop
    expect_error 'here it is third' otaforge verify -q full.zip --target new.zip -o third.prop
}

test_boot_headers_of_version_2_and_long_keys() {
    local product
    start 29 'mkbootimg_args=--header_version 2'
    openssl req -x509 -newkey rsa:4096 -nodes -subj /CN=long -out long.x509.pem -keyout long.pk8 2>/dev/null
    for product in old new; do
        noise 1 3000 >$product/dtb.img
        zip -qj $product/recovery/root/system/etc/security/otacerts.zip long.x509.pem
    done
    store old new
    check_both -k long
    assert_equal 2 "$(unzip -p full.zip boot.img | od -An -tu4 -j40 -N4 | tr -d ' ')"
}

test_what_it_does_not_make_is_refused_by_name() {
    start 28 ab_update=true
    expect_error 'A/B' otaforge ota -q new never.zip
    start 28 avb_enable=true
    expect_error avb_enable otaforge ota -q new never.zip
    [[ ! -e never.zip ]]
}

test_a_changed_partition_asks_for_a_full_package() {
    start 25
    unpack_package incremental --block
    flip_byte old/system/lib/libm.so 100
    expect_error 'Install a full package' otaforge verify -q good.zip --source old
}

test_new_data_that_is_short_or_wrong() {
    start 25
    unpack_package full --block
    flip_byte pkg/system.new.dat 5000
    expect_fault install 'wrong after its update'
    truncate -s -4096 pkg/system.new.dat
    expect_fault install 'system.new.dat is shorter'
}

test_patch_data_that_is_compressed() {
    start 25
    unpack_package incremental --block
    head -c 5000 /dev/zero >>pkg/system.patch.dat
    STORED=.none repack
    expect_error 'system.patch.dat is compressed' verify_damaged
}

test_a_list_that_the_updater_does_not_read() {
    start 23
    unpack_package full --block
    edit pkg/system.transfer.list '1s/3/4/'
    expect_fault install 'no list of version 4'
}

test_a_stash_that_outgrows_the_cache() {
    start 25
    unpack_package incremental --block
    edit pkg/system.transfer.list '4s/.*/5000/'
    expect_fault install /cache
}

# Usage: append_list_call FUNCTION LINE...  The script ends by requiring that this list succeeds.
append_list_call() {
    printf '%s\n' "${@:2}" >pkg/extra.list
    : >pkg/none.dat
    echo "$1(\"/dev/block/by-name/system\", package_extract_file(\"extra.list\"), \"none.dat\", \"none.dat\") ||
        abort(\"the extra list fails\");" >>"$SCRIPT"
}

# Usage: passes_only_on GOOD_SDK BAD_SDK FAULT DAMAGE [SETTING...]  DAMAGE changes a full package.
passes_only_on() {
    local sdk
    for sdk in "$1" "$2"; do
        start "$sdk" "${@:5}"
        rm -rf pkg
        unpack_package full --block
        "$4"
        repack
        if [[ $sdk == "$1" ]]; then
            expect_status 0 verify_damaged
        else
            expect_error "$3" verify_damaged
        fi
    done
}

promise_no_blocks() {
    edit pkg/system.transfer.list '2s/.*/0/'
}

test_android_5_runs_a_list_that_promises_no_blocks() {
    passes_only_on 22 23 'wrong after its update' promise_no_blocks
}

ignore_a_failed_list() {
    echo 'block_image_update("/dev/block/by-name/system", package_extract_file("boot.img"), "a", "b") || "t";' >>"$SCRIPT"
}

test_a_failed_list_aborts_on_android_5_1() {
    passes_only_on 23 22 'the transfer list cannot be read' ignore_a_failed_list
}

verify_a_large_stash() {
    local sha1
    sha1=$(head -c $((100 * 4096)) /dev/zero | sha1sum | cut -c1-40)
    echo 'zero 2,3900,4000' >>pkg/system.transfer.list
    append_list_call block_image_verify 3 1 1 0 "stash $sha1 2,3900,4000"
}

test_a_dry_run_writes_its_stashes_on_android_6() {
    passes_only_on 25 23 'a stash of 100 blocks cannot be written' verify_a_large_stash cache_size=200K
}

verify_a_wrong_hash_tree() {
    append_list_call block_image_verify 4 1 0 0 'compute_hash_tree 2,9,10 2,0,1 sha256 00 ee'
}

test_a_dry_run_checks_the_hash_tree_on_android_10() {
    passes_only_on 30 29 'the root hash is' verify_a_wrong_hash_tree
}

format_cache_first() {
    edit_script '/last_command/d; 1i format("ext4", "EMMC", "/dev/block/by-name/cache", "0", "/cache");'
}

test_only_android_10_makes_the_parents_of_its_stash() {
    passes_only_on 29 28 '/cache/recovery/' format_cache_first
}

test_the_first_boot_needs_no_cache_from_android_11_on() {
    passes_only_on 30 29 'bytes free' true cache_size=8K
}

test_a_retry_skips_the_check_of_cache_from_android_9_on() {
    local sdk
    for sdk in 28 27; do
        start $sdk
        rm -rf pkg
        unpack_package incremental
        edit_script '1i apply_patch_space(16777216) || abort("no room");'
        repack
        expect_status $((sdk == 27)) verify_damaged --power-cuts
    done
    assert_has "$OUTPUT" 'no room'
}

run_tests
