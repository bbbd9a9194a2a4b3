#!/usr/bin/env bash
# Usage: demo.sh BUILD_DIR
# Makes and verifies a full and an incremental package from the two builds in testdata/.
set -euo pipefail
cd "$(dirname "$0")/.."

otaforge=$1/otaforge
out=$1/demo
old=$out/demo-target_files-1.zip

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

mkdir -p "$out"
show "$otaforge" target-files testdata/old "$old" -q
show "$otaforge" otapackage testdata/new --out "$out" -k keys/testkey -i "$old" -q
show "$otaforge" verify "$out/demo-incremental-1-2.zip" --source "$old" \
    --target "$out/demo-target_files-2.zip" --power-cuts -q
printf '\nThe packages are in %s. Their updater is a placeholder: do not flash them.\n' "$out"
