"""The builds and the package, as the zips and dictionaries that hooks expect."""
from __future__ import annotations

import io
import os
import stat
import zipfile
from functools import cached_property
from typing import Any, Iterable, NoReturn

from shim_channel import OTAFORGE
from shim_python2 import Data, binary_of

NUMERIC_SETTINGS = ("recovery_api_version", "fstab_version", "blocksize", "boot_size",
                    "recovery_size", "system_size", "vendor_size", "userdata_size", "cache_size")


class ExternalError(RuntimeError):
    pass


class Partition:
    """A row of recovery.fstab."""

    device2 = None

    def __init__(self, columns: list[str]) -> None:
        self.mount_point, self.fs_type, self.device, length, options, flags, medium = columns
        self.length = int(length)
        self.medium = medium  # "EMMC", "MTD" or "BML"; empty for a type that no updater knows
        self.slotselect = "slotselect" in flags.split(",")
        contexts = (option for option in options.split(",") if option.startswith("context="))
        self.context = next(contexts, None)


class Fstab(dict):  # type: ignore[type-arg]  # Python 3.8 cannot subscript dict
    def __missing__(self, mount_point: str) -> NoReturn:
        raise KeyError(f"recovery.fstab has no row for {mount_point}")


class Properties(dict):  # type: ignore[type-arg]
    """Older hooks take it for a dictionary, and newer ones for a PartitionBuildProps."""

    @property
    def build_props(self) -> Properties:
        return self

    def GetProp(self, key: str) -> str | None:
        return self.get(key)


class InfoDict(dict):  # type: ignore[type-arg]
    """misc_info.txt, with the keys "build.prop", "NAME.build.prop" and "fstab" added.

    It also stands in for BuildInfo, which newer hooks get in place of the dictionary.
    """

    device: str
    fingerprint: str
    oem_props = None

    @property
    def info_dict(self) -> InfoDict:
        return self

    @property
    def is_ab(self) -> bool:
        return bool(self.get("ab_update") == "true")

    def find_property(self, file_key: str, key: str) -> str:
        value = self.get(file_key, {}).get(key)
        if value is None:
            raise ExternalError(f"{file_key} has no {key}")
        return str(value)

    def GetBuildProp(self, key: str) -> str:
        return self.find_property("build.prop", key)

    def GetVendorBuildProp(self, key: str) -> str:
        return self.find_property("vendor.build.prop", key)

    def GetPartitionBuildProp(self, key: str, partition: str) -> str:
        """A partition states ro.build.id as ro.vendor.build.id, and so on."""
        prefix = "ro.product." if key.startswith("ro.product.") else "ro."
        return self.find_property(f"{partition}.build.prop",
                                  key.replace(prefix, f"{prefix}{partition}.", 1))


def read_fstab(build: str) -> Fstab:
    fstab = Fstab()
    for row in map(Partition, OTAFORGE.ask_rows(7, "fstab", build)):
        fstab.setdefault(row.mount_point, row)
    # With system as root, hooks know it by either name.
    for root in ("/", "/system_root"):
        if root in fstab:
            fstab.setdefault("/system", fstab[root])
    return fstab


def name_of(entry: str | zipfile.ZipInfo) -> str:
    return entry.filename if isinstance(entry, zipfile.ZipInfo) else str(entry)


def entries_by_name(rows: Iterable[list[str]]) -> dict[str, zipfile.ZipInfo]:
    entries = {}
    for name, mode, size in rows:
        entries[name] = zipfile.ZipInfo(name, (2009, 1, 1, 0, 0, 0))
        entries[name].external_attr = int(mode) << 16
        entries[name].file_size = int(size)
    return entries


class Archive:
    """The reading half of zipfile.ZipFile, for "new", "old" or "package"."""

    def __init__(self, which: str, filename: str) -> None:
        self.which = which
        self.filename = filename
        self.listing: dict[str, zipfile.ZipInfo] | None = None

    def __repr__(self) -> str:
        return self.filename

    @property
    def NameToInfo(self) -> dict[str, zipfile.ZipInfo]:
        if self.listing is None:
            self.listing = entries_by_name(OTAFORGE.ask_rows(3, "list", self.which))
        return self.listing

    def namelist(self) -> list[str]:
        return list(self.NameToInfo)

    def infolist(self) -> list[zipfile.ZipInfo]:
        return list(self.NameToInfo.values())

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        if name not in self.NameToInfo:
            raise KeyError(f"{self.filename} has no {name}")
        return self.NameToInfo[name]

    def read(self, name: str | zipfile.ZipInfo) -> Data:
        entry = self.getinfo(name_of(name))
        if entry.is_dir():
            return Data()
        return Data(OTAFORGE.ask("read", self.which, entry.filename)[0])

    def open(self, name: str | zipfile.ZipInfo, mode: str = "r") -> io.BytesIO:
        if mode != "r":
            raise ValueError("open() only reads; add an entry with writestr()")
        return io.BytesIO(self.read(name))

    def extract(self, member: str | zipfile.ZipInfo, path: str = ".") -> str:
        entry = self.getinfo(name_of(member))
        target = os.path.join(path, entry.filename)
        os.makedirs(os.path.dirname(target), exist_ok=True)
        if not entry.is_dir():
            with open(target, "wb") as file:
                file.write(self.read(entry))
        return target


class Build(Archive):
    """A build in the layout of a target-files zip, whatever form it came in."""

    @cached_property
    def info_dict(self) -> InfoDict:
        info = InfoDict()
        for key, text, number in OTAFORGE.ask_rows(3, "settings", self.which):
            info[key] = int(number) if number and key in NUMERIC_SETTINGS else text
        info.setdefault("recovery_api_version", 3)
        info["build.prop"] = Properties(OTAFORGE.ask_rows(2, "props", self.which))
        for (name,) in OTAFORGE.ask_rows(1, "file_systems", self.which):
            rows = OTAFORGE.ask_rows(2, "partition_props", self.which, name)
            info[f"{name}.build.prop"] = Properties(rows)
        info["fstab"] = read_fstab(self.which)
        info.device, info.fingerprint = next(OTAFORGE.ask_rows(2, "identity", self.which))
        return info

    @cached_property
    def unpacked(self) -> str:
        """A folder with all of it, which is written only for a hook that asks."""
        folder = os.path.join(OTAFORGE.scratch_folder(), self.which)
        OTAFORGE.ask("unpack", self.which, folder)
        return folder


class Package(Archive):
    compression = zipfile.ZIP_DEFLATED

    def add(self, name: str, data: Any, perms: int, compress_type: int | None) -> None:
        packing = "store" if compress_type == zipfile.ZIP_STORED else "deflate"
        OTAFORGE.ask("add_entry", name, stat.S_IMODE(perms), packing, binary_of(data))
        self.listing = None

    def writestr(
        self, zinfo_or_arcname: str | zipfile.ZipInfo, data: Any, compress_type: int | None = None
    ) -> None:
        perms = getattr(zinfo_or_arcname, "external_attr", 0) >> 16
        self.add(name_of(zinfo_or_arcname), data, perms or 0o644, compress_type)

    def write(
        self, filename: str, arcname: str | None = None, compress_type: int | None = None
    ) -> None:
        if os.path.isdir(filename):
            return
        name = os.path.normpath(arcname or filename).lstrip("/")
        # Of the host's mode only "executable" counts, so that the umask does not.
        perms = 0o755 if os.stat(filename).st_mode & stat.S_IXUSR else 0o644
        with open(filename, "rb") as file:
            self.add(name, file.read(), perms, compress_type)
