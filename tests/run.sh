#!/usr/bin/env bash
# Usage: run.sh [-b BUILD_DIR]... [PATTERN]
# Runs the unit, command-line and tooling tests whose paths match PATTERN, once with each build
# directory's programs, on all processors. Prints what failed, and the count.
set -euo pipefail
cd "$(dirname "$0")/.."

builds=()
while [[ ${1-} == -b ]]; do
    builds+=("$(realpath "$2")")
    shift 2
done
((${#builds[@]} > 0)) || builds=("$PWD/build")
pattern=${1-}

logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT

# Usage: run_suite BUILD_DIR SOURCE  Leaves a log in TAP form.
run_suite() {
    local build=$1 source=$2 name log status=0
    name=$(basename "${source%.*}")
    log=$(mktemp "$logs/XXXXXX")
    if [[ $source == *.c ]]; then
        CMOCKA_MESSAGE_OUTPUT=TAP "$build/tests/$name" >"$log" 2>&1 </dev/null || status=$?
    else
        OTAFORGE=$build/otaforge bash "$source" >"$log" 2>&1 </dev/null || status=$?
    fi
    if ! grep -q '^not ok' "$log" && { ((status != 0)) || ! grep -q '^ok' "$log"; }; then
        echo "not ok - ended with status $status" >>"$log"
    fi
    if grep -q '^not ok' "$log"; then
        printf 'FAIL %s (%s)\n%s\n' "$source" "${build##*/}" "$(grep -v '^ok' "$log")"
    else
        printf 'ok   %s (%s): %s tests, %s s\n' "$source" "${build##*/}" \
            "$(grep -c '^ok' "$log")" "$SECONDS"
    fi
}
export -f run_suite
export logs
# A sanitizer's report must not pass for the status 1 of a clean refusal.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1

for source in tests/unit/*.c tests/cli/*.sh tests/tooling/*.sh; do
    [[ $source == *"$pattern"* ]] || continue
    for build in "${builds[@]}"; do
        printf '%s\n' "$build" "$source"
    done
done | xargs -r -d '\n' -n 2 -P "$(nproc)" bash -c 'run_suite "$@"' run_suite

passed=$(cat "$logs"/* | grep -c '^ok' || true)
failed=$(cat "$logs"/* | grep -c '^not ok' || true)
echo "$passed passed, $failed failed"
((failed == 0 && passed > 0))
