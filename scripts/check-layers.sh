#!/usr/bin/env bash
# Fails if a folder includes a header of one that comes after it in docs/architecture.md.
set -euo pipefail
cd "$(dirname "$0")/.."

layers=(base edify archive tree diff sign image build stage release ota device import inspect cli)
status=0
for index in "${!layers[@]}"; do
    folder=src/${layers[index]}
    [[ ${layers[index]} == edify ]] && folder=edify
    forbidden=("${layers[@]:index+1}")
    # The simulated device is a separate witness: it may not see the generator.
    [[ $folder == src/device ]] && forbidden+=(ota)
    [[ -d $folder ]] || continue
    for later in "${forbidden[@]}"; do
        if grep -rn "^#include \"$later/" "$folder"; then
            echo "$folder may not use $later/" >&2
            status=1
        fi
    done
done
exit "$status"
