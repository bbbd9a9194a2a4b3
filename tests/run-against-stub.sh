#!/usr/bin/env bash
# Usage: run-against-stub.sh [PATTERN]
# Runs the command-line tests whose file names match PATTERN against a program that only exits 0.
# A test that passes asserts too little, and is listed.
set -euo pipefail
cd "$(dirname "$0")/.."

# These do not test the program: the links in the docs, and the fuzz targets.
EXEMPT='^tests/cli/(guide.sh test_links_between_pages_lead_somewhere$|fuzz_replay.sh )'

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
printf '#!/bin/sh\nexit 0\n' >"$scratch/otaforge"
chmod +x "$scratch/otaforge"

# Usage: run_suite SOURCE  Leaves a line for each test: "ok" or "not ok", the source, the name.
run_suite() {
    { OTAFORGE=$scratch/otaforge bash "$1" 2>&1 </dev/null || true; } |
        sed -n "s|^\(\(not \)\?ok\) - |\1 $1 |p" >"$scratch/${1##*/}.log"
}
export -f run_suite
export scratch

printf '%s\n' tests/cli/*"${1-}"*.sh |
    xargs -d '\n' -n 1 -P "$(nproc)" bash -c 'run_suite "$@"' run_suite

failing=$(cat "$scratch"/*.log | grep -c '^not ok' || true)
if sed -n 's/^ok //p' "$scratch"/*.log | grep -Ev "$EXEMPT"; then
    echo "these tests pass against a program that only exits 0" >&2
    exit 1
fi
echo "$failing tests fail against a program that only exits 0, as they should"
((failing > 0))
