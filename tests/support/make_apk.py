"""Writes a small unsigned APK with a binary manifest, as aapt would.

Usage: make_apk.py OUT.apk PACKAGE [min_sdk=LEVEL] [shared_user=ID] [utf8=1]
"""

import struct
import sys
import zipfile

ANDROID = "http://schemas.android.com/apk/res/android"
# The names of Android's own attributes lead the string pool, in the order of their ids.
RESOURCE_IDS = {"sharedUserId": 0x0101000B, "minSdkVersion": 0x0101020C, "versionCode": 0x0101021B}
NO_STRING = 0xFFFFFFFF
TYPE_STRING = 0x03
TYPE_DECIMAL = 0x10


def chunk(kind, header, body):
    size = 8 + len(header)
    return struct.pack("<HHI", kind, size, size + len(body)) + header + body


class Manifest:
    def __init__(self):
        self.strings = list(RESOURCE_IDS)
        self.nodes = b""

    def index(self, text):
        if text not in self.strings:
            self.strings.append(text)
        return self.strings.index(text)

    def add_node(self, kind, body):
        self.nodes += chunk(kind, struct.pack("<II", 1, NO_STRING), body)

    def attribute(self, name, value):
        namespace = self.index(ANDROID) if name in RESOURCE_IDS else NO_STRING
        if value.isdigit():
            raw, kind, data = NO_STRING, TYPE_DECIMAL, int(value)
        else:
            raw, kind, data = self.index(value), TYPE_STRING, self.index(value)
        return struct.pack("<IIIHBBI", namespace, self.index(name), raw, 8, 0, kind, data)

    def start(self, name, **attributes):
        given = [self.attribute(key, value) for key, value in attributes.items() if value]
        fields = struct.pack("<II6H", NO_STRING, self.index(name), 20, 20, len(given), 0, 0, 0)
        self.add_node(0x0102, fields + b"".join(given))

    def end(self, name):
        self.add_node(0x0103, struct.pack("<II", NO_STRING, self.index(name)))

    def string_pool(self, utf8):
        offsets = data = b""
        for text in self.strings:
            offsets += struct.pack("<I", len(data))
            if utf8:
                data += bytes([len(text), len(text.encode())]) + text.encode() + b"\0"
            else:
                data += struct.pack("<H", len(text)) + text.encode("utf-16-le") + b"\0\0"
        data += bytes(-len(data) % 4)
        header = struct.pack("<5I", len(self.strings), 0, 0x100 * utf8, 28 + len(offsets), 0)
        return chunk(0x0001, header, offsets + data)

    def document(self, utf8):
        ids = chunk(0x0180, b"", struct.pack("<3I", *RESOURCE_IDS.values()))
        return chunk(0x0003, b"", self.string_pool(utf8) + ids + self.nodes)


def make_manifest(package, options):
    xml = Manifest()
    xml.start("manifest", sharedUserId=options.get("shared_user"), versionCode="7", package=package)
    xml.start("uses-sdk", minSdkVersion=options.get("min_sdk"))
    xml.end("uses-sdk")
    xml.end("manifest")
    return xml.document("utf8" in options)


def main():
    path, package, *pairs = sys.argv[1:]
    options = dict(pair.split("=") for pair in pairs)
    code = "".join(f"{package} {number * number}\n" for number in range(2000)).encode()
    entries = [
        ("AndroidManifest.xml", make_manifest(package, options), zipfile.ZIP_DEFLATED),
        ("classes.dex", code, zipfile.ZIP_DEFLATED),
        ("resources.arsc", b"odd size!", zipfile.ZIP_STORED),
        ("res/raw/a.ogg", b"sound", zipfile.ZIP_STORED),
        ("lib/armeabi/libdemo.so", b"\x7fELF" * 100, zipfile.ZIP_STORED),
        ("assets/" + "длинное имя " * 9, b"its name is wrapped", zipfile.ZIP_DEFLATED),
    ]
    with zipfile.ZipFile(path, "w") as apk:
        for name, data, method in entries:
            # Level 1, so that an entry that was compressed again would show.
            apk.writestr(zipfile.ZipInfo(name), data, method, compresslevel=1)


main()
