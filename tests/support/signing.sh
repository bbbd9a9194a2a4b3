# shellcheck shell=bash
# What the tests of signing share. Source it after cli.sh.

unset ANDROID_PW_FILE OTAFORGE_KEY_PASSWORD

# Where an Android tree keeps its test keys. The tests have no such folder.
BUILD_KEYS=build/target/product/security

# Usage: make_apk OUT.apk PACKAGE [OPTION=VALUE]...  See make_apk.py.
make_apk() {
    python3 -IS "$ROOT/tests/support/make_apk.py" "$@"
}

# Usage: sign_with KEY IN OUT [FLAG]...
sign_with() {
    otaforge signapk "${@:4}" "$1.x509.pem" "$1.pk8" "$2" "$3"
}

# Usage: list_apk PRODUCT NAME KEY  Adds a line to apkcerts.txt. KEY is "platform" or PRESIGNED.
list_apk() {
    local folder=$1/obj/PACKAGING/apkcerts_intermediates
    local certificate=$BUILD_KEYS/$3.x509.pem key=$BUILD_KEYS/$3.pk8
    [[ $3 != PRESIGNED ]] || certificate=PRESIGNED key=
    mkdir -p "$folder"
    echo "name=\"$2\" certificate=\"$certificate\" private_key=\"$key\"" >>"$folder/apkcerts.txt"
}

# Usage: add_app PRODUCT NAME KEY [APK]  Adds an APK that is listed with KEY; by default a new one
# that the test key signed.
add_app() {
    mkdir -p "$1/system/app"
    if (($# > 3)); then
        cp "$4" "$1/system/app/$2.apk"
    else
        make_apk unsigned.apk "org.example.$2" min_sdk=19
        sign_with "$TESTKEY" unsigned.apk "$1/system/app/$2.apk"
    fi
    list_apk "$1" "$2.apk" "$3"
}

# Usage: fingerprint_of KEY  The SHA-256 of its certificate.
fingerprint_of() {
    hex_of "$1" | tr a-f A-F | basenc --base16 -d | sha256sum | cut -c1-64
}

# Usage: hex_of KEY  Its certificate as mac_permissions.xml spells it.
hex_of() {
    grep -v -e ----- "$1.x509.pem" | base64 -d | od -An -v -tx1 | tr -d ' \n'
}

# Usage: assert_whole_file_signature PACKAGE KEY  OpenSSL is the judge.
assert_whole_file_signature() {
    local footer size
    read -ra footer < <(tail -c 6 "$1" | od -An -tu2)
    size=$(stat -c %s "$1")
    assert_equal 65535 "${footer[1]}"
    head -c $((size - footer[2] - 2)) "$1" >signed.bin
    tail -c "${footer[0]}" "$1" | head -c -6 >signature.der
    openssl cms -verify -binary -noverify -inform DER -in signature.der -content signed.bin \
        -nointern -certfile "$2.x509.pem" -out /dev/null
}

# Usage: apksigner_accepts APK MIN_SDK MAX_SDK  Leaves its report in $OUTPUT.
apksigner_accepts() {
    expect_status 0 apksigner -JXX:TieredStopAtLevel=1 -JXX:+UseSerialGC verify -v --print-certs \
        --min-sdk-version "$2" --max-sdk-version "$3" "$1"
}

# Points SoftHSM at an empty folder in the current one.
use_scratch_softhsm() {
    mkdir tokens
    echo "directories.tokendir = $PWD/tokens" >softhsm2.conf
    export SOFTHSM2_CONF=$PWD/softhsm2.conf
}
