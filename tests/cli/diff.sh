#!/usr/bin/env bash
# bsdiff, bspatch and imgdiff, with Debian's bsdiff and bspatch as judges.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# Usage: make_pair SEED  Writes old and new: text and noise, changed, moved and added to.
make_pair() {
    local size=$(($1 * $1 * 3000))
    { seq "$size" && noise "$1" "$size"; } >old
    { noise "$1" $((size / 2)) && noise 99 $(($1 * 100)) && seq "$size" | sed '/77/s/1/one/'; } >new
}

# Usage: zlib_gzip <PLAIN >PACKED  GNU gzip has a deflater of its own, which no device repeats.
zlib_gzip() {
    python3 -c 'import gzip, sys; sys.stdout.buffer.write(gzip.compress(sys.stdin.buffer.read()))'
}

assert_smaller() {
    (($(stat -c %s "$1") < $2)) || fail "$1 has $(stat -c %s "$1") bytes, not under $2"
}

test_debians_bspatch_applies_our_patches() {
    local seed
    for seed in 0 1 2 3 7; do
        make_pair "$seed"
        otaforge bsdiff old new patch
        bspatch old result patch
        cmp new result
    done
    : >empty
    otaforge bsdiff empty new patch
    bspatch empty result patch
    cmp new result
}

test_we_apply_debians_patches() {
    make_pair 2
    bsdiff old new patch
    otaforge bspatch old result patch
    cmp new result
}

test_imgdiff_looks_inside_gzip_and_uses_the_bonus() {
    seq 20000 | zlib_gzip >old
    noise 1 30000 >bonus
    { seq 20001 && cat bonus; } | zlib_gzip >new
    otaforge imgdiff -b bonus old new patch
    assert_smaller patch 600
    otaforge bspatch -b bonus old result patch
    cmp new result
    expect_error "patch: chunk 1: the source does not inflate" otaforge bspatch old other patch
    [[ ! -e other ]]

    otaforge imgdiff --no-deflate-chunks old new patch
    otaforge bspatch old result patch
    cmp new result
}

test_imgdiff_looks_inside_zips() {
    seq 20000 >numbers
    python3 -m zipfile -c old.zip numbers
    sed -i 2d numbers
    python3 -m zipfile -c new.zip numbers
    otaforge imgdiff -z old.zip new.zip patch
    assert_smaller patch 600
    otaforge bspatch old.zip result patch
    cmp new.zip result
    expect_status 2 otaforge imgdiff -z -b numbers old.zip new.zip patch
}

test_bad_input_is_named_and_nothing_is_lost() {
    make_pair 1
    echo before | tee result >kept
    expect_error missing otaforge bsdiff missing new result
    expect_error "new: neither a BSDIFF40 nor an IMGDIFF2 patch" otaforge bspatch old result new
    otaforge bsdiff old new patch
    head -c 100 patch >short
    expect_error "short: the patch" otaforge bspatch old result short
    expect_error result otaforge bsdiff old result result
    expect_error result otaforge bspatch result result patch
    expect_error result otaforge imgdiff -b result old new result
    cmp kept result
}

run_tests
