# shellcheck shell=bash
# What the tests of input forms and refusals share. Source it after cli.sh.

# Looked up once: a version manager's wrapper takes longer to start than our scripts take to run.
PYTHON=$(python3 -IS -c 'import sys; print(sys.executable)')

ota() {
    otaforge ota -q -k "$TESTKEY" "$@"
}

# Usage: make_target_files OUT.zip old|new [FLAG]...  Leaves the product directory too.
make_target_files() {
    [[ -d $2 ]] || make_product "$2" "$2"
    otaforge target-files -q "$2" "$1" "${@:3}"
}

# Usage: edit_zip IN.zip OUT.zip EDIT [ARGUMENT]...  See edit_zip.py.
edit_zip() {
    "$PYTHON" -IS "$ROOT/tests/support/edit_zip.py" "$@"
}

# Usage: put_in_zip ZIP NAME  Adds or replaces an entry with standard input.
put_in_zip() {
    local zip folder
    zip=$(realpath "$1")
    folder=$(mktemp -d -p .)
    mkdir -p "$folder/$(dirname "$2")"
    cat >"$folder/$2"
    (cd "$folder" && zip -q1 "$zip" "$2")
    rm -r "$folder"
}

# Usage: contents_of PACKAGE  The name and CRC of each entry.
contents_of() {
    unzip -v "$1" | awk '$1 ~ /^[0-9]+$/ && NF >= 8 { print $7, $8 }'
}
