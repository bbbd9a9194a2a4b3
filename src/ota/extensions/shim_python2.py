"""Lets hooks from Python 2, where a file's bytes were a str, mix the two.

Each mix that is given a meaning here is an error, or always false, in Python 3, so hooks that
were written for Python 3 work as they would without it.
"""
from __future__ import annotations

import builtins
import os
import re
import struct
import types
from typing import Any, Callable

from shim_channel import bytes_of, text_of

# With a str argument, these search the bytes, so that offsets stay those of the file.
SEARCHES = ("count", "endswith", "find", "index", "rfind", "rindex", "startswith")
# With a str argument, these give text.
CUTS = ("lstrip", "partition", "replace", "rpartition", "rsplit", "rstrip", "split", "splitlines",
        "strip", "lower", "upper")
# Where each function of `re` takes the text to search, after the pattern.
SUBJECT_POSITIONS = {"findall": 0, "finditer": 0, "fullmatch": 0, "match": 0, "search": 0,
                     "split": 0, "sub": 1, "subn": 1}


def binary_of(value: object) -> bytes:
    """The bytes that a hook means by a value that goes into a file."""
    if not isinstance(value, (str, bytes, bytearray, memoryview)):
        raise TypeError(f"expected bytes or a str, not {type(value).__name__}")
    unclear = isinstance(value, str) and re.search("[\x80-\xff]", value)
    if unclear:
        raise ValueError(f"{unclear.group()!a} is one byte in Python 2 and two in Python 3; "
                         'write b"...", or call encode()')
    return bytes_of(value)


def as_binary(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(as_binary(item) for item in value)
    return binary_of(value) if isinstance(value, str) else value


def as_data(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return type(value)(as_data(item) for item in value)
    return Data(value) if isinstance(value, bytes) else value


class Data(bytes):
    """Bytes that also take a str where they would take bytes."""

    # In CPython an ASCII str has the hash of its bytes, so either finds the other in a dict.
    __hash__ = bytes.__hash__

    def __eq__(self, other: object) -> bool:
        return bytes.__eq__(self, as_binary(other))

    def __ne__(self, other: object) -> bool:
        return bytes.__ne__(self, as_binary(other))

    def __contains__(self, part: Any) -> bool:
        return bytes.__contains__(self, as_binary(part))

    def __getitem__(self, where: Any) -> Any:
        return as_data(bytes.__getitem__(self, where))

    def __add__(self, other: Any) -> Data:
        return Data(bytes.__add__(self, as_binary(other)))

    def __radd__(self, other: Any) -> Data:
        return Data(binary_of(other) + bytes(self))

    def __str__(self) -> str:
        return text_of(self)


def searching(name: str) -> Callable[..., Any]:
    def method(self: Data, *args: Any) -> Any:
        return getattr(bytes, name)(self, *as_binary(args))

    return method


def cutting(name: str) -> Callable[..., Any]:
    def method(self: Data, *args: Any, **keywords: Any) -> Any:
        if args and isinstance(args[0], str):
            return getattr(str(self), name)(*args, **keywords)
        return as_data(getattr(bytes, name)(self, *args, **keywords))

    return method


for method_name in SEARCHES:
    setattr(Data, method_name, searching(method_name))
for method_name in CUTS:
    setattr(Data, method_name, cutting(method_name))


class Pattern:
    """A compiled str pattern that also searches bytes, as text."""

    def __init__(self, compiled: re.Pattern[str]) -> None:
        self.compiled = compiled

    def __getattr__(self, name: str) -> Any:
        member = getattr(self.compiled, name)
        if name not in SUBJECT_POSITIONS:
            return member
        return lambda *args, **keywords: member(*with_text_subject(name, args), **keywords)


def with_text_subject(function: str, args: tuple[Any, ...]) -> list[Any]:
    return [
        text_of(value) if index == SUBJECT_POSITIONS[function] and isinstance(value, bytes)
        else value
        for index, value in enumerate(args)
    ]


def compile_pattern(pattern: Any, flags: int = 0) -> Any:
    if isinstance(pattern, Pattern):
        return pattern
    compiled = re.compile(pattern, flags)
    return Pattern(compiled) if isinstance(compiled.pattern, str) else compiled


def matching(name: str) -> Callable[..., Any]:
    def function(pattern: Any, *args: Any, **keywords: Any) -> Any:
        if isinstance(pattern, Pattern):
            pattern = pattern.compiled
        is_text = isinstance(getattr(pattern, "pattern", pattern), str)
        rest = with_text_subject(name, args) if is_text else list(args)
        return getattr(re, name)(pattern, *rest, **keywords)

    return function


def altered(module: types.ModuleType, **changes: object) -> types.ModuleType:
    copy = types.ModuleType(module.__name__)
    vars(copy).update(vars(module), **changes)
    return copy


TOLERANT_MODULES = {
    "re": altered(re, compile=compile_pattern,
                  **{name: matching(name) for name in SUBJECT_POSITIONS}),
    "struct": altered(
        struct,
        pack=lambda layout, *values: Data(struct.pack(layout, *as_binary(values))),
        unpack=lambda *args: as_data(struct.unpack(*args)),
        unpack_from=lambda *args, **keywords: as_data(struct.unpack_from(*args, **keywords)),
    ),
}


def give_tolerant_modules(folder: str) -> None:
    """Has the code in `folder`, and only that, import the altered `re` and `struct`."""
    plain_import = builtins.__import__

    def import_module(name: str, globals: Any = None, *args: Any, **keywords: Any) -> Any:
        importer = (globals or {}).get("__file__") or ""
        if name in TOLERANT_MODULES and os.path.dirname(importer) == folder:
            return TOLERANT_MODULES[name]
        return plain_import(name, globals, *args, **keywords)

    setattr(builtins, "__import__", import_module)
