#!/usr/bin/env bash
# The two promises to users of the first release: what they stored gives the same images, and
# their scripts keep working. testdata/stored/README.md says what was recorded, and how.
source "$(dirname "$0")/../support/cli.sh"
source "$ROOT/tests/support/signing.sh"
source "$ROOT/tests/support/stored.sh"

# Usage: assert_lines_hold RECORDED_FILE TODAYS_FILE  There may be more lines today.
assert_lines_hold() {
    [[ -s $1 ]] || fail "nothing is recorded in $1"
    assert_equal '' "$(comm -23 <(sort -u "$1") <(sort -u "$2"))"
}

# Usage: check_zip NAME
check_zip() {
    sed -n "s/^$1 //p" "$STORED/images.txt" >recorded
    image_digests_of "$STORED/$1.zip" >today
    assert_lines_hold recorded today
}

for zip in "$STORED"/*.zip; do
    name=$(basename "$zip" .zip)
    eval "test_${name//[-.]/_}_gives_the_same_images() { check_zip $name; }"
done

test_a_stored_zip_is_read_whole() {
    local zip
    for zip in "$STORED"/*.zip; do
        otaforge target-files -q "$zip" copy.zip
        unzip -Z1 "$zip" >recorded
        unzip -Z1 copy.zip >today
        assert_lines_hold recorded today
    done
}

test_stored_keys_still_sign() {
    local key
    for key in releasekey sha256 ecdsa encrypted; do
        OTAFORGE_KEY_PASSWORD=sesame otaforge ota -k "$STORED/keys/$key" "$STORED/aosp-5.1.zip" ota.zip
        assert_whole_file_signature ota.zip "$STORED/keys/$key"
    done
}

test_a_stored_product_file_gives_the_same_build() {
    describe_staged_product >today
    assert_lines_hold "$STORED/staged.txt" today
}

test_statuses_output_names_and_json_fields_stay() {
    describe_runs >today
    assert_lines_hold "$STORED/runs.txt" today
}

# Usage: check_flag COMMAND --FLAG LETTER value|no-value
check_flag() {
    if [[ $4 == value ]]; then
        expect_status 2 otaforge "$1" "$2"
        assert_has "$OUTPUT" 'needs a value'
        [[ $3 == - ]] || assert_equal "$OUTPUT" "$(otaforge "$1" "-$3" 2>&1 || true)"
    else
        # With a word after it, which it must not take as its value.
        assert_has "$(otaforge "$1" "$2" --help)" "Usage: otaforge $1 " "${3/#[^-]/-$3, $2}"
    fi
}

test_each_command_alias_and_flag_is_still_there() {
    local row
    while read -ra row; do
        if ((${#row[@]} == 4)); then
            check_flag "${row[@]}" </dev/null
        else
            ln -s "$OTAFORGE" "${row[1]}"
            assert_has "$("./${row[1]}" --help)" "Usage: otaforge ${row[0]} "
            assert_has "$(otaforge "${row[1]}" --help)" "Usage: otaforge ${row[0]} "
        fi
    done <"$STORED/commands.txt"
}

run_tests
