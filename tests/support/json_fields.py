"""Prints the path and the type of each field of the JSON on standard input."""

import json
import sys


def fields_of(value, path):
    yield f"{path} {type(value).__name__}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from fields_of(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from fields_of(item, f"{path}[]")


print(*sorted(set(fields_of(json.load(sys.stdin), "$"))), sep="\n")
