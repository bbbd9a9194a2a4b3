#!/usr/bin/env bash
# Usage: packages.sh check|install GROUP...
# Names, or installs, the missing Debian packages of the groups in scripts/packages/.
set -euo pipefail

action=$1
shift
if ! command -v dpkg-query >/dev/null; then
    # Not Debian: the compiler will name what it misses.
    exit 0
fi

wanted=()
for group in "$@"; do
    mapfile -t -O "${#wanted[@]}" wanted <"$(dirname "$0")/packages/$group.txt"
done
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null || true)
missing=()
for package in "${wanted[@]}"; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
done
if ((${#missing[@]} == 0)); then
    exit 0
fi

if [[ $action == check ]]; then
    echo "These Debian packages are missing: ${missing[*]}" >&2
    echo "Install them, or run: scripts/packages.sh install $*" >&2
    exit 1
fi

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
    as_root=(sudo "${as_root[@]}")
fi
echo "Installing: ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
