"""Loads a releasetools.py, and runs each hook that otaforge asks for."""
from __future__ import annotations

import importlib.util
import os
import sys
import traceback
import types
from typing import NoReturn

import common
from edify_generator import EdifyGenerator, split_statements
from shim_builds import Build, Package
from shim_channel import OTAFORGE, text_of
from shim_python2 import give_tolerant_modules

# Hooks often import these without using them.
ABSENT_MODULES = ("add_img_to_target_files", "blockimgdiff", "build_image", "rangelib",
                  "sparse_img")
SWITCHES = ("wipe_user_data", "full_radio", "full_bootloader", "two_step", "downgrade", "verify",
            "backuptool")


class AbsentModule(types.ModuleType):
    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"otaforge does not offer {self.__name__}.{name}")


class Info(common.Builds):
    """The argument of every hook."""

    def __init__(self, facts: dict[str, str]) -> None:
        self.target_zip = Build("new", facts["new"])
        self.source_zip = Build("old", facts["old"]) if "old" in facts else None
        self.output_zip = Package("package", "the package")
        self.extras = {key: value for key, value in OTAFORGE.ask_rows(2, "extras")}
        # The installed build's, since its recovery runs the script.
        self.info_dict = (self.source_zip or self.target_zip).info_dict
        self.input_version = self.target_version = self.target_info_dict["recovery_api_version"]
        self.source_version = self.info_dict["recovery_api_version"]
        self.script = EdifyGenerator(self.source_version, self.info_dict, frozenset(facts))

        self.metadata = {key: value for key, value in OTAFORGE.ask_rows(2, "metadata_so_far")}


def fill_options(info: Info, facts: dict[str, str]) -> None:
    options = common.OPTIONS
    options.target_zip = info.target_zip
    options.source_zip = info.source_zip
    options.extras = info.extras
    options.info_dict = info.target_info_dict
    options.device_specific = facts["path"]
    options.incremental_source = facts.get("old")
    for switch in SWITCHES:
        setattr(options, switch, switch in facts)


def decode_source(source: bytes) -> str:
    try:
        return importlib.util.decode_source(source)
    except (SyntaxError, UnicodeDecodeError):
        # Comments in a code page that the file does not declare.
        return source.decode("latin-1")


def load_module(path: str, source: bytes, is_on_host: bool) -> types.ModuleType:
    folder = os.path.dirname(path)
    if is_on_host:
        sys.path.append(folder)
    for name in ABSENT_MODULES:
        if importlib.util.find_spec(name) is None:
            sys.modules[name] = AbsentModule(name)
    give_tolerant_modules(folder)
    module = sys.modules["device_specific"] = types.ModuleType("device_specific")
    module.__file__ = path
    exec(compile(decode_source(source), path, "exec", dont_inherit=True), vars(module))
    return module


def describe(failure: BaseException, path: str) -> str:
    """One line: where in the device's code it failed, and why."""
    if isinstance(failure, SyntaxError):
        other = f"{failure.filename}: " if failure.filename != path else ""
        return (f"{other}line {failure.lineno}: {type(failure).__name__}: {failure.msg.rstrip('.')}"
                "; hooks run under Python 3, and `2to3 -w` converts most that are for Python 2")
    is_text_key = isinstance(failure, KeyError) and len(failure.args) == 1
    message = str(failure.args[0] if is_text_key else failure)
    frames = traceback.extract_tb(failure.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == path]
    place = f"line {lines[-1]}: " if lines else ""
    return f"{place}{type(failure).__name__}{': ' if message else ''}{message}"


class Extensions:
    def __init__(self, facts: dict[str, str], source: bytes) -> None:
        if "product_directory" in facts:
            os.environ.setdefault("OUT", os.path.abspath(facts["new"]))
        self.info = Info(facts)
        fill_options(self.info, facts)
        self.module = load_module(os.path.abspath(facts["path"]), source, "on_host" in facts)

    def run(self, hook: str, package_type: str, text: str) -> str:
        """Returns the script as the hook leaves it."""
        if not hasattr(self.module, hook):
            return text
        info = self.info
        common.OPTIONS.block_based = package_type == "BLOCK"
        info.output_zip.listing = None
        info.script.script = split_statements(text)
        mounts = info.script.mounts
        metadata = dict(info.metadata)

        result = getattr(self.module, hook)(info)
        if hook.endswith("_GetBlockDifferences"):
            for difference in result or ():
                difference.WriteScript(info.script, info.output_zip)

        # The steps that follow count on what was mounted.
        for mount_point in sorted(mounts - info.script.mounts):
            if mount_point in info.script.fstab and package_type == "FILE":
                info.script.Mount(mount_point)
        for key, value in info.metadata.items():
            if value != metadata.get(key):
                OTAFORGE.ask("metadata", key, value)
        return info.script.finish()


def serve(fd: int) -> NoReturn:
    """Each "done" is answered by the next hook to run, until otaforge hangs up."""
    OTAFORGE.connect(fd)
    facts = {key: value for key, value in OTAFORGE.ask_rows(2, "facts")}
    try:
        extensions = Extensions(facts, OTAFORGE.ask("source")[0])
        script = ""
        while True:
            script = extensions.run(*map(text_of, OTAFORGE.ask("done", script)))
    except KeyboardInterrupt:
        pass
    except BaseException as failure:
        message = describe(failure, os.path.abspath(facts["path"]))
        OTAFORGE.ask("failed", message, traceback.format_exc().rstrip())
    OTAFORGE.leave()
