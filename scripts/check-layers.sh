#!/usr/bin/env bash
# Usage: check-layers.sh [ROOT]
# Fails if a folder includes a header of one that comes after it in docs/architecture.md, or if
# that order does not know a folder.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

layers=(base edify archive tree diff sign image model input stage resign assemble ota device verify
    import inspect cli)
status=0
for entry in src/*; do
    if [[ " ${layers[*]} " != *" ${entry#src/} "* || $entry == src/edify ]]; then
        echo "$entry has no place in the order of folders; add it here and to docs/architecture.md" >&2
        status=1
    fi
done
for index in "${!layers[@]}"; do
    folder=src/${layers[index]}
    [[ ${layers[index]} == edify ]] && folder=edify
    forbidden=("${layers[@]:index+1}")
    # The simulated device is a separate witness: it may not see the generator.
    [[ $folder == src/device || $folder == src/verify ]] && forbidden+=(ota)
    [[ -d $folder ]] || continue
    for later in "${forbidden[@]}"; do
        if grep -rn "^#include \"$later/" "$folder"; then
            echo "$folder may not use $later/" >&2
            status=1
        fi
    done
done
exit "$status"
