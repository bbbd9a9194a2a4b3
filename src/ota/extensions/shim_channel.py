"""The socket to otaforge, whose side is shim.c, reading.c and writing.c.

A message is its size and then its fields. A field is its size, its bytes and a NUL. Sizes have
64 bits, little-endian. A request that fails has no reply: otaforge reports it and hangs up, so no
hook can catch the failure and go on.
"""
from __future__ import annotations

import os
import shutil
import tempfile
import threading
from typing import Iterator, NoReturn


def text_of(field: bytes) -> str:
    return field.decode("utf-8", "surrogateescape")


def bytes_of(value: object) -> bytes:
    if isinstance(value, (bytes, bytearray, memoryview)):
        return bytes(value)
    return str(value).encode("utf-8", "surrogateescape")


class Channel:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.scratch: str | None = None

    def connect(self, fd: int) -> None:
        self.incoming = open(fd, "rb")
        self.outgoing = open(os.dup(fd), "wb")

    def scratch_folder(self) -> str:
        """A folder that is removed when the shim ends."""
        if self.scratch is None:
            self.scratch = tempfile.mkdtemp(prefix="otaforge-")
        return self.scratch

    def leave(self) -> NoReturn:
        if self.scratch is not None:
            shutil.rmtree(self.scratch, ignore_errors=True)
        os._exit(0)

    def read(self, size: int) -> bytes:
        try:
            data = self.incoming.read(size)
        except ConnectionError:
            self.leave()
        if len(data) < size:
            self.leave()
        return data

    def receive(self) -> list[bytes]:
        remaining = int.from_bytes(self.read(8), "little")
        fields = []
        while remaining > 0:
            size = int.from_bytes(self.read(8), "little")
            fields.append(self.read(size))
            self.read(1)
            remaining -= 8 + size + 1
        return fields

    def ask(self, *values: object) -> list[bytes]:
        """Sends a message, and returns the next that arrives."""
        fields = [bytes_of(value) for value in values]
        with self.lock:
            try:
                total = sum(8 + len(field) + 1 for field in fields)
                self.outgoing.write(total.to_bytes(8, "little"))
                for field in fields:
                    self.outgoing.writelines([len(field).to_bytes(8, "little"), field, b"\0"])
                self.outgoing.flush()
            except ConnectionError:
                self.leave()
            return self.receive()

    def ask_text(self, *values: object) -> str:
        return text_of(self.ask(*values)[0])

    def ask_rows(self, width: int, *values: object) -> Iterator[list[str]]:
        texts = [text_of(field) for field in self.ask(*values)]
        return (texts[start : start + width] for start in range(0, len(texts), width))


OTAFORGE = Channel()
