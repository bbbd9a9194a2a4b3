#!/usr/bin/env bash
# Small files that claim, or expand to, more than the limits are refused with little memory.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"

# AddressSanitizer reserves terabytes of addresses, so only the plain build takes a cap on them.
with_memory_cap() (
    grep -q __asan_init "$OTAFORGE" || ulimit -v $((400 << 10))
    "$@"
)

# Usage: refuses ZIP PART
refuses() {
    expect_error "$2" with_memory_cap ota -t 1 "$1" out.zip
    assert_has "$OUTPUT" "$1: "
    [[ ! -e out.zip ]]
}

# Usage: both_readers_refuse ZIP PART  The simulated device has a zip reader of its own.
both_readers_refuse() {
    refuses "$@"
    expect_error "$2" with_memory_cap otaforge verify -t 1 "$1"
}

# Usage: refuses_text NAME PART  With standard input as that file of a build.
refuses_text() {
    [[ -f tf.zip ]] || make_target_files tf.zip new
    cp tf.zip text.zip
    put_in_zip text.zip "$1"
    refuses text.zip "$2"
    assert_has "$OUTPUT" "$1"
}

test_the_count_of_entries() {
    # Only end records, of which the zip64 one claims 500001 entries.
    {
        printf 'PK\6\6' && head -c 28 /dev/zero && printf '\x21\xa1\x07' && head -c 21 /dev/zero
        printf 'PK\6\7' && head -c 16 /dev/zero
        printf 'PK\5\6' && head -c 18 /dev/zero
    } >many.zip
    both_readers_refuse many.zip 'over the limit of 500000 entries'
}

test_claimed_sizes() {
    make_target_files tf.zip new
    edit_zip tf.zip bomb.zip add_claim SYSTEM/bomb $((129 << 30)) $((200 << 20))
    both_readers_refuse bomb.zip 'expands to more than the limit of 128 GiB'
    edit_zip tf.zip bomb.zip overlap
    both_readers_refuse bomb.zip 'entries overlap'
    edit_zip tf.zip bomb.zip add_claim SYSTEM/bomb $((1 << 30)) 1000
    refuses bomb.zip 'SYSTEM/bomb: 1000 bytes cannot expand to 1073741824'
    edit_zip tf.zip bomb.zip add_claim BOOT/second $((3 << 30)) $((4 << 20))
    refuses bomb.zip 'BOOT/second: larger than the limit of 2 GiB'
    edit_zip tf.zip bomb.zip add_claim META/file_contexts $((1 << 30)) $((2 << 20))
    refuses bomb.zip 'META/file_contexts: over the limit of 64 MiB'
}

test_names_that_imply_too_many_directories() {
    make_target_files tf.zip new
    edit_zip tf.zip deep.zip add_many 4000 "SYSTEM/{}$(printf '/a%.0s' {1..126})"
    refuses deep.zip 'over the limit of 500000 entries or 128 MiB of names'
    edit_zip tf.zip deep.zip add_many 400 \
        "SYSTEM/{}$(printf '/%0250d' {1..14})$(printf '/a%.0s' {1..112})"
    refuses deep.zip 'over the limit of 500000 entries or 128 MiB of names'
}

test_lines_of_text() {
    head -c 1100000 /dev/zero | tr '\0' a | refuses_text SYSTEM/build.prop '1 MiB for a line'
    seq -f '%.0f 0 0 0' 1000001 | refuses_text META/filesystem_config.txt 'limit of 1000000 lines'
}

test_keys_rows_and_rules() {
    seq -f '%.0f=a' 10001 | refuses_text META/misc_info.txt 'limit of 10000 keys'
    seq -f '/%.0f ext4 /dev/a' 1001 | refuses_text RECOVERY/RAMDISK/etc/recovery.fstab '1000 rows'
    seq -f '/%.0f label' 50001 | refuses_text META/file_contexts 'limit of 50000 rules'
    seq -f '/%.0f((ab){40}){40} label' 5000 | refuses_text META/file_contexts '32 MiB when compiled'
}

test_settings_that_otaforge_adds_count_too() {
    make_product new new
    seq -f 'key%.0f=a' 10000 >new/misc_info.txt
    expect_error 'over the limit of 10000 keys' otaforge target-files new out.zip
}

test_lines_of_apkcerts() {
    make_product new new
    mkdir -p new/obj/PACKAGING/apkcerts_intermediates
    seq -f 'name="%.0f.apk" certificate="PRESIGNED"' 20001 \
        >new/obj/PACKAGING/apkcerts_intermediates/all.txt
    expect_error 'META/apkcerts.txt: over the limit of 20000 lines' \
        with_memory_cap otaforge sign-target-files new signed.zip
}

test_the_nesting_of_a_script() {
    make_product new new
    head -c 100000 /dev/zero | tr '\0' '(' >deep.edify
    expect_error 'deep.edify: 1:502: expressions are nested more than 500 deep' \
        with_memory_cap ota -t 1 -e deep.edify new out.zip
}

test_what_cannot_be_read_is_not_written() {
    make_product new new
    local deep command
    deep=new/system$(printf '/a%.0s' {1..127})
    mkdir -p "$deep"
    otaforge target-files -q new deepest.zip
    ota --check deepest.zip full.zip
    touch "$deep/file"
    for command in 'target-files new out.zip' 'images new --out out' 'ota new out.zip' \
        'mkbootfs new' 'make_ext4fs -l 16M out.img new'; do
        # shellcheck disable=SC2086 # it holds the arguments
        expect_error 'deeper than the limit of 128 directories' otaforge $command
    done
    assert_equal '' "$(compgen -G 'out*' || true)"
}

test_names_that_no_device_can_write() {
    make_target_files tf.zip new
    local name path
    name=$(printf %0255d 0)
    edit_zip tf.zip longest.zip add "SYSTEM/$name"
    ota --check longest.zip full.zip
    edit_zip tf.zip long.zip add "SYSTEM/${name}1"
    refuses long.zip 'over the limit of 255 bytes'
    expect_error 'over the limit of 255 bytes' \
        otaforge target-files --add "SYSTEM/${name}1=new/kernel" new out.zip

    # 4,000 bytes. A patch has the longest name in a package.
    path=SYSTEM$(printf "/$name%.0s" {1..15})/${name:102}
    seq 5000 >before
    seq 5001 >after
    make_target_files old.zip old --add "$path=before"
    make_target_files new.zip new --add "$path=after"
    ota --check -i old.zip new.zip inc.zip
    expect_error 'over the limit of 4000 bytes' \
        otaforge target-files --add "${path}1=after" new out.zip
}

test_a_zip_that_would_expand_too_far_is_not_written() {
    make_product new new
    truncate -s 129G huge
    expect_error 'with RADIO/huge, it would expand to more than the limit of 128 GiB' \
        otaforge target-files --radio huge new out.zip
    truncate -s 513M new/root/huge
    expect_error 'the ramdisk is over the limit of 512 MiB' otaforge mkbootfs new/root
}

test_a_symlink_that_yaffs2_cannot_hold() {
    make_product new new
    sed -i -E '/\/system/s/ext4/yaffs2/' new/recovery/root/etc/recovery.fstab
    ln -s "$(printf %0159d 0)" new/system/link
    ota new full.zip
    ln -sf "$(printf %0160d 0)" new/system/link
    expect_error 'SYSTEM/link: yaffs2 takes at most 159 bytes' ota new out.zip
}

run_tests
