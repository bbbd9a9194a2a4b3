#!/usr/bin/env bash
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../..")
cd "$1"
python3 -IS "$root/tests/support/make_apk.py" unsigned.apk org.example min_sdk=19 shared_user=a.b
unzip -p unsigned.apk AndroidManifest.xml >utf-16.xml
python3 -IS "$root/tests/support/make_apk.py" unsigned.apk org.example min_sdk=Q utf8=1
unzip -p unsigned.apk AndroidManifest.xml >utf-8.xml
zip -qd unsigned.apk classes.dex 'lib/*' 'assets/*'
"$OTAFORGE" signapk "$root"/keys/testkey.{x509.pem,pk8} unsigned.apk signed.apk
"$OTAFORGE" signapk --disable-v2 "$root"/keys/testkey.{x509.pem,pk8} unsigned.apk v1.apk
unzip -p signed.apk META-INF/CERT.RSA >pkcs7
