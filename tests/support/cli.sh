# shellcheck shell=bash
# What the command-line tests share. A test file sources this, defines functions named test_*, and
# ends with run_tests. Each test runs with set -e in an empty directory of its own.
# A command that fails inside "$(...)" or <(...) fails the test too, though bash drops its status;
# where that is no fault, as with grep -c, add "|| true".
# ONLY=WORD runs just the tests whose names hold WORD.

ROOT=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
OTAFORGE=${OTAFORGE:-$ROOT/build/otaforge}
export TESTKEY=$ROOT/keys/testkey
export LC_ALL=C
# e2fsck, debugfs and their kind lie where Debian lets only root's PATH look.
export PATH=$PATH:/usr/sbin:/sbin

otaforge() {
    "$OTAFORGE" "$@"
}

fail() {
    echo "$*" >&2
    : >"$FAILURE_MARK"
    exit 1
}

# Usage: assert_equal EXPECTED FOUND
assert_equal() {
    [[ $1 == "$2" ]] || fail "expected '$1', found '$2'"
}

# Usage: assert_has TEXT PART...
assert_has() {
    local part
    for part in "${@:2}"; do
        [[ $1 == *"$part"* ]] || fail "'$part' is not in: $1"
    done
}

# Usage: assert_lacks TEXT PART...
assert_lacks() {
    local part
    for part in "${@:2}"; do
        [[ $1 != *"$part"* ]] || fail "'$part' is in: $1"
    done
}

# Usage: expect_status STATUS COMMAND...  Leaves all that it printed in $OUTPUT.
expect_status() {
    local status=0
    OUTPUT=$("${@:2}" 2>&1) || status=$?
    ((status == $1)) || fail "status $status, not $1, from: ${*:2}"$'\n'"$OUTPUT"
}

# Usage: expect_error PART COMMAND...  The command must end with status 1 and print PART.
expect_error() {
    expect_status 1 "${@:2}"
    assert_has "$OUTPUT" "$1"
}

# Usage: noise SEED SIZE  Prints bytes that do not compress, the same for the same seed.
noise() {
    head -c "$2" /dev/zero | openssl enc -aes-128-ctr -iv 0 -K "$(printf %032x "$1")" 2>/dev/null
}

# Usage: set_prop FILE KEY VALUE  Replaces or adds a key=value line.
set_prop() {
    local others
    others=$(grep -v "^$2=" "$1" || true)
    printf '%s\n%s=%s\n' "$others" "$2" "$3" >"$1"
}

# Usage: make_product DIR old|new [SDK]  Copies a build of testdata/, and declares it as SDK.
make_product() {
    local sdk=${3:-19}
    cp -a "$ROOT/testdata/$2" "$1"
    sed -i "s/^ro.build.version.sdk=.*/ro.build.version.sdk=$sdk/" \
        "$1/system/build.prop" "$1/recovery/root/default.prop"
}

# Usage: script_of PACKAGE
script_of() {
    unzip -p "$1" META-INF/com/google/android/updater-script
}

# Usage: type_from_docs PAGE HEADING  Runs the shell blocks under that heading, as they are written.
type_from_docs() {
    local commands
    commands=$(awk -v heading="$2" '
        /^```/ { in_block = $0 == "```sh"; next }
        in_block { if (in_section) print; next }
        /^#/ { sub(/^#+ /, ""); in_section = $0 == heading }' "$ROOT/docs/$1")
    [[ $commands == *otaforge* ]] || fail "docs/$1 has no commands under '$2'"
    eval "$commands"
}

# Usage: note_failure STATUS PLACE COMMAND  The mark is a file, so that a subshell can leave it.
note_failure() {
    echo "$2: status $1 from: $3" >&2
    # SIGPIPE only says that a reader, such as head, had seen enough.
    (($1 == 128 + 13)) || : >"$FAILURE_MARK"
}

run_tests() {
    local name scratch status failed=0
    for name in $(compgen -A function test_); do
        [[ $name == *"${ONLY-}"* ]] || continue
        scratch=$(mktemp -d)
        mkdir "$scratch/work"
        FAILURE_MARK=$scratch/failed
        (
            set -Eeuo pipefail
            shopt -s inherit_errexit
            trap 'note_failure $? "${BASH_SOURCE[0]}:$LINENO" "$BASH_COMMAND"' ERR
            cd "$scratch/work"
            "$name"
        ) >"$scratch/log" 2>&1
        status=$?
        if ((status == 0)) && [[ ! -e $FAILURE_MARK ]]; then
            echo "ok - $name"
        else
            echo "not ok - $name"
            tail -n 30 "$scratch/log" | sed 's/^/# /'
            failed=1
        fi
        chmod -R u+rwX "$scratch"
        rm -rf "$scratch"
    done
    return "$failed"
}
