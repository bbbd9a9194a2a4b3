#!/usr/bin/env bash
set -euo pipefail
cd "$1"
printf '%s\n' 1 9 'erase 2,0,9' 'move 2,0,2 2,4,6' 'bsdiff 0 99 2,0,2 2,1,3' 'new 4,0,1,5,9' >version-1
printf '%s\n' 2 9 1 2 'stash 0 2,4,6' 'move 2,0,2 2 - 0:2,0,2' 'zero 2,7,8' \
    'imgdiff 0 99 2,3,6 4 2,8,10 4,0,1,3,4 0:2,1,3' 'free 0' >version-2
printf '%s\n' 4 9 1 2 'stash aa 2,4,6' 'move bb 2,0,2 2 2,1,3' \
    'bsdiff 0 99 cc dd 2,3,6 4 2,8,10 2,0,2 aa:2,2,4' 'free aa' \
    'compute_hash_tree 2,9,10 2,0,9 sha256 00 ee' >version-4
