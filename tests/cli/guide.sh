#!/usr/bin/env bash
# The commands and make fragments of docs/guide.md and docs/switching.md, as they are written.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

PRODUCT=out/target/product/demo
PATH=$(dirname "$OTAFORGE"):$PATH
unset MAKEFLAGS

# Usage: build old|new
build() {
    rm -rf out
    mkdir -p "$(dirname $PRODUCT)"
    make_product $PRODUCT "$1"
    [[ -e keys ]] || ln -s "$ROOT/keys" keys
}

# Usage: make_block_of PAGE
make_block_of() {
    awk '/^```/ { in_block = $0 == "```make"; next } in_block' "$ROOT/docs/$1"
}

test_the_guide_from_top_to_bottom() {
    build old
    type_from_docs guide.md 'The first release'
    ls dist/{demo-target_files-1.zip,demo-ota-1.zip,recovery_from_boot.p}
    build new
    type_from_docs guide.md 'The next release'
    type_from_docs guide.md 'One step at a time'
    type_from_docs guide.md 'Before you publish'
    type_from_docs guide.md 'Images to flash'
    ls flash/{boot,recovery,system}.img
    make_block_of guide.md >incrementals.mk
    type_from_docs guide.md 'Many incrementals side by side'
    cmp incremental.zip dist/demo-incremental-1-2.zip
    cmp incremental.zip dist/from-1.zip
}

test_the_fragment_for_an_android_tree() {
    otaforge target-files -q "$ROOT/testdata/old" old.zip
    build new
    rm $PRODUCT/misc_info.txt
    make_block_of switching.md | sed "s|/usr/local/share/otaforge|$ROOT|" >otaforge.mk
    make -f otaforge.mk otaforge PRODUCT_OUT=$PRODUCT DEFAULT_SYSTEM_DEV_CERTIFICATE=keys/testkey \
        BOARD_SYSTEMIMAGE_PARTITION_SIZE=16777216 OLD_TARGET_FILES=old.zip
    assert_has "$(unzip -p $PRODUCT/dist/demo-target_files-2.zip META/misc_info.txt)" system_size=16777216
    otaforge verify -q $PRODUCT/dist/demo-incremental-1-2.zip --source old.zip
}

test_links_between_pages_lead_somewhere() {
    local page link count=0
    for page in "$ROOT"/README.md "$ROOT"/docs/*.md "$ROOT"/docs/boards/*.md; do
        while read -r link; do
            [[ -e $(dirname "$page")/$link ]] || fail "$page: no $link"
            count=$((count + 1))
        done < <(grep -oP '\]\(\K(?!https?:)[^)#]+' "$page" || true)
    done
    ((count > 0))
}

test_the_command_reference_is_current() {
    otaforge reference markdown | diff "$ROOT/docs/commands.md" - || fail "run: make docs"
}

run_tests
