#!/usr/bin/env bash
# Each fuzz target, on its seeds and on the inputs that once broke it.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"

# Usage: replay TARGET
replay() {
    OTAFORGE=$OTAFORGE bash "$ROOT/tests/fuzz/seeds/$1.sh" "$PWD"
    [[ ! -d $ROOT/tests/fuzz/kept/$1 ]] || cp "$ROOT/tests/fuzz/kept/$1"/* .
    "${OTAFORGE%/*}/tests/replay" "$1" ./*
}

for source in "$ROOT"/tests/fuzz/*.c; do
    target=$(basename "$source" .c)
    eval "test_$target() { replay $target; }"
done

run_tests
