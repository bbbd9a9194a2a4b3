#!/usr/bin/env bash
# signapk, zipalign, keygen and dumpkey, and the ways in which keys are kept.
source "$(dirname "$0")/../support/cli.sh"
source "$ROOT/tests/support/signing.sh"

SHARED=$(mktemp -d)
trap 'rm -rf "$SHARED"' EXIT
RSA=$SHARED/rsa
EC=$SHARED/ec
APK=$SHARED/app.apk
otaforge keygen "$SHARED" --name rsa >/dev/null
otaforge keygen "$SHARED" --name ec --kind ecdsa >/dev/null
make_apk "$APK" org.example.app min_sdk=21

# Usage: packed_entries ZIP  Method, compressed size, CRC and name of all but META-INF/.
packed_entries() {
    unzip -v "$1" | awk '/Defl|Stored/ && !/META-INF/ { print substr($2, 1, 4), $3, $7, $8 }'
}

test_apksigner_and_zipalign_accept_every_scheme() {
    sign_with "$RSA" "$APK" signed.apk
    apksigner_accepts signed.apk 21 34
    assert_has "$OUTPUT" "(JAR signing): true" "v2): true" "v3): true" "$(fingerprint_of "$RSA")"
    zipalign -c -p 4 signed.apk
    assert_equal "$(packed_entries "$APK")" "$(packed_entries signed.apk)"
    sign_with "$RSA" "$APK" again.apk -t 1
    cmp signed.apk again.apk
}

test_two_signers_of_two_kinds_replace_an_earlier_signature() {
    sign_with "$TESTKEY" "$APK" old.apk
    mkdir META-INF
    echo stale | tee META-INF/OTHER.SF META-INF/other.dsa META-INF/kept.txt >stamp-cert-sha256
    zip -q old.apk META-INF/* stamp-cert-sha256
    otaforge signapk "$RSA.x509.pem" "$RSA.pk8" "$EC.x509.pem" "$EC.pk8" old.apk signed.apk
    assert_equal "kept.txt MANIFEST.MF CERT0.SF CERT0.RSA CERT1.SF CERT1.EC" \
        "$(unzip -Z1 signed.apk | sed -n 's|^META-INF/||p; /^stamp/p' | xargs)"
    apksigner_accepts signed.apk 21 34
    assert_has "$OUTPUT" "signers: 2" "$(fingerprint_of "$RSA")" "$(fingerprint_of "$EC")"
    assert_lacks "$OUTPUT" "$(fingerprint_of "$TESTKEY")"
}

test_the_digest_suits_the_release_and_the_apk() {
    make_apk ancient.apk org.example.ancient min_sdk=9 utf8=1
    make_apk preview.apk org.example.preview min_sdk=Tiramisu
    local apk flags digest schemes
    while read -r apk digest schemes flags; do
        # shellcheck disable=SC2086
        sign_with "$RSA" "$apk" signed.apk $flags
        assert_has "$(unzip -p signed.apk META-INF/CERT.SF)" "$digest-Digest-Manifest"
        assert_equal "$schemes" \
            "$(unzip -p signed.apk META-INF/CERT.SF | sed -n 's/^X-Android-APK-Signed:/v1/p' |
                tr -d ' \r' | grep . || echo v1)"
    done <<EOF
$APK SHA1 v1 --sdk 17
$APK SHA-256 v1 --sdk 19
$APK SHA-256 v12 --sdk 25
$APK SHA-256 v12,3 --sdk 28
$APK SHA1 v1 --min-sdk-version 1 --disable-v2
ancient.apk SHA1 v12,3
preview.apk SHA-256 v12,3
EOF
    expect_error "only RSA signs APKs" sign_with "$EC" ancient.apk refused.apk
    test ! -e refused.apk
}

test_an_apk_with_no_readable_manifest_gets_sha1_and_a_warning() {
    echo "<manifest/>" >AndroidManifest.xml
    zip -q text.apk AndroidManifest.xml
    expect_status 0 sign_with "$RSA" text.apk signed.apk
    assert_has "$OUTPUT" "text.apk: AndroidManifest.xml: not Android's binary XML"
    assert_has "$(unzip -p signed.apk META-INF/MANIFEST.MF)" SHA1-Digest
}

test_a_package_is_signed_again_over_its_comment() {
    cp "$APK" update.zip
    echo "an old comment" | zip -qz update.zip
    sign_with "$TESTKEY" update.zip once.zip -w
    assert_whole_file_signature once.zip "$TESTKEY"
    sign_with "$EC" once.zip twice.zip -w
    assert_whole_file_signature twice.zip "$EC"
    unzip -tq twice.zip
    unzip -p twice.zip META-INF/com/android/otacert | cmp - "$EC.x509.pem"
    assert_lacks "$(unzip -Z1 twice.zip)" CERT.RSA

    sign_with "$RSA" once.zip modern.zip -w --sdk 26
    assert_equal META-INF/com/android/otacert "$(unzip -Z1 modern.zip | grep META-INF)"
    expect_error "recovery of Android 4.4 cannot use" sign_with "$EC" once.zip no.zip -w --sdk 19
    expect_error "also an input" sign_with "$RSA" once.zip once.zip -w
}

test_zipalign_agrees_with_androids() {
    expect_status 1 zipalign -c 4 "$APK"
    expect_error "resources.arsc" otaforge zipalign -c 4 "$APK"
    otaforge zipalign 4 "$APK" aligned.apk
    zipalign -c 4 aligned.apk
    expect_error "libdemo.so" otaforge zipalign -c -p 4 aligned.apk
    expect_error "-f replaces it" otaforge zipalign -p 4 "$APK" aligned.apk
    otaforge zipalign -f -p 4 "$APK" aligned.apk
    zipalign -c -p 4 aligned.apk
    zipalign -p 4 "$APK" theirs.apk
    otaforge zipalign -c -p 4 theirs.apk
    assert_equal "$(packed_entries "$APK")" "$(packed_entries aligned.apk)"
}

test_keygen_suits_the_release_and_never_overwrites() {
    (umask 0 && otaforge keygen old --sdk 15 --name releasekey --subject /C=DE/O=Acme)
    assert_equal "600 600" "$(stat -c %a old/* | xargs)"
    assert_has "$(openssl x509 -in old/releasekey.x509.pem -noout -text)" \
        "Exponent: 3 " sha1WithRSA "C = DE, O = Acme, CN = releasekey"
    assert_has "$(otaforge dumpkey old/releasekey.x509.pem "$RSA.x509.pem" "$EC.x509.pem")" \
        "{64,0x" $'}},\nv4 {64,0x' $'}},\nv5 {32,{'

    cp -a old before
    expect_error "old/releasekey.pk8 exists" otaforge keygen old
    diff -r before old
    expect_error "Android 4.4 cannot use" otaforge keygen new --sdk 19 --kind ecdsa
    expect_error "is not like /O=Acme" otaforge keygen new --kind ecdsa --subject Acme
    expect_error "only letters" otaforge keygen new --name ../escape
    test ! -e new
}

test_private_keys_in_every_form_give_one_signature() {
    sign_with "$RSA" "$APK" expected.apk
    local form flags
    while read -r form flags; do
        cp "$RSA.x509.pem" "$form.x509.pem"
        # shellcheck disable=SC2086
        openssl $flags -inform DER -in "$RSA.pk8" -out "$form.pk8" -passout pass:'a ]]] b' 2>/dev/null
        OTAFORGE_KEY_PASSWORD='a ]]] b' sign_with "$form" "$APK" "$form.apk"
        cmp expected.apk "$form.apk"
    done <<EOF
pem pkey
pkcs1 rsa -traditional -outform DER
old_pem rsa -traditional -aes128
aes pkcs8 -topk8 -outform DER
aes_pem pkcs8 -topk8
des pkcs8 -topk8 -v1 PBE-MD5-DES -outform DER -provider legacy -provider default
EOF
    sed 's/^/  /; s/$/\r/' pem.pk8 | iconv -t UTF-16 >windows.pk8
    openssl x509 -in "$RSA.x509.pem" -outform DER -out windows.x509.pem
    sign_with windows "$APK" windows.apk
    cmp expected.apk windows.apk

    printf '# keys\r\n[[[ wrong ]]] other\r\n[[[  a ]]] b  ]]] ./aes\r\n' >passwords
    ANDROID_PW_FILE=passwords OTAFORGE_KEY_PASSWORD=unused sign_with aes "$APK" from_file.apk
    cmp expected.apk from_file.apk
}

test_passwords_are_asked_for_and_never_shown() {
    OTAFORGE_KEY_PASSWORD=sesame otaforge keygen . --name key --kind ecdsa --encrypt
    expect_error "key.pk8: it needs a password" sign_with key "$APK" out.apk
    OTAFORGE_KEY_PASSWORD=hunter2 expect_error "key.pk8: the password is wrong" \
        sign_with key "$APK" out.apk
    assert_lacks "$OUTPUT" hunter2
    echo "sesame key" >passwords
    ANDROID_PW_FILE=passwords expect_error "passwords: line 1" sign_with key "$APK" out.apk
    assert_lacks "$OUTPUT" sesame

    OUTPUT=$(python3 -IS "$ROOT/tests/support/type_password.py" sesame \
        "$OTAFORGE" signapk key.x509.pem key.pk8 "$APK" out.apk)
    assert_equal 1 "$(grep -c "password for key" <<<"$OUTPUT")"
    assert_lacks "$OUTPUT" sesame
    test -s out.apk
}

test_a_wrong_key_is_refused() {
    expect_error "does not match the certificate $RSA.x509.pem" \
        otaforge signapk "$RSA.x509.pem" "$TESTKEY.pk8" "$APK" out.apk
    expect_error "does not match" otaforge signapk "$RSA.x509.pem" "$EC.pk8" "$APK" out.apk
    expect_error "not a private key" otaforge signapk "$RSA.x509.pem" "$RSA.x509.pem" "$APK" out.apk
    expect_error "$APK: not an X.509 certificate" otaforge dumpkey "$APK"
    test ! -e out.apk
}

test_a_command_signs_without_a_shell_and_is_checked() {
    local key='a b;touch {hash}'
    cp "$RSA.x509.pem" "$key.x509.pem"
    cp "$RSA.pk8" "$key.secret"
    local command="openssl pkeyutl -sign -keyform DER -pkeyopt digest:{hash} -inkey"
    local mode
    for mode in -w -a4; do
        sign_with "$RSA" "$APK" expected.zip "$mode"
        sign_with "$key" "$APK" found.zip "$mode" --signing_command "$command {key}.secret"
        cmp expected.zip found.zip
    done
    expect_error "does not match the certificate" \
        sign_with "$key" "$APK" out.zip --signing_command "$command '$TESTKEY.pk8'"
    expect_error "(0 bytes) does not match" sign_with "$key" "$APK" out.zip --signing_command true
    expect_error "false failed with status 1" sign_with "$key" "$APK" out.zip --signing_command false
    expect_error "cannot run the signing command" \
        sign_with "$key" "$APK" out.zip --signing_command 'true;true'
    test ! -e out.zip
}

test_keys_on_a_token_sign_and_are_checked() {
    use_scratch_softhsm
    local module=/usr/lib/softhsm/libsofthsm2.so id=1 key
    softhsm2-util --init-token --free --label demo --so-pin 0000 --pin 1234
    for key in "$RSA" "$EC"; do
        openssl pkey -inform DER -in "$key.pk8" -out key.pem
        softhsm2-util --import key.pem --token demo --pin 1234 --label "${key##*/}" --id "0$((id++))"
    done
    pkcs11-tool --module "$module" --pin 1234 --write-object "$RSA.x509.pem" --type cert \
        --label rsa --id 01

    export OTAFORGE_KEY_PASSWORD=1234
    local uri="pkcs11:token=demo;object=rsa?module-path=$module"
    sign_with "$RSA" "$APK" expected.apk
    otaforge signapk "$uri" "$uri" "$APK" found.apk
    cmp expected.apk found.apk
    otaforge signapk -w "$EC.x509.pem" "${uri/=rsa/=ec}" "$APK" package.zip
    assert_whole_file_signature package.zip "$EC"

    expect_error "does not match the certificate" \
        otaforge signapk "$TESTKEY.x509.pem" "$uri" "$APK" out.apk
    OTAFORGE_KEY_PASSWORD=9999 expect_error "check the URI and the PIN" \
        otaforge signapk "$RSA.x509.pem" "$uri" "$APK" out.apk
    expect_error "may not hold the PIN" \
        otaforge signapk "$RSA.x509.pem" "$uri&pin-value=1234" "$APK" out.apk
    assert_lacks "$OUTPUT" =1234
    test ! -e out.apk
}

run_tests
