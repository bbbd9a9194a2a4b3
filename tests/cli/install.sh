#!/usr/bin/env bash
# make install, and the texts that are made from the commands' tables.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# Runs a target with the program under test, which it must not rebuild.
make_here() {
    local build=${OTAFORGE%/*}
    MAKEFLAGS='' make -s -C "$ROOT" BUILD="$build" --old-file="$build/otaforge" "$@"
}

# Usage: completions WORD...  What bash offers for the last word.
completions() {
    bash -c 'source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _otaforge; echo "${COMPREPLY[*]}"' \
        <(otaforge reference bash) "$@"
}

test_an_installed_tree_works_where_it_is_moved_and_uninstalls() {
    make_here install DESTDIR="$PWD/a stage" PREFIX=/opt/tools
    mv "a stage/opt/tools" prefix
    assert_equal otaforge "$(ls prefix/bin)"
    assert_equal hello "$(echo hello | prefix/lib/otaforge/bin/minigzip | gzip -dc)"
    cmp "$TESTKEY.pk8" prefix/share/otaforge/keys/testkey.pk8
    otaforge reference man | cmp - prefix/share/man/man1/otaforge.1
    otaforge reference bash | cmp - prefix/share/bash-completion/completions/otaforge

    make_product out new
    prefix/bin/otaforge otapackage out --out dist -k prefix/share/otaforge/keys/testkey
    prefix/bin/otaforge verify dist/*-ota-*.zip --target out

    diff -r "$ROOT/fragments" prefix/share/otaforge/fragments
    env -u OTAFORGE -u MAKEFLAGS make -f prefix/share/otaforge/fragments/aosp.mk otapackage \
        PRODUCT_OUT=out >log
    assert_has "$(cat log)" "/prefix/bin/otaforge' otapackage" verified

    touch prefix/bin/another
    make_here uninstall PREFIX="$PWD/prefix"
    assert_equal prefix/bin/another "$(find prefix ! -type d)"
}

test_the_manuals_have_every_flag_that_help_has() {
    local page manual name flag
    page=$(otaforge reference markdown)
    otaforge reference man >otaforge.1
    assert_equal "" "$(groff -man -ww -z otaforge.1 2>&1)"
    manual=$(groff -man -Tascii -P-cbou -rLL=200n otaforge.1)
    for name in stage target-files mkbootimg mkbootfs; do
        assert_has "$page" "### $name"
        for flag in $(otaforge "$name" --help | grep -oE -- '^ .{5}--[a-z_0-9-]+' | cut -c7-); do
            assert_has "$page" "$flag"
            assert_has "$manual" "$flag"
        done
        assert_equal --help "$flag"
    done
}

test_bash_completes_commands_and_their_own_flags() {
    assert_equal "mkbootfs mkbootimg" "$(completions otaforge mkboot)"
    assert_equal "--kernel --kernel_offset" "$(completions otaforge mkbootimg --ker)"
    assert_equal "" "$(completions otaforge stage --ker)"
    assert_equal "" "$(completions otaforge stage out)"
}

test_docs_check_fails_when_the_page_is_stale() {
    # Not `make docs`, which would also write pages into the source tree.
    otaforge reference markdown >commands.md
    make_here docs-check COMMANDS_PAGE="$PWD/commands.md"
    sed -i /--pagesize/d commands.md
    expect_status 2 make_here docs-check COMMANDS_PAGE="$PWD/commands.md"
    assert_has "$OUTPUT" "is out of date" --pagesize
}

run_tests
