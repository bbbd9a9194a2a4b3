#!/usr/bin/env bash
set -euo pipefail
cat >"$1/script" <<'TEXT'
R=EMMC:/dev/recovery$(getprop ro.boot.slot_suffix):1:00 # a comment
if ! applypatch --check "$R" 2>&1; then
  applypatch \
      --flash '/a b' --target ${R} && log `getprop x` || exit 1
elif [ -f /a ]; then echo > /b; else c | d; fi
TEXT
