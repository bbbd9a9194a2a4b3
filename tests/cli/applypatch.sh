#!/usr/bin/env bash
# The model of applypatch, where releases differ or a failure leaves something behind.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/damage.sh
source "$ROOT/tests/support/damage.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

# Usage: verify_edited SDK SED_SCRIPT [FLAG...]  Verifies a file-based incremental whose script is edited.
verify_edited() {
    make_pair "$1"
    rm -rf pkg
    unpack_package incremental
    edit_script "$2"
    repack
    verify_damaged "${@:3}"
}

test_a_patch_that_gives_another_sha1_leaves_its_output() {
    make_pair
    unpack_package incremental
    otaforge bsdiff new/system/etc/hosts old/system/build.prop pkg/wrong.p
    local sha1
    sha1=$(sha1sum <new/system/etc/hosts | cut -c1-40)
    echo "apply_patch(\"/system/etc/hosts\", \"-\", \"${sha1//?/0}\", 9, \"$sha1\",
        package_extract_file(\"wrong.p\")) || ui_print(\"no matter\");" >call
    edit_script '/Setting links and permissions/r call'
    expect_fault contents '/system/etc/hosts.patch: left over'
}

test_only_before_android_7_must_an_image_fit_the_size_in_the_script() {
    local smaller='/boot.img.p/s/", [0-9]+, "/", 100, "/'
    expect_error 'gives more than 100 bytes' verify_edited 23 "$smaller"
    expect_status 0 verify_edited 24 "$smaller"
}

test_from_android_7_on_a_size_needs_its_sha1() {
    local longer='/^apply_patch_check\("EMMC/s/", "/:4096", "/'
    expect_status 0 verify_edited 23 "$longer"
    expect_error 'The boot partition has been changed' verify_edited 24 "$longer"
}

run_tests
