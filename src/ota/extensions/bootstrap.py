"""What python3 -c runs. It takes the rest of the shim from otaforge, on standard input."""
import sys

# With -c, Python would import from the working directory, which may hold anyone's files.
sys.path[:] = [folder for folder in sys.path if folder]

import importlib
import importlib.machinery
import io
import os
import types


class EmbeddedModules:
    """A finder and a loader. Their base classes would take long to import."""

    def __init__(self, sources: "dict[str, str]") -> None:
        self.sources = sources

    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> "importlib.machinery.ModuleSpec | None":
        if fullname not in self.sources:
            return None
        return importlib.machinery.ModuleSpec(fullname, self)  # type: ignore[arg-type]

    def create_module(self, spec: object) -> None:
        """Asks for a plain module."""

    def exec_module(self, module: types.ModuleType) -> None:
        name = module.__name__
        exec(compile(self.sources[name], f"<otaforge's {name}.py>", "exec"), vars(module))


class PrintableOutput(io.TextIOWrapper):
    """Hooks print a build's text, whose control characters must not steer the terminal."""

    ESCAPES = {code: f"\\x{code:02x}" for code in (*range(0x20), *range(0x7F, 0xA0))
               if chr(code) not in "\n\t"}

    def write(self, text: str) -> int:
        super().write(text.translate(self.ESCAPES))
        return len(text)


def start() -> None:
    if sys.version_info < (3, 8):
        sys.exit("otaforge: releasetools.py needs Python 3.8 or later")
    # A message as shim_channel.py describes it: the name and the text of each module.
    stream = sys.stdin.buffer
    remaining = int.from_bytes(stream.read(8), "little")
    fields = []
    while remaining > 0:
        size = int.from_bytes(stream.read(8), "little")
        fields.append(stream.read(size + 1)[:-1].decode())
        remaining -= 8 + size + 1
    sys.meta_path.insert(0, EmbeddedModules(dict(zip(fields[::2], fields[1::2]))))

    # Keep the channel from the hooks, and from the programs that they start.
    channel = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr = PrintableOutput(
        open(2, "wb", buffering=0, closefd=False), "utf-8", "backslashreplace", write_through=True)
    importlib.import_module("shim_hooks").serve(channel)


start()
