#!/usr/bin/env bash
set -euo pipefail
cd "$1"
mkdir -p top/SYSTEM/bin top/META
seq 200 >top/SYSTEM/bin/sh
echo a=b >top/META/misc_info.txt
ln -s sh top/SYSTEM/bin/link
zip -qryX wrapped.zip top
(cd top && zip -qry -fz ../zip64.zip . && zip -qrD0 - . | cat >../streamed.zip)
tr / '\134' <streamed.zip >backslashes.zip
echo comment | zip -qz wrapped.zip
rm -r top
