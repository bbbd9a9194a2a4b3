#!/usr/bin/env bash
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../..")
cd "$1"
"$OTAFORGE" ota -q -k "$root/keys/testkey" -i "$root"/testdata/{old,new} package.zip
unzip -p package.zip META-INF/com/google/android/updater-script >incremental
rm package.zip
cat >operators <<'TEXT'
# A comment
if !(a + "\x41\n\"" == b) && run_program(x) != "1" || fail() then ui_print(a;b) else c endif;
assert(is_substring(a, concat(a, b)), less_than_int(1, "2"), greater_than_int("2", "-1"));
ifelse(run_program(), abort("x"), stdout(sleep(1))); getprop(package_extract_file(a)) == "b";
TEXT
