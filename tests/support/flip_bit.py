"""Writes a copy of a zip with one bit flipped in an entry's record in the directory.

Usage: flip_bit.py IN.zip OUT.zip ENTRY FIELD BIT
"""

import sys

FIELDS = {"host": 5, "method": 10, "crc": 16, "packed_size": 20, "size": 24, "mode": 40,
          "offset": 42, "name": 46}


def main():
    source, out, entry, field, bit = sys.argv[1:]
    with open(source, "rb") as file:
        data = bytearray(file.read())
    name = entry.encode()
    record = data.index(b"PK\1\2")
    while data[record + 46:][:int.from_bytes(data[record + 28:][:2], "little")] != name:
        record = data.index(b"PK\1\2", record + 46)
    last_of_name = len(name) - 1 if field == "name" else 0
    data[record + FIELDS[field] + last_of_name + int(bit) // 8] ^= 1 << int(bit) % 8
    with open(out, "wb") as file:
        file.write(data)


main()
