#!/usr/bin/env bash
# Which key and digest sign a package, and what is said when a device would not take it.
source "$(dirname "$0")/../support/cli.sh"
source "$ROOT/tests/support/signing.sh"

# Usage: make_pair SDK
make_pair() {
    make_product old old "$1"
    make_product new new "$1"
}

# Makes the key "key", and "key-sha1", which is the same with a SHA-1 certificate.
make_key_with_two_certificates() {
    openssl genpkey -quiet -algorithm RSA -pkeyopt rsa_keygen_bits:2048 -out key.pk8
    openssl req -new -x509 -sha256 -key key.pk8 -subj /CN=key -out key.x509.pem
    openssl req -new -x509 -sha1 -key key.pk8 -subj /CN=key -out key-sha1.x509.pem
}

# Usage: digest_of PACKAGE KEY
digest_of() {
    assert_whole_file_signature "$1" "$2"
    openssl asn1parse -inform DER -in signature.der | grep -oE ':sha(1|256)$' | sort -u
}

test_a_sha256_certificate_signs_with_the_digest_that_recovery_holds() {
    make_key_with_two_certificates
    local row sdk listed digest
    for row in '17 key-sha1 :sha1' '19 key-sha1 :sha1' '19 key :sha256'; do
        read -r sdk listed digest <<<"$row"
        rm -rf old new
        make_pair "$sdk"
        otaforge dumpkey "$listed.x509.pem" | tee old/recovery/root/res/keys \
            >new/recovery/root/res/keys
        expect_status 0 otaforge ota --check -k key -i old new inc.zip
        assert_lacks "$OUTPUT" warning
        assert_equal "$digest" "$(digest_of inc.zip key)"
        assert_has "$(otaforge verify inc.zip --source old --target new)" 'signature   ok'
        assert_has "$(otaforge verify inc.zip --source old --cert key.x509.pem)" 'signature   ok'
        assert_has "$(otaforge inspect inc.zip)" intact
    done
}

test_signapk_takes_the_digest_of_the_release() {
    make_key_with_two_certificates
    zip -qj plain.zip key.x509.pem
    sign_with key plain.zip 17.zip -w --sdk 17
    assert_equal :sha1 "$(digest_of 17.zip key)"
    sign_with key plain.zip 19.zip -w --sdk 19
    assert_equal :sha256 "$(digest_of 19.zip key)"
    expect_error 'it takes only e=3' sign_with key plain.zip 15.zip -w --sdk 15
}

test_a_key_that_the_running_recovery_lacks_is_not_verified() {
    make_pair 19
    otaforge keygen -q . --name other >/dev/null
    otaforge dumpkey other.x509.pem >new/recovery/root/res/keys
    expect_status 0 otaforge ota --check -k other -i old new inc.zip
    assert_has "$OUTPUT" 'the recovery of old lacks the key'
    assert_lacks "$OUTPUT" Verified:
    expect_status 0 otaforge verify inc.zip --source old --target new --cert other.x509.pem
    assert_has "$OUTPUT" 'the recovery of old lacks the key'
    assert_lacks "$OUTPUT" 'signature   ok'

    expect_status 0 otaforge ota --check -k other new full.zip
    assert_has "$OUTPUT" Verified:
    rm new/recovery/root/res/keys
    expect_status 0 otaforge ota --check -k other new full.zip
    assert_has "$OUTPUT" 'new has no recovery keys'
    assert_lacks "$OUTPUT" Verified:
}

test_a_two_step_package_needs_a_key_that_both_recoveries_trust() {
    local build
    otaforge keygen -q . --name other >/dev/null
    for build in old new; do
        rm -rf old new
        make_pair 25
        otaforge dumpkey other.x509.pem >$build/recovery/root/res/keys
        expect_error "$build: recovery's keys (res/keys) lack" \
            otaforge ota -2 -k "$TESTKEY" -i old new inc.zip
    done
    expect_error 'must both accept' otaforge ota -2 -k "$TESTKEY" new full.zip
    otaforge dumpkey other.x509.pem "$TESTKEY.x509.pem" >new/recovery/root/res/keys
    otaforge ota -q --check -2 -k "$TESTKEY" -i old new inc.zip
    rm new/recovery/root/res/keys
    expect_status 0 otaforge ota -2 -k "$TESTKEY" -i old new inc.zip
    assert_has "$OUTPUT" 'whether it takes this two-step package is not known'
    printf /cache/recovery/command >>new/recovery/root/sbin/recovery
    expect_error 'its recovery has no /res/keys' otaforge ota -2 -k "$TESTKEY" -i old new inc.zip
}

test_verify_finds_that_the_new_recovery_rejects_a_two_step_package() {
    make_pair 25
    otaforge keygen -q . --name other >/dev/null
    otaforge dumpkey other.x509.pem >new/recovery/root/res/keys
    otaforge ota -q -2 --no_signing -i old new unsigned.zip
    sign_with "$TESTKEY" unsigned.zip inc.zip -w
    expect_error 'after the restart, the recovery of new rejects the package' \
        otaforge verify inc.zip --source old --target new
    expect_status 0 otaforge verify inc.zip --source old
    assert_has "$OUTPUT" 'not checked: the signature after the restart'
}

test_both_recoveries_must_read_the_key_with_one_digest() {
    make_key_with_two_certificates
    make_pair 25
    otaforge dumpkey key-sha1.x509.pem >old/recovery/root/res/keys
    otaforge dumpkey key.x509.pem >new/recovery/root/res/keys
    expect_error "new: recovery's keys" otaforge ota -2 -k key -i old new inc.zip
    openssl genpkey -quiet -algorithm RSA -pkeyopt rsa_keygen_bits:1024 -out short.pk8
    openssl req -new -x509 -key short.pk8 -subj /CN=short -out short.x509.pem
    expect_error 'new cannot check a package signed by' otaforge ota -2 -k short new full.zip
}

test_an_incremental_to_release_keys_warns_unless_it_wipes() {
    make_pair 19
    otaforge sign-target-files -q new signed.zip >/dev/null
    expect_status 0 otaforge ota -k "$TESTKEY" -i old signed.zip inc.zip
    assert_has "$OUTPUT" 'warning: the update goes from test-keys to release-keys' '-w wipes'
    expect_status 0 otaforge ota -k "$TESTKEY" -w -i old signed.zip inc.zip
    assert_lacks "$OUTPUT" warning
}

test_an_incremental_to_another_platform_key_warns() {
    make_pair 19
    otaforge keygen -q . --name platform >/dev/null
    make_apk unsigned.apk android min_sdk=19
    sign_with "$TESTKEY" unsigned.apk old/system/framework/framework-res.apk
    cp old/system/framework/framework-res.apk new/system/framework
    expect_status 0 otaforge ota -k "$TESTKEY" -i old new inc.zip
    assert_lacks "$OUTPUT" warning
    sign_with platform unsigned.apk new/system/framework/framework-res.apk
    expect_status 0 otaforge ota -k "$TESTKEY" -i old new inc.zip
    assert_has "$OUTPUT" 'warning: the update goes to another platform key'
}

run_tests
