#!/usr/bin/env bash
# Usage: fuzz.sh BUILD_DIR SECONDS TARGET...
# Runs each fuzzer from its seeds, its kept inputs and the corpus of earlier runs. Prints a line for
# each, and fails if any found a fault.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$1/fuzz
seconds=$2
OTAFORGE=$(realpath "$1/otaforge")
export OTAFORGE UBSAN_OPTIONS=print_stacktrace=1

# Usage: run_fuzzer TARGET
run_fuzzer() {
    local folders=("$work/corpus/$1" "$work/seeds/$1") log=$work/logs/$1.txt
    local start=$SECONDS status=0 runs
    rm -rf "$work/seeds/$1"
    mkdir -p "${folders[@]}" "$work/logs" "$work/finds"
    bash "tests/fuzz/seeds/$1.sh" "$(realpath "$work/seeds/$1")" || return
    [[ ! -d tests/fuzz/kept/$1 ]] || folders+=("tests/fuzz/kept/$1")

    "$work/fuzzers/$1" -max_total_time="$seconds" -rss_limit_mb=2048 -timeout=20 \
        -print_final_stats=1 -artifact_prefix="$work/finds/$1-" "${folders[@]}" >"$log" 2>&1 ||
        status=$?
    runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$log")
    printf '%-18s %4s s %10s runs  ' "$1" $((SECONDS - start)) "$runs"
    if ((status != 0)); then
        echo "FAULT, see $log"
        return 1
    fi
    echo ok
}

failed=0
for target in "${@:3}"; do
    run_fuzzer "$target" || failed=1
done
exit "$failed"
