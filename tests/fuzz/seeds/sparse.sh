#!/usr/bin/env bash
set -euo pipefail
cd "$1"
"$OTAFORGE" make_ext4fs -s -b 1024 -l 4M with-fill
"$OTAFORGE" make_ext4fs -s -J -l 1M plain
