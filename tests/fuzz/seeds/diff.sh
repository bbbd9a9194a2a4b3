#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=tests/support/diff_seeds.sh
source "$(dirname "$0")/../../support/diff_seeds.sh"

pairs=$(mktemp -d)
trap 'rm -rf "$pairs"' EXIT
make_seed_pairs "$pairs"
for kind in $SEED_KINDS; do
    { printf '\0' && with_size "$pairs/$kind.old" && cat "$pairs/$kind.new"; } >"$1/$kind"
done
