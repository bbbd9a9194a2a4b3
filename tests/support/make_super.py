#!/usr/bin/env python3
"""Usage: make_super.py OUT [--empty] NAME:GROUP:IMAGE...

Writes a raw super.img, or with --empty a super_empty.img. Each image is cut into two extents that
lie in the wrong order. An IMAGE of "" gives an empty partition.
"""
import hashlib
import struct
import sys
from pathlib import Path

SLOT_SIZE = 4096
SLOT_COUNT = 2
DATA_START = 32768
GROUP_SIZE = 64 << 20
DEVICE_SIZE = 128 << 20


def with_checksum(before: bytes, after: bytes) -> bytes:
    return before + hashlib.sha256(before + bytes(32) + after).digest() + after


def table_of(lists: list[list[bytes]]) -> bytes:
    descriptors = b""
    body = b""
    for entries, entry_size in zip(lists, (52, 24, 48, 64)):
        descriptors += struct.pack("<III", len(body), len(entries), entry_size)
        body += b"".join(entries)
    start = struct.pack("<IHHI", 0x414C5030, 10, 0, 128)
    rest = struct.pack("<I", len(body)) + hashlib.sha256(body).digest() + descriptors
    return with_checksum(start, rest) + body


def main() -> None:
    is_empty = "--empty" in sys.argv
    group_names = ["default"]
    partitions: list[bytes] = []
    extents: list[bytes] = []
    data = b""
    for argument in sys.argv[2 + is_empty :]:
        name, group, path = argument.split(":")
        if group not in group_names:
            group_names.append(group)
        first_extent = len(extents)
        if path:
            image = Path(path).read_bytes()
            half = len(image) // 8192 * 4096
            sector = (DATA_START + len(data)) // 512
            rest = (len(image) - half) // 512
            extents.append(struct.pack("<QIQI", half // 512, 0, sector + rest, 0))
            extents.append(struct.pack("<QIQI", rest, 0, sector, 0))
            data += image[half:] + image[:half]
        fields = (1, first_extent, len(extents) - first_extent, group_names.index(group))
        partitions.append(struct.pack("<36sIIII", name.encode(), *fields))
    groups = [
        struct.pack("<36sIQ", name.encode(), 0, 0 if name == "default" else GROUP_SIZE)
        for name in group_names
    ]
    device = struct.pack("<QIIQ36sI", DATA_START // 512, 4096, 0, DEVICE_SIZE, b"super", 0)
    table = table_of([partitions, extents, groups, [device]])
    geometry = with_checksum(
        struct.pack("<II", 0x616C4467, 52), struct.pack("<III", SLOT_SIZE, SLOT_COUNT, 4096)
    ).ljust(4096, b"\0")
    start = bytes(4096) + 2 * geometry + 2 * SLOT_COUNT * table.ljust(SLOT_SIZE, b"\0")
    whole = geometry + table if is_empty else start.ljust(DATA_START, b"\0") + data
    Path(sys.argv[1]).write_bytes(whole)


main()
