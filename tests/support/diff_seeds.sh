# shellcheck shell=bash
# What the seeds of the diff and patch fuzz targets share.

# Usage: make_seed_pairs DIR  Writes KIND.old and KIND.new for each of SEED_KINDS.
export SEED_KINDS="txt gz zip"
make_seed_pairs() {
    local side
    seq 900 >"$1/txt.old"
    seq 5 950 | sed s/77/x/ >"$1/txt.new"
    for side in old new; do
        "$OTAFORGE" minigzip <"$1/txt.$side" >"$1/gz.$side"
        zip -qjX - "$1/txt.$side" >"$1/zip.$side"
    done
}

# Usage: with_size FILE  Prints its size in two bytes, the low one first, and then the file.
with_size() {
    local size
    size=$(stat -c %s "$1")
    printf '%b' "$(printf '\\x%02x' $((size % 256)) $((size / 256)))"
    cat "$1"
}
