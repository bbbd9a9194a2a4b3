#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=tests/support/diff_seeds.sh
source "$(dirname "$0")/../../support/diff_seeds.sh"

pairs=$(mktemp -d)
trap 'rm -rf "$pairs"' EXIT
make_seed_pairs "$pairs"
"$OTAFORGE" bsdiff "$pairs"/txt.{old,new,patch}
"$OTAFORGE" imgdiff "$pairs"/gz.{old,new,patch}
"$OTAFORGE" imgdiff -z "$pairs"/zip.{old,new,patch}
for kind in $SEED_KINDS; do
    { with_size "$pairs/$kind.old" && cat "$pairs/$kind.patch"; } >"$1/$kind"
done
