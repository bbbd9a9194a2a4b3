#!/usr/bin/env bash
# Input that is damaged where no CRC covers it, or that changes during a run, is noticed.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/forms.sh
source "$ROOT/tests/support/forms.sh"

# Usage: flip_bit IN.zip ENTRY FIELD BIT  Writes bad.zip. See flip_bit.py.
flip_bit() {
    "$PYTHON" -IS "$ROOT/tests/support/flip_bit.py" "$1" bad.zip "${@:2}"
}

test_a_flipped_bit_in_a_name() {
    make_target_files tf.zip new
    flip_bit tf.zip SYSTEM/etc/hosts name 0
    local cause="bad.zip: SYSTEM/etc/hostr: its header and the zip's directory disagree on its name"
    expect_error "$cause" ota bad.zip out.zip
    expect_error "$cause" ota -i bad.zip tf.zip out.zip
    expect_error "$cause" otaforge sign-target-files bad.zip out.zip
    expect_error "$cause" otaforge inspect bad.zip
    [[ ! -e out.zip ]]
}

test_a_flipped_bit_in_a_package() {
    make_target_files tf.zip new
    ota tf.zip full.zip
    flip_bit full.zip system/etc/hosts name 0
    local cause='system/etc/hostr: its header'
    expect_error "$cause" otaforge import bad.zip out.zip
    expect_error "$cause" otaforge verify --no-signature bad.zip
    expect_error "$cause" otaforge signapk -w "$TESTKEY.x509.pem" "$TESTKEY.pk8" bad.zip out.zip
    expect_error "$cause" otaforge signapk "$TESTKEY.x509.pem" "$TESTKEY.pk8" bad.zip out.zip
    expect_error "$cause" otaforge zipalign 4 bad.zip out.zip
    [[ ! -e out.zip ]]
}

test_a_flipped_bit_in_another_field() {
    make_product new new
    head -c 1024 /dev/zero >new/system/etc/zeros
    make_target_files tf.zip new
    local row field bit word
    for row in 'method 0 compression' 'crc 5 CRC' 'size 10 size' 'size 3 size' 'offset 1 position' \
        'offset 30 position'; do
        read -r field bit word <<<"$row"
        flip_bit tf.zip SYSTEM/etc/zeros "$field" "$bit"
        # Nothing here reads that entry.
        expect_error "SYSTEM/etc/zeros: its header and the zip's directory disagree on its $word" \
            otaforge images bad.zip --out images boot
    done
}

test_a_flipped_bit_that_changes_the_kind() {
    make_product new new
    printf 1.0 >new/system/etc/version
    ln -s /data/nowhere new/system/etc/link
    make_target_files tf.zip new
    local row entry field bit
    for row in 'version mode 13' 'link mode 13' 'link mode 15' 'link host 0'; do
        read -r entry field bit <<<"$row"
        flip_bit tf.zip "SYSTEM/etc/$entry" "$field" "$bit"
        expect_error "SYSTEM/etc/$entry: its mode is neither a file's nor a symlink's" \
            ota bad.zip out.zip
    done

    # In another program's zip, the text must lead to a file. A mode of 0777 alone is no damage.
    unzip -q tf.zip -d tree
    chmod 777 tree/SYSTEM/etc/version
    (cd tree && zip -qry ../other.zip .)
    ota other.zip out.zip
    flip_bit other.zip SYSTEM/bin/ls mode 13
    expect_error 'symlinks have become text files: SYSTEM/bin/ls' ota bad.zip out.zip
}

# Usage: changes_midway CHANGE PATH ARGUMENT...
# Runs ota, which stops at a pipe given as -e after it has opened the build. CHANGE runs then.
changes_midway() {
    rm -f script.pipe
    mkfifo script.pipe
    (
        exec 3>script.pipe
        "$1" "$2"
        echo 'ui_print("done");' >&3
    ) &
    expect_error "$2: changed while otaforge was running" ota -e script.pipe "${@:3}" out.zip
    wait $!
    [[ ! -e out.zip ]]
}

rewrite_with_its_old_time() {
    touch -r "$1" old-time
    printf X | dd of="$1" bs=1 seek=3 conv=notrunc status=none
    touch -r old-time "$1"
}

replace_by_a_copy() {
    cp -p "$1" copy
    mv copy "$1"
}

test_an_input_that_changes_at_the_same_size() {
    make_target_files tf.zip new
    local change
    for change in replace_by_a_copy rewrite_with_its_old_time; do
        changes_midway "$change" new/system/etc/hosts new
        changes_midway "$change" tf.zip tf.zip
    done
}

test_a_patch_with_a_damaged_stream() {
    seq 20000 >old
    seq 20000 | sed 's/77/seventy-seven/' >new
    gzip -nk old new
    otaforge bsdiff old new plain.p
    otaforge imgdiff old.gz new.gz deflate.p
    local row patch suffix size offset status refusals=0
    for row in 'plain.p ' 'deflate.p .gz'; do
        read -r patch suffix <<<"$row"
        size=$(stat -c %s "$patch")
        # From behind the headers, which no checksum covers.
        for ((offset = $(grep -abom1 BZh "$patch" | sed -n '1s/:.*//p'); offset < size; \
        offset += size / 25)); do
            cp "$patch" bad.p
            printf U | dd of=bad.p bs=1 seek="$offset" conv=notrunc status=none
            status=0
            otaforge bspatch "old$suffix" result bad.p 2>/dev/null || status=$?
            ((status == 1)) || cmp result "new$suffix"
            refusals=$((refusals + status))
        done
    done
    ((refusals > 30))
    head -c -3 plain.p >cut.p
    expect_error 'block is damaged or truncated' otaforge bspatch old result cut.p
}

test_a_folder_for_temporary_files_that_cannot_be_used() {
    make_product new new 25
    TMPDIR=$PWD/absent expect_error "in $PWD/absent, the folder for temporary files: No such" \
        ota --block new out.zip
    assert_has "$OUTPUT" 'set TMPDIR'
    # A limit on the size of files stands in for a full disk.
    mkdir small
    make_product old old 25
    (
        ulimit -f 1
        TMPDIR=$PWD/small expect_error "in $PWD/small, the folder for temporary files: File too" \
            ota --block -i old new out.zip
        assert_has "$OUTPUT" 'set TMPDIR'
    )
}

run_tests
