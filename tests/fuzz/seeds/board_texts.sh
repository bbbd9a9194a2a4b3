#!/usr/bin/env bash
set -euo pipefail
cd "$1"
cat >product <<'TEXT'
A := one \
    two # comment
A += $(LOCAL_PATH)/x:y \# $$
B ?= ${A}
TEXT
printf 'option x y\n42 answer (to life|3)\n? automatic\n? answer (to life|3)\n' >logtags
printf 'PRELOADER 0x0\n{\n}\n__NODL_NVRAM 0x100000\nBMTPOOL 0xFFFF0050\n' >offsets
printf -- '- partition_index: SYS0\n  partition_name: boot\n  partition_size: 0x600000\n' >scatter
printf 'CMDLINE:mtdparts=rk29xxnand:0x8000@0x4000(boot),-@0xc000(user)\r\n' >parameter
"$OTAFORGE" mkkrnlimg -p parameter wrapped-parameter
echo "--base 0x0 --cmdline 'a b' --os_version=7.1.2 --os_patch_level 2017-04-05" >arguments
