#!/usr/bin/env bash
set -euo pipefail
printf '/system/bin/sh 5-9 12\n/system/a name 3\r\n/system/empty\n' >"$1/map"
