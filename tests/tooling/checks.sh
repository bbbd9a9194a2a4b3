#!/usr/bin/env bash
# The project's own checks can fail: the runner of these tests, and the order of folders.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# Usage: run_one_test BODY
run_one_test() {
    printf 'source %q\ntest_it() {\n%s\n}\nrun_tests\n' "$ROOT/tests/support/cli.sh" "$1" >suite.sh
    ONLY='' bash suite.sh
}

# shellcheck disable=SC2016 # the inner test expands them
test_a_failure_inside_a_substitution_fails_the_test() {
    local body
    for body in 'assert_lacks "$(unzip -Z1 absent.zip)" CERT' \
        'assert_equal "" "$(script_of absent.zip | sort)"' \
        'cmp /dev/null <(cat absent)' \
        'local found=$(assert_equal 1 2)'; do
        expect_error 'not ok - test_it' run_one_test "$body"
    done
}

# shellcheck disable=SC2016 # the inner test expands them
test_an_expected_failure_does_not() {
    local body
    for body in 'expect_status 1 cat absent' \
        'assert_equal 0 "$(grep -c word /dev/null || true)"' \
        'assert_equal y "$(env --default-signal=PIPE yes | head -n 1)"'; do
        expect_status 0 run_one_test "$body"
        assert_equal 'ok - test_it' "$OUTPUT"
    done
}

check_layers() {
    "$ROOT/scripts/check-layers.sh" "$PWD"
}

# Usage: put_include FILE HEADER
put_include() {
    mkdir -p "$(dirname "$1")"
    echo "#include \"$2\"" >"$1"
}

test_a_folder_without_a_place_in_the_order_is_refused() {
    put_include src/cli/main.c base/err.h
    check_layers
    mkdir src/misc
    expect_error 'src/misc has no place' check_layers
}

test_a_folder_may_not_include_a_later_one() {
    put_include src/tree/tree.c base/err.h
    check_layers
    put_include src/tree/deep/walk.c cli/command.h
    expect_error 'src/tree may not use cli/' check_layers
}

test_the_device_may_not_include_the_generator() {
    put_include src/device/device.c ota/ota.h
    expect_error 'src/device may not use ota/' check_layers
}

run_tests
