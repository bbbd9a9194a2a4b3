#!/usr/bin/env bash
set -euo pipefail
key=$(realpath "$(dirname "$0")/../../../keys")/testkey
cd "$1"
cp "$key.x509.pem" .
zip -q0 otacerts.zip testkey.x509.pem
openssl x509 -in testkey.x509.pem -outform DER -out certificate.der
echo small | zip -q unsigned.zip -
"$OTAFORGE" signapk -w "$key".{x509.pem,pk8} unsigned.zip rsa.zip
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=seed \
    -keyout ec.pk8 -out ec.x509.pem 2>/dev/null
"$OTAFORGE" signapk -w ec.{x509.pem,pk8} unsigned.zip ec.zip
"$OTAFORGE" dumpkey testkey.x509.pem ec.x509.pem >res-keys
rm unsigned.zip ec.pk8
