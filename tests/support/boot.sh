# shellcheck shell=bash
# Making boot images as a build's own tools would, and taking them apart without otaforge.

# Usage: make_image IMAGE FOLDER COMPRESSOR [MKBOOTIMG_FLAG]...  With out/kernel, unless a flag says.
make_image() {
    local default=(--kernel out/kernel)
    [[ " ${*:4} " != *" --kernel "* ]] || default=()
    otaforge mkbootfs --sdk 19 "$2" | eval "$3" >packed-ramdisk
    otaforge mkbootimg "${default[@]}" --ramdisk packed-ramdisk "${@:4}" -o "$1"
}

# Usage: header_word IMAGE OFFSET  Eight hex digits.
header_word() {
    od -An -tx4 -j"$2" -N4 "$1" | tr -d ' '
}

# Usage: addresses_of IMAGE  Of the kernel, the ramdisk, the second stage and the tags.
addresses_of() {
    echo "$(header_word "$1" 12) $(header_word "$1" 20) $(header_word "$1" 28) $(header_word "$1" 32)"
}

# Usage: ramdisk_of IMAGE  Works for Qualcomm's header too, which unpack_bootimg does not read.
ramdisk_of() {
    local kernel=$((16#$(header_word "$1" 8))) size=$((16#$(header_word "$1" 16)))
    local page=$((16#$(header_word "$1" 36)))
    dd if="$1" iflag=skip_bytes,count_bytes skip=$((page + (kernel + page - 1) / page * page)) \
        count="$size" status=none
}

# Usage: part_of IMAGE PART
part_of() {
    rm -rf unpacked
    unpack_bootimg --boot_img "$1" --out unpacked >/dev/null
    cat "unpacked/$2"
}

# Usage: add_avb_footer FILE  Pads it to 128 KiB. There is no vbmeta, which nothing here reads.
add_avb_footer() {
    local size
    size=$(printf %016x "$(stat -c %s "$1")" | sed 's/../\\x&/g')
    truncate -s $((128 * 1024 - 64)) "$1"
    printf 'AVBf\0\0\0\1\0\0\0\0%b' "$size" >>"$1"
    truncate -s 128K "$1"
}
