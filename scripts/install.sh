#!/usr/bin/env bash
# Usage: install.sh install PROGRAM PREFIX
#        install.sh uninstall PREFIX
# Nothing that is installed names PREFIX, so the tree works wherever it is moved.
set -euo pipefail
shopt -s nullglob
checkout=$(realpath "$(dirname "$0")/..")
umask 022

PROGRAM=bin/otaforge
MAN_PAGE=share/man/man1/otaforge.1
COMPLETION=share/bash-completion/completions/otaforge
DATA=share/otaforge
DOCS=share/doc/otaforge
# On the PATH these links would shadow Android's own tools, so they have a folder of their own.
LINKS=lib/otaforge/bin

# Usage: install_reference PROGRAM FORM FILE
install_reference() {
    local text
    text=$("$1" reference "$2")
    mkdir -p "$(dirname "$3")"
    printf '%s\n' "$text" >"$3"
}

# Usage: install_files FOLDER FILE...
install_files() {
    (($# == 1)) || install -D -m 644 -t "$@"
}

install_all() {
    local program=$1 prefix=$2 names name
    install -D -m 755 "$program" "$prefix/$PROGRAM"
    install_reference "$program" man "$prefix/$MAN_PAGE"
    install_reference "$program" bash "$prefix/$COMPLETION"
    install_files "$prefix/$DATA/keys" "$checkout"/keys/*
    install_files "$prefix/$DATA/fragments" "$checkout"/fragments/*.mk
    install_files "$prefix/$DOCS" "$checkout"/[R]EADME.md
    install_files "$prefix/$DOCS/docs" "$checkout"/docs/*.md
    install_files "$prefix/$DOCS/docs/boards" "$checkout"/docs/boards/*.md

    names=$("$program" reference links)
    rm -rf "${prefix:?}/$LINKS"
    mkdir -p "$prefix/$LINKS"
    for name in $names; do
        ln -s "../../../$PROGRAM" "$prefix/$LINKS/$name"
    done
    echo "Installed $prefix/$PROGRAM, and links with the names of Android's tools in $prefix/$LINKS"
}

uninstall_all() {
    local prefix=$1 path
    for path in "$PROGRAM" "$MAN_PAGE" "$COMPLETION" "$DATA" "$DOCS" "$(dirname "$LINKS")"; do
        rm -rf "${prefix:?}/$path"
    done
}

case "${1-} $#" in
"install 3") install_all "$2" "$3" ;;
"uninstall 2") uninstall_all "$2" ;;
*)
    sed -n '2,3s/^# //p' "$0" >&2
    exit 2
    ;;
esac
