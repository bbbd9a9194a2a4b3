#!/usr/bin/env bash
set -euo pipefail
support=$(realpath "$(dirname "$0")/../../support")
cd "$1"
seq 2000 >image
truncate -s 8192 image
python3 "$support/make_super.py" super system:main:image odm:default:
python3 "$support/make_super.py" super-empty --empty system:main:image vendor:main:
lz4 -q image frame
tar --format=pax -cf pax frame
tar --format=gnu -cf gnu --transform "s|^|$(printf %0120d 0)/|" frame
md5sum gnu >line
cat gnu line >with-md5
{ printf SSSS && head -c 56 /dev/zero && printf '\4\0\0\0datasignature'; } >signed
rm image line
