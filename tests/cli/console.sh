#!/usr/bin/env bash
# What every command shows: progress, -q and -v, help, suggestions and the version.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

MAKE_PACKAGE=("$OTAFORGE" ota -k "$TESTKEY" -i old new inc.zip)
ERASE_LINE=$'\r\e[K'

make_pair() {
    make_product old old
    make_product new new
}

# Usage: on_terminal TERM COLUMNS COMMAND...  Prints what the terminal gets.
on_terminal() {
    TERM=$1 SHELL=$BASH script -qec "stty cols $2; $(printf '%q ' "${@:3}")" /dev/null </dev/null
}

# Usage: widest_bar SCREEN
widest_bar() {
    tr '\r' '\n' <<<"$1" | grep '^\[' | wc -L
}

test_a_terminal_gets_a_bar_that_is_erased() {
    make_pair
    local screen
    screen=$(on_terminal xterm 80 "${MAKE_PACKAGE[@]}")
    assert_has "$screen" 'Writing inc.zip' $'\r[####' "%$ERASE_LINE"
    assert_has "${screen##*%}" "$ERASE_LINE"
    # A bar that wrapped could not be drawn over.
    screen=$(on_terminal xterm 30 "${MAKE_PACKAGE[@]}")
    assert_equal 29 "$(widest_bar "$screen")"
}

test_elsewhere_there_are_plain_lines() {
    make_pair
    "${MAKE_PACKAGE[@]}" >results 2>log
    assert_has "$(<log)" 'Writing inc.zip'
    assert_lacks "$(<log)" $'\r' $'\e' '[#'
    assert_lacks "$(<results)" Writing
    assert_lacks "$(on_terminal dumb 80 "${MAKE_PACKAGE[@]}")" $'\e' '[#'
}

test_quiet_keeps_only_warnings_and_errors() {
    make_pair
    assert_equal '' "$(on_terminal xterm 80 "${MAKE_PACKAGE[@]}" -q)"
    expect_status 0 otaforge ota -q new full.zip
    assert_has "$OUTPUT" 'otaforge: warning: signing with the test key'
    assert_lacks "$OUTPUT" Writing
    expect_error absent otaforge ota --quiet absent full.zip
}

test_a_closed_descriptor_does_not_become_the_output() {
    make_pair
    otaforge ota -k "$TESTKEY" new expected.zip
    otaforge ota -k "$TESTKEY" new no-stderr.zip 2>&-
    cmp expected.zip no-stderr.zip
    otaforge ota -k "$TESTKEY" new none.zip <&- >&- 2>&-
    cmp expected.zip none.zip
}

# shellcheck disable=SC2016 # eval expands it
test_a_closed_input_or_output_is_an_error_where_it_is_needed() {
    expect_error 'standard output' eval 'otaforge dumpkey "$TESTKEY.x509.pem" >&-'
    expect_error 'standard input' eval 'otaforge minigzip <&-'
}

test_verbose_adds_details() {
    make_pair
    expect_status 0 "${MAKE_PACKAGE[@]}"
    assert_lacks "$OUTPUT" libc.so
    expect_status 0 "${MAKE_PACKAGE[@]}" -v
    assert_has "$OUTPUT" libc.so 'Writing inc.zip'
}

test_a_name_in_a_message_cannot_steer_the_terminal() {
    expect_error 'a\x1b[2J\xc2\x9b' otaforge inspect $'a\e[2J\xc2\x9b'
    expect_error $'caf\xc3\xa9' otaforge inspect $'caf\xc3\xa9'
}

test_each_command_has_help_with_an_example_of_itself() {
    local source name help example
    for source in "$ROOT"/src/cli/commands/*.c; do
        name=$(sed -n 's/^    \.name = "\(.*\)",$/\1/p' "$source")
        help=$(otaforge "$name" --help)
        assert_has "$help" "Usage: otaforge $name " $'\nExample:\n'
        example=${help##*Example:}
        assert_has "$example" "otaforge $name "
        # A line that is too wide would wrap; an example stays whole, to be pasted.
        (($(wc -L <<<"${help%Example:*}") <= 80)) || fail "the help of $name is too wide"
    done
    assert_equal "$(otaforge ota --help)" "$(otaforge help ota)"
    assert_equal "$(otaforge ota --help)" "$(otaforge ota -h)"
}

test_the_overview_leads_with_the_main_commands() {
    assert_has "$(otaforge --help)" $'Commands:\n  otapackage ' $'\n  inspect ' mkbootimg
    expect_status 2 otaforge
    assert_has "$OUTPUT" Usage:
}

test_a_mistake_gets_a_suggestion() {
    local pair
    for pair in inpsect:inspect oat:ota verfy:verify target_files:target-files otapack:otapackage \
        INSPECT:inspect mkbootimage:mkbootimg; do
        expect_status 2 otaforge "${pair%:*}"
        assert_has "$OUTPUT" "did you mean '${pair#*:}'"
    done
    expect_status 2 otaforge frobnicate
    assert_has "$OUTPUT" "'otaforge --help' lists them"
    expect_status 2 otaforge inspect --jsno file
    assert_has "$OUTPUT" --json 'Usage: otaforge inspect'
}

test_the_version() {
    [[ $(otaforge --version) =~ ^otaforge\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
}

# Usage: assert_prints_no_controls COMMAND...  It must show the name that holds them, escaped.
assert_prints_no_controls() {
    expect_status 0 otaforge "$@"
    assert_lacks "$OUTPUT" $'\e' $'\x9b' $'\a'
    [[ $OUTPUT == *'\x1b[2J\xc2\x9b\x9b\x07'* || $OUTPUT == *'\u001b[2J\u009b\ufffd\u0007'* ]] ||
        fail "the escaped text is not in: $OUTPUT"
}

test_a_builds_text_cannot_steer_the_terminal() {
    local controls=$'\e[2J\xc2\x9b\x9b\a'
    make_pair
    set_prop new/system/build.prop ro.build.version.incremental "2$controls"
    assert_prints_no_controls otapackage new --out dist -k "$TESTKEY" -i old
    assert_prints_no_controls inspect dist/*target_files*
    assert_prints_no_controls inspect --json dist/*target_files*
    assert_prints_no_controls images new --out "flash$controls" boot
    assert_prints_no_controls ota --logfile log new "full$controls.zip"
    assert_lacks "$(<log)" $'\e' $'\x9b'
    # Other letters of UTF-8 have such bytes too.
    expect_error $'\xc4\x9b' otaforge inspect $'\xc4\x9b'
    # This output is data.
    assert_equal "a$controls 0 0 644" "$(otaforge fs_config <<<"a$controls")"
}

test_a_hook_cannot_print_a_builds_control_characters() {
    make_pair
    printf '%s\n' 'def FullOTA_InstallEnd(info): print(info.info_dict["note"])' >releasetools.py
    expect_status 0 otaforge ota -s releasetools.py --set $'note=a\e[2J' new full.zip
    assert_has "$OUTPUT" 'a\x1b[2J'
    assert_lacks "$OUTPUT" $'\e'
}

test_a_builds_text_cannot_move_an_output() {
    make_pair
    set_prop new/system/build.prop ro.build.version.incremental 2/../../escaped
    expect_error "cannot be part of a file's name" otaforge otapackage new --out dist
    expect_error "cannot be part of a file's name" otaforge otapackage old --out dist -i new
    assert_equal '' "$(find . -name '*escaped*')"
}

run_tests
