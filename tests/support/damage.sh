# shellcheck shell=bash
# Altering a good package and signing it again. Source it after cli.sh. The builds are old.zip and
# new.zip, and the package lies unpacked in pkg/.

SCRIPT=pkg/META-INF/com/google/android/updater-script
SOURCE_FLAGS=()

# Usage: unpack_package full|incremental [FLAG...]  Makes it from the products old/ and new/.
unpack_package() {
    local flags=("${@:2}")
    otaforge target-files -q new new.zip
    if [[ $1 == incremental ]]; then
        otaforge target-files -q old old.zip
        flags+=(-i old.zip)
        SOURCE_FLAGS=(--source old.zip)
    fi
    otaforge ota -q -k "$TESTKEY" "${flags[@]}" new.zip good.zip
    unzip -q good.zip -d pkg
}

# Usage: edit FILE SED_SCRIPT  It must change something.
edit() {
    cp "$1" before-edit
    sed -i -E "$2" "$1"
    ! cmp -s "$1" before-edit || fail "'$2' changes nothing in $1"
}

# Usage: edit_script SED_SCRIPT
edit_script() {
    edit "$SCRIPT" "$1"
}

# Usage: flip_byte FILE OFFSET
flip_byte() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf '%b' "\\0$(printf %o $((byte ^ 255)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# Packs pkg/ as damaged.zip. Entries whose names end in $STORED are not compressed.
repack() {
    rm -f unsigned.zip
    (cd pkg && find . -type f | sort | zip -qX -n "${STORED-.dat}" ../unsigned.zip -@)
    otaforge signapk -w "$TESTKEY.x509.pem" "$TESTKEY.pk8" unsigned.zip damaged.zip
}

# Usage: verify_damaged [FLAG...]
verify_damaged() {
    otaforge verify -q damaged.zip --target new.zip "${SOURCE_FLAGS[@]}" "$@"
}

# Usage: expect_fault CHECK PART...  The named check must fail, and the report hold each PART.
expect_fault() {
    repack
    expect_status 1 verify_damaged --power-cuts
    grep -q "^$1 *FAILED" <<<"$OUTPUT" || fail "the check '$1' does not fail: $OUTPUT"
    assert_has "$OUTPUT" "${@:2}"
}
