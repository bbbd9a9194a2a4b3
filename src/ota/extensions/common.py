"""What hooks get for `import common`: the parts of that module that device trees use."""
from __future__ import annotations

import hashlib
import os
import subprocess
import tempfile
import zipfile
from functools import cached_property
from typing import IO, Any, Iterable, NoReturn

from shim_builds import Build, InfoDict, Package, name_of
from shim_builds import ExternalError as ExternalError
from shim_channel import OTAFORGE
from shim_python2 import Data, binary_of

BLOCK_SIZE = 4096
PARTITION_TYPES = {"yaffs2": "MTD", "mtd": "MTD", "emmc": "EMMC", "ext2": "EMMC", "ext3": "EMMC",
                   "ext4": "EMMC", "f2fs": "EMMC", "squashfs": "EMMC", "erofs": "EMMC",
                   "vfat": "EMMC", "bml": "BML"}


def __getattr__(name: str) -> NoReturn:
    raise AttributeError(f"otaforge does not offer common.{name}")


class ErrorCode:
    """The numbers with which AOSP's scripts start a message, and which recovery logs."""

    SYSTEM_VERIFICATION_FAILURE = 1000
    SYSTEM_UPDATE_FAILURE = 1001
    VENDOR_VERIFICATION_FAILURE = 2000
    VENDOR_UPDATE_FAILURE = 2001
    OEM_PROP_MISMATCH = 3000
    FINGERPRINT_MISMATCH = 3001
    THUMBPRINT_MISMATCH = 3002
    OLDER_BUILD = 3003
    DEVICE_MISMATCH = 3004
    BAD_PATCH_FILE = 3005
    INSUFFICIENT_CACHE_SPACE = 3006
    TUNE_PARTITION_FAILURE = 3007
    APPLY_PATCH_FAILURE = 3008


class Builds:
    """What `info` and OPTIONS both say of the builds. "input" is the target.

    Hooks assign to these members, which a cached_property allows and a property does not.
    """

    target_zip: Build
    source_zip: Build | None = None
    extras: dict[str, str]

    @cached_property
    def input_zip(self) -> Build:
        return self.target_zip

    @cached_property
    def target_info_dict(self) -> InfoDict:
        return self.target_zip.info_dict

    @cached_property
    def source_info_dict(self) -> InfoDict | None:
        return self.source_zip.info_dict if self.source_zip else None

    @cached_property
    def target_tmp(self) -> str:
        return self.target_zip.unpacked

    @cached_property
    def input_tmp(self) -> str:
        return self.target_zip.unpacked

    @cached_property
    def source_tmp(self) -> str | None:
        return self.source_zip.unpacked if self.source_zip else None


class Options(Builds):
    info_dict: InfoDict
    device_specific: str
    incremental_source: str | None = None
    block_based = False
    wipe_user_data = False
    full_radio = False
    full_bootloader = False
    two_step = False
    downgrade = False
    verify = False
    backuptool = False
    verbose = False
    patch_threshold = 0.95


OPTIONS = Options()


def sha1(data: Any = b"") -> Any:
    return hashlib.sha1(binary_of(data))


class File:
    def __init__(self, name: str, data: Any) -> None:
        self.name = name
        self.data = Data(binary_of(data))
        self.size = len(self.data)
        self.sha1 = hashlib.sha1(self.data).hexdigest()

    @classmethod
    def FromLocalFile(cls, name: str, diskname: str) -> File:
        with open(diskname, "rb") as file:
            return cls(name, file.read())

    def WriteToTemp(self) -> IO[bytes]:
        file = tempfile.NamedTemporaryFile(dir=OTAFORGE.scratch_folder())
        file.write(self.data)
        file.flush()
        return file

    def AddToZip(self, z: Package | zipfile.ZipFile, compression: int | None = None) -> None:
        ZipWriteStr(z, self.name, self.data, compress_type=compression)


class Difference:
    """A patch from `sf` to `tf`, which otaforge makes, applies and compares."""

    def __init__(self, tf: File, sf: File, diff_program: object = None) -> None:
        self.tf = tf
        self.sf = sf
        self.diff_program = diff_program
        self.patch: Data | None = None

    def ComputePatch(self) -> tuple[File, File, Data | None]:
        kind = "bsdiff" if self.diff_program in ("bsdiff", ["bsdiff"]) else "auto"
        self.patch = Data(OTAFORGE.ask("diff", kind, self.sf.data, self.tf.data)[0])
        return self.GetPatch()

    def GetPatch(self) -> tuple[File, File, Data | None]:
        return self.tf, self.sf, self.patch


class DataImage:
    def __init__(self, data: Any, trim: bool = False, pad: bool = False) -> None:
        image = binary_of(data)
        excess = len(image) % BLOCK_SIZE
        if excess and trim:
            image = image[:-excess]
        elif excess and pad:
            image += bytes(BLOCK_SIZE - excess)
        self.data = Data(image)


class EmptyImage:
    """A partition that the new build no longer has."""


class UserImage:
    """The image of one of the build's file systems."""

    def __init__(self, partition: str) -> None:
        self.partition = partition


def GetUserImage(which: str, *unused: object, **unused_too: object) -> UserImage:
    return UserImage(which)


GetSparseImage = GetUserImage


class BlockDifference:
    """Firmware is written whole, so the partition may hold anything before.

    otaforge itself updates the build's file systems, and removes the dynamic ones that are gone.
    """

    required_cache = 0

    def __init__(self, partition: str, tgt: DataImage | UserImage | EmptyImage, src: object = None,
                 *unused: object, **unused_too: object):
        self.partition = partition
        self.tgt = tgt
        self.src = src

    def WriteVerifyScript(self, script: Any, touched_blocks_only: bool = False) -> None:
        """Nothing is read from the partition, so there is nothing to check first."""

    def WriteScript(self, script: Any, output_zip: Package, *unused: object,
                    **unused_too: object) -> None:
        if isinstance(self.tgt, UserImage):
            script.add_step("update_partition", self.tgt.partition)
        elif not isinstance(self.tgt, EmptyImage):
            ZipWriteStr(output_zip, f"{self.partition}.img", self.tgt.data)
            script.WriteRawImage(f"/{self.partition}", f"{self.partition}.img")


def ComputeDifferences(diffs: Iterable[Difference]) -> None:
    for difference in diffs:
        difference.ComputePatch()


def ZipWriteStr(zip_file: Package | zipfile.ZipFile, zinfo_or_arcname: str | zipfile.ZipInfo,
                data: Any, perms: int | None = None, compress_type: int | None = None) -> None:
    # A fixed date, for a zip that a hook makes itself.
    entry = zipfile.ZipInfo(name_of(zinfo_or_arcname), (2009, 1, 1, 0, 0, 0))
    given = getattr(zinfo_or_arcname, "external_attr", 0) >> 16
    entry.external_attr = (perms or given or 0o644) << 16
    packing = zip_file.compression if compress_type is None else compress_type
    zip_file.writestr(entry, binary_of(data), packing)


def ZipWrite(zip_file: Package | zipfile.ZipFile, filename: str, arcname: str | None = None,
             perms: int = 0o644, compress_type: int | None = None) -> None:
    with open(filename, "rb") as file:
        ZipWriteStr(zip_file, (arcname or filename).lstrip("/"), file.read(), perms, compress_type)


def ZipClose(zip_file: zipfile.ZipFile) -> None:
    zip_file.close()


def GetTypeAndDevice(mount_point: str, info: Any, check_no_slot: bool = True) -> tuple[str, str]:
    row = info["fstab"][mount_point]
    if not row.medium:
        raise KeyError(f"no stock updater knows the type {row.fs_type} of {mount_point}")
    if row.slotselect and check_no_slot:
        raise ExternalError(f"{mount_point} has slots; call GetTypeAndDeviceExpr")
    return row.medium, row.device


def GetTypeAndDeviceExpr(mount_point: str, info: Any) -> tuple[str, str]:
    medium, device = GetTypeAndDevice(mount_point, info, check_no_slot=False)
    text = OTAFORGE.ask_text("quote", device)
    return medium, f"add_slot_suffix({text})" if info["fstab"][mount_point].slotselect else text


def GetBootableImage(name: str, prebuilt_name: str, unpack_dir: str, tree_subdir: str,
                     *unused: object, **unused_too: object) -> File | None:
    is_source = unpack_dir == os.path.join(OTAFORGE.scratch_folder(), "old")
    image = OTAFORGE.ask("boot_image", "old" if is_source else "new", tree_subdir.lower())[0]
    return File(name, image) if image else None


def CheckSize(data: Any, target: str, info_dict: Any) -> None:
    key = os.path.splitext(target)[0] + "_size"
    limit = info_dict.get(key)
    if limit and len(data) > int(str(limit), 0):
        raise ExternalError(f"{target} has {len(data)} bytes, and {key} is {limit}")


def LoadInfoDict(input_zip: Build) -> InfoDict:
    return input_zip.info_dict


def BuildInfo(info_dict: InfoDict, *unused: object, **unused_too: object) -> InfoDict:
    return info_dict


def LoadDictionaryFromFile(path: str) -> dict[str, str]:
    with open(path, encoding="utf-8") as file:
        return LoadDictionaryFromLines(file)


def LoadDictionaryFromLines(lines: Iterable[object]) -> dict[str, str]:
    texts = (str(line).strip() for line in lines)
    pairs = (text.split("=", 1) for text in texts if "=" in text and not text.startswith("#"))
    return {key.strip(): value.strip() for key, value in pairs}


def MakeTempDir(prefix: str = "tmp", suffix: str = "") -> str:
    return tempfile.mkdtemp(suffix, prefix, OTAFORGE.scratch_folder())


def MakeTempFile(prefix: str = "tmp", suffix: str = "") -> str:
    fd, path = tempfile.mkstemp(suffix, prefix, OTAFORGE.scratch_folder())
    os.close(fd)
    return path


def Run(args: list[str], verbose: object = None, **options: Any) -> subprocess.Popen[Any]:
    return subprocess.Popen(args, **options)


def RunAndCheckOutput(args: list[str], verbose: object = None, **options: Any) -> Any:
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "universal_newlines": True}
    process = Run(args, **{**defaults, **options})
    output = process.communicate()[0]
    if process.returncode != 0:
        raise ExternalError(f"{args[0]} ended with status {process.returncode}: {output}")
    return output
