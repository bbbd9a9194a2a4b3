"""info.script: the methods with which hooks add to the updater's script."""
from __future__ import annotations

import re
from typing import Any, Iterable

from shim_channel import OTAFORGE

SAVED_SOURCE = "/cache/saved.file"
UNFINISHED_LINE = re.compile(r"(\|\||&&|[,(+])\s*$")
# The device, a mount's third argument, may be a call such as map_partition("system").
MOUNT = re.compile(r'\bmount\((?:[^",;]*"[^"]*"\)*,){3}\s*"([^"]*)"|\bunmount\("([^"]*)"\)')


def quoted(*values: object) -> str:
    """The values as edify strings, with commas between them."""
    return ", ".join(OTAFORGE.ask_text("quote", value) for value in values)


def split_statements(text: str) -> list[str]:
    """One item for each statement, so that a hook that drops an item leaves a sound script."""
    statements: list[str] = []
    continues = False
    for line in text.split("\n")[:-1]:
        if continues:
            statements[-1] += "\n" + line
        else:
            statements.append(line)
        continues = not line.startswith("#") and bool(UNFINISHED_LINE.search(line))
    return statements


def images_of(partition: str) -> list[tuple[str, str]]:
    """Each image of "EMMC:device:size:sha1:size:sha1" as (its own name, sha1). A file has none."""
    medium, *rest = partition.split(":")
    if medium not in ("EMMC", "MTD"):
        return []
    pairs = zip(rest[1::2], rest[2::2])
    return [(f"{medium}:{rest[0]}:{size}:{sha1}", sha1) for size, sha1 in pairs]


class ImageWrite(str):
    """Holds the place of a write until its hook ends, since the hook may add the image later."""

    mount_point: str
    entry: str

    def steps(self) -> str:
        return OTAFORGE.ask_text("write_image", self.mount_point, self.entry).rstrip("\n")


class EdifyGenerator:
    def __init__(self, version: int, info: Any, features: frozenset[str]) -> None:
        self.version = version
        self.info = info
        self.fstab = info["fstab"]
        self.features = features
        self.script: list[str] = []

    def text(self) -> str:
        return "".join(f"{statement!s}\n" for statement in self.script)

    def finish(self) -> str:
        self.script = [step.steps() if isinstance(step, ImageWrite) else step
                       for step in self.script]
        return self.text()

    @property
    def mounts(self) -> set[str]:
        """What the script so far leaves mounted."""
        mounted = set()
        for gained, lost in MOUNT.findall(self.text()):
            if gained:
                mounted.add(gained)
            mounted.discard(lost)
        return mounted

    def add_checked(self, code: str, complaint: str) -> None:
        self.script.append(f"{code} ||\n    abort({quoted(complaint)});")

    def add_step(self, *request: object) -> None:
        """Adds a step that otaforge writes as it does for itself."""
        self.script += split_statements(OTAFORGE.ask_text(*request))

    def known(self, mount_point: str) -> str:
        """A hook may catch the KeyError for a partition that the fstab lacks."""
        if mount_point not in self.fstab:
            raise KeyError(f"recovery.fstab has no row for {mount_point}")
        return mount_point

    def assert_property(self, key: str, values: Iterable[object]) -> None:
        wanted = [str(value) for value in values]
        if not wanted:
            raise ValueError(f"no value is given for {key}")
        found = f"getprop({quoted(key)})"
        tests = " ||\n    ".join(f"{found} == {quoted(value)}" for value in wanted)
        complaint = quoted(f"This package needs {key} to be {' or '.join(wanted)}; it is ")
        self.script.append(f'{tests} ||\n    abort({complaint} + {found} + ".");')

    def MakeTemporary(self) -> EdifyGenerator:
        return EdifyGenerator(self.version, self.info, self.features)

    def AppendScript(self, other: EdifyGenerator) -> None:
        self.script += other.script

    def AppendExtra(self, extra: str) -> None:
        self.script.append(extra)

    @staticmethod
    def WordWrap(cmd: str, linelen: int = 80) -> str:
        """Drops the NULs that mark where a line may break."""
        return cmd.replace("\0", "")

    _WordWrap = WordWrap

    def Comment(self, comment: str) -> None:
        self.script += [f"# {line}" for line in str(comment).splitlines()]

    def Print(self, message: str) -> None:
        self.script.append(f"ui_print({quoted(message)});")

    def ShowProgress(self, frac: float, dur: int) -> None:
        self.script.append(f"show_progress({frac:f}, {int(dur)});")

    def SetProgress(self, frac: float) -> None:
        self.script.append(f"set_progress({frac:f});")

    def AssertDevice(self, device: str) -> None:
        self.assert_property("ro.product.device", str(device).split(","))

    def AssertSomeBootloader(self, *bootloaders: str) -> None:
        self.assert_property("ro.bootloader", bootloaders)

    def AssertSomeBaseband(self, *basebands: str) -> None:
        self.assert_property("ro.baseband", basebands)

    def AssertSomeFingerprint(self, *fingerprints: str) -> None:
        self.assert_property("ro.build.fingerprint", fingerprints)

    def AssertSomeThumbprint(self, *thumbprints: str) -> None:
        self.assert_property("ro.build.thumbprint", thumbprints)

    def AssertOlderBuild(self, timestamp: int, timestamp_text: str = "") -> None:
        self.add_checked(f'!less_than_int({int(timestamp)}, getprop("ro.build.date.utc"))',
                         f"This package, of {timestamp_text or timestamp}, is older than the "
                         "installed build.")

    def Mount(self, mount_point: str, mount_options_by_format: object = None) -> None:
        """The options are always those of recovery_mount_options."""
        self.add_step("mount", self.known(mount_point))

    def Unmount(self, mount_point: str) -> None:
        self.script.append(f"unmount({quoted(mount_point)});")

    def UnmountAll(self) -> None:
        for mount_point in sorted(self.mounts):
            self.Unmount(mount_point)

    def FormatPartition(self, partition: str) -> None:
        self.add_step("format", self.known(partition))

    def WipeBlockDevice(self, partition: str) -> None:
        size = self.info[partition.lstrip("/") + "_size"]
        self.script.append(f"wipe_block_device({quoted(self.fstab[partition].device, size)});")

    def RunBackup(self, command: str, *unused: object, **unused_too: object) -> None:
        """The tool's arguments are those of the build's release."""
        self.add_step("run_backuptool", command)

    def TunePartition(self, partition: str, *options: str) -> None:
        row = self.fstab[partition]
        if row.fs_type not in ("ext2", "ext3", "ext4"):
            raise ValueError(f"{partition} is {row.fs_type}, which tune2fs cannot tune")
        self.add_checked(f"tune2fs({quoted(*options, row.device)})", f"Cannot tune {partition}.")

    def WriteRawImage(self, mount_point: str, fn: str, mapfn: None = None) -> None:
        if mapfn is not None:
            raise ValueError("WriteRawImage cannot take a block map")
        row = self.fstab[mount_point]
        write = ImageWrite(f"package_extract_file({quoted(fn, row.device)});")
        write.mount_point = row.mount_point
        write.entry = fn
        self.script.append(write)

    def UnpackPackageDir(self, src: str, dst: str) -> None:
        self.add_checked(f"package_extract_dir({quoted(src, dst)})", f"Cannot write {dst}.")

    def DeleteFiles(self, file_list: Iterable[str]) -> None:
        self.script += [f"delete({quoted(path)});" for path in file_list]

    def DeleteFilesIfNotMatching(self, file_list: Iterable[tuple[str, str]]) -> None:
        self.script += [f"sha1_check(read_file({quoted(path)}), {quoted(sha1)}) || "
                        f"delete({quoted(path)});" for path, sha1 in file_list]

    def RenameFile(self, srcfile: str, tgtfile: str) -> None:
        self.script.append(f"rename({quoted(srcfile, tgtfile)});")

    def MakeSymlinks(self, symlink_list: Iterable[tuple[str, str]]) -> None:
        self.script += [f"symlink({quoted(target, link)});" for target, link in symlink_list]

    def set_metadata(
        self, function: str, path: str, fields: str, selabel: str | None, capabilities: object
    ) -> None:
        if capabilities is not None:
            fields += f', "capabilities", {quoted(capabilities)}'
        if selabel is not None:
            fields += f', "selabel", {quoted(selabel)}'
        self.script.append(f"{function}({quoted(path)}, {fields});")

    def SetPermissions(self, fn: str, uid: int, gid: int, mode: int,
                       selabel: str | None = None, capabilities: object = None) -> None:
        if "set_metadata" in self.features:
            fields = f'"uid", {uid:d}, "gid", {gid:d}, "mode", 0{mode:o}'
            self.set_metadata("set_metadata", fn, fields, selabel, capabilities)
        else:
            self.script.append(f"set_perm({uid:d}, {gid:d}, 0{mode:o}, {quoted(fn)});")

    def SetPermissionsRecursive(self, fn: str, uid: int, gid: int, dmode: int, fmode: int,
                                selabel: str | None = None, capabilities: object = None) -> None:
        if "set_metadata" in self.features:
            fields = f'"uid", {uid:d}, "gid", {gid:d}, "dmode", 0{dmode:o}, "fmode", 0{fmode:o}'
            self.set_metadata("set_metadata_recursive", fn, fields, selabel, capabilities)
        else:
            fields = f"{uid:d}, {gid:d}, 0{dmode:o}, 0{fmode:o}"
            self.script.append(f"set_perm_recursive({fields}, {quoted(fn)});")

    def CacheFreeSpaceCheck(self, amount: int) -> None:
        self.add_step("check_cache", int(amount))

    def FileCheck(self, filename: str, *sha1: str) -> None:
        self.add_checked(f"sha1_check(read_file({quoted(filename)}), {quoted(*sha1)})",
                         f"{filename} has unexpected contents.")

    def PatchCheck(self, filename: str, *sha1: str) -> None:
        images = images_of(filename)
        if "patch_partition" in self.features and len(images) in (1, 2):
            self.PatchPartitionCheck(images[-1][0], images[0][0])
            return
        # Only with SHA-1s as arguments does the saved copy stand in for a half-written partition.
        sums = sha1 or [image_sum for _, image_sum in images]
        self.add_checked(f"apply_patch_check({quoted(filename, *sums)})",
                         f"{filename} has unexpected contents.")

    def PatchPartitionCheck(self, target: str, source: str) -> None:
        self.add_checked(f"patch_partition_check({quoted(target, source)})",
                         f"{source} has unexpected contents.")

    def PatchPartition(self, target: str, source: str, patch: str) -> None:
        self.add_checked(
            f"patch_partition({quoted(target, source)}, package_extract_file({quoted(patch)}))",
            f"Cannot patch {source}.")

    def PatchPartitionExprCheck(self, target_expr: str, source_expr: str) -> None:
        self.add_checked(f"patch_partition_check({target_expr}, {source_expr})",
                         "A partition has unexpected contents.")

    def PatchPartitionExpr(self, target_expr: str, source_expr: str, patch_expr: str) -> None:
        self.add_checked(
            f"patch_partition({target_expr}, {source_expr}, package_extract_file({patch_expr}))",
            "Cannot patch a partition.")

    def ApplyPatch(
        self, srcfile: str, tgtfile: str, tgtsize: int, tgtsha1: str, *patchpairs: str
    ) -> None:
        if not patchpairs or len(patchpairs) % 2 != 0:
            raise ValueError("ApplyPatch needs pairs of a SHA-1 and a patch's name")
        images = images_of(srcfile) if tgtfile == "-" else []
        if "patch_partition" in self.features and len(images) == 2:
            self.PatchPartition(images[1][0], images[0][0], patchpairs[1])
            return
        source, target = quoted(srcfile), quoted(tgtfile)
        if images:
            # Up to 6.0, naming a half-written partition as the source destroys the saved copy.
            target = source
            source = f"if apply_patch_check({target}) then {target} else \"{SAVED_SOURCE}\" endif"
        patches = ", ".join(f"{quoted(sha1)}, package_extract_file({quoted(name)})"
                            for sha1, name in zip(patchpairs[::2], patchpairs[1::2]))
        self.add_checked(
            f"apply_patch({source},\n    {target}, {quoted(tgtsha1)}, {int(tgtsize)}, {patches})",
            f"Cannot patch {srcfile}.")
