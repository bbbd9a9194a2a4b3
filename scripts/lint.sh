#!/usr/bin/env bash
# Usage: lint.sh [FILE...]
# Runs the formatter's check and the linters on the given files, or on all code.
set -euo pipefail
cd "$(dirname "$0")/.."

files=("$@")
if ((${#files[@]} == 0)); then
    mapfile -t files < <(find src edify tests scripts .ci -type f | sort)
fi

# Usage: check PATTERN BATCH COMMAND...  Runs COMMAND on the files that match, BATCH at a time.
check() {
    local pattern=$1 batch=$2
    shift 2
    printf '%s\n' "${files[@]}" | { grep -E "$pattern" || true; } |
        xargs -r -d '\n' -n "$batch" -P "$(nproc)" "$@"
}

check '\.[ch]$' 100 clang-format --dry-run -Werror
check '\.(sh|bash)$|^\.ci/run$' 20 shellcheck -x
check '\.py$' 100 pyflakes3
check '^(src|scripts)/.*\.py$' 100 mypy --strict --cache-dir=/dev/null --no-error-summary
check '\.c$' 4 clang-tidy --quiet 2>&1 | { grep -v 'warnings\? generated\.$' || true; }
scripts/check-layers.sh
echo "lint: ${#files[@]} files are clean"
