"""Writes a copy of a zip as other programs, accidents or attackers would have made it.

Usage: edit_zip.py IN.zip OUT.zip EDIT [ARGUMENT]...  The functions in EDITS are the edits.
"""

import sys
import warnings
import zipfile

HOST_FAT = 0


def copy(source, out, rename=str, host=None):
    for entry in source.infolist():
        copied = zipfile.ZipInfo(rename(entry.filename))
        copied.external_attr = entry.external_attr
        copied.create_system = entry.create_system if host is None else host
        out.writestr(copied, source.read(entry))


def backslashes(source, out):
    copy(source, out, rename=lambda name: name.replace("/", "\\"))


def windows(source, out):
    """No modes, so that each symlink is a file that holds its target."""
    copy(source, out, host=HOST_FAT)


def add(source, out, *names):
    copy(source, out)
    for name in names:
        out.writestr(zipfile.ZipInfo(name), "added")


def add_many(source, out, count, pattern):
    """Empty files, with a number in place of the {} in their names."""
    copy(source, out)
    for number in range(int(count)):
        out.writestr(zipfile.ZipInfo(pattern.format(number)), b"")


def add_claim(source, out, name, size, packed_size):
    """An entry that claims these sizes. Its data is a hole, which takes no room on the disk."""
    copy(source, out)
    entry = zipfile.ZipInfo(name)
    out.writestr(entry, b"")
    entry.file_size = int(size)
    entry.compress_size = int(packed_size)
    entry.compress_type = zipfile.ZIP_STORED if size == packed_size else zipfile.ZIP_DEFLATED
    out.fp.seek(entry.header_offset + 8)
    out.fp.write(entry.compress_type.to_bytes(2, "little"))
    out.start_dir += entry.compress_size


def overlap(source, out):
    """Each entry again under other names, which share its data."""
    copy(source, out)
    for number, entry in enumerate(out.infolist() * 3):
        twin = zipfile.ZipInfo(f"twin{number}")
        for field in ("header_offset", "CRC", "file_size", "compress_size"):
            setattr(twin, field, getattr(entry, field))
        out.filelist.append(twin)


EDITS = (copy, backslashes, windows, add, add_many, add_claim, overlap)


def main():
    source_path, out_path, edit, *arguments = sys.argv[1:]
    warnings.filterwarnings("ignore", "Duplicate name")
    with zipfile.ZipFile(source_path) as source, zipfile.ZipFile(out_path, "w") as out:
        by_name = {function.__name__: function for function in EDITS}
        by_name[edit](source, out, *arguments)


main()
