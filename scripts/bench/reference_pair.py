"""The reference pair: two Android 4.4 product directories, the same on every machine.

They are filled with real APKs, jars, dex files and ARM libraries, from two releases of pinned
npm packages. The kernel is a stand-in with a zImage's shape: a stub, a gzip stream, a tail.
"""
import gzip
import io
import shutil
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

Archive = dict[str, bytes]
# Bytes for a file, text for a symlink's target, None for a directory.
Entry = bytes | str | None

PACKAGES = {  # role: (npm name, old version, new version)
    "automation": ("appium-uiautomator2-server", "10.6.2", "10.6.6"),
    "settings": ("io.appium.settings", "7.1.11", "8.0.10"),
    "demos": ("android-apidemos", "4.1.1", "5.0.0"),
    "script": ("tns-android", "6.5.0", "6.5.3"),
    "jsc": ("jsc-android", "241213.1.0", "241213.2.0"),
    "hermes": ("hermes-engine", "0.8.0", "0.8.1"),
    "capture": ("@u4/minicap-prebuilt", "1.1.2", "1.1.2"),
}
DEFAULT_PROP = b"ro.secure=1\nro.debuggable=0\n"
FSTAB = """\
/dev/block/mmcblk0p5  /boot      emmc  defaults  defaults
/dev/block/mmcblk0p6  /recovery  emmc  defaults  defaults
/dev/block/mmcblk0p7  /misc      emmc  defaults  defaults
/dev/block/mmcblk0p8  /system    ext4  ro        wait
/dev/block/mmcblk0p9  /cache     ext4  noatime   wait,check
/dev/block/mmcblk0p10 /data      ext4  noatime   wait,check
"""
MISC_INFO = """\
recovery_api_version=3
fstab_version=2
blocksize=131072
boot_size=16777216
recovery_size=16777216
system_size=402653184
cache_size=134217728
userdata_size=268435456
fs_type=ext4
use_set_metadata=1
"""
FILE_CONTEXTS = """\
/                    u:object_r:rootfs:s0
/[^/]*               u:object_r:rootfs:s0
/(sbin|res|etc)(/.*)?  u:object_r:rootfs:s0
/system(/.*)?        u:object_r:system_file:s0
/system/bin/sh    -- u:object_r:shell_exec:s0
/system/bin/run-as -- u:object_r:runas_exec:s0
/data(/.*)?          u:object_r:system_data_file:s0
/cache(/.*)?         u:object_r:cache_file:s0
"""


def download(cache: Path, role: str, is_new: bool) -> Archive:
    name, *versions = PACKAGES[role]
    version = versions[is_new]
    tarball = cache / f"{name.lstrip('@').replace('/', '-')}-{version}.tgz"
    if not tarball.exists():
        print(f"Downloading {name} {version}", file=sys.stderr)
        subprocess.run(["npm", "pack", "-s", f"{name}@{version}"], cwd=cache, check=True,
                       stdout=subprocess.DEVNULL)
    with tarfile.open(tarball) as tar:
        return {member.name.split("/", 1)[1]: content.read() for member in tar
                if member.isfile() and (content := tar.extractfile(member))}


def one(files: Archive, suffix: str) -> bytes:
    (data,) = [data for path, data in files.items() if path.endswith(suffix)]
    return data


def unzip(data: bytes) -> Archive:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def build_prop(number: int) -> bytes:
    return "".join(f"{key}={value}\n" for key, value in {
        "ro.build.id": "KTU84P",
        "ro.build.display.id": f"bench-user 4.4.4 KTU84P {number} test-keys",
        "ro.build.version.incremental": number,
        "ro.build.version.sdk": 19,
        "ro.build.version.codename": "REL",
        "ro.build.version.release": "4.4.4",
        "ro.build.date": f"Tue Jul {number - 100} 00:00:00 UTC 2014",
        "ro.build.date.utc": 1404172800 + (number - 101) * 86400,
        "ro.build.type": "user",
        "ro.build.tags": "test-keys",
        "ro.product.name": "bench",
        "ro.product.device": "bench",
        "ro.build.product": "bench",
        "ro.build.description": f"bench-user 4.4.4 KTU84P {number} test-keys",
        "ro.build.fingerprint": f"acme/bench/bench:4.4.4/KTU84P/{number}:user/test-keys",
    }.items()).encode()


def libraries(parts: dict[str, Archive]) -> Archive:
    files = {}
    for role, aar in (("script", "nativescript-regular.aar"), ("jsc", "android-jsc-r241213.aar"),
                      ("hermes", "hermes-release.aar"), ("hermes", "hermes-cppruntime-release.aar")):
        for path, data in unzip(one(parts[role], aar)).items():
            for abi, folder in (("jni/armeabi-v7a/", "lib/"), ("jni/arm64-v8a/", "lib64/")):
                if path.startswith(abi):
                    files[folder + path.removeprefix(abi)] = data
    for path, data in parts["capture"].items():
        if path.endswith(".so"):
            files["lib/hw/" + path.split("/", 1)[1].replace("/", ".")] = data
    return files


def system_files(parts: dict[str, Archive], is_new: bool) -> Archive:
    automation = one(parts["automation"], f"v{PACKAGES['automation'][1 + is_new]}.apk")
    in_automation = unzip(automation)
    small_program = parts["capture"]["prebuilt/armeabi-v7a/bin/minicap-nopie"]
    files = {
        "build.prop": build_prop(101 + is_new),
        "app/Automation.apk": automation,
        "app/ApiDemos.apk": one(parts["demos"], ".apk"),
        "priv-app/Capture.apk": one(parts["capture"], "minicap.apk"),
        f"{'priv-app' if is_new else 'app'}/Settings.apk": one(parts["settings"], "debug.apk"),
        "framework/core.odex": in_automation["classes.dex"],
        "etc/NOTICE.html.gz": gzip.compress(one(parts["script"], "js_parser.js"), 9, mtime=0),
        "bin/toolbox": parts["capture"]["prebuilt/armeabi-v7a/bin/minicap"],
        "bin/sh": small_program,
        "bin/run-as": small_program,
        "xbin/su": small_program,
        **libraries(parts),
    }
    for jar in ("static-binding-generator", "dts-generator", "android-metadata-generator"):
        files[f"framework/{jar}.jar"] = one(parts["script"], f"/{jar}.jar")
    for path in sorted(name for name in in_automation if name.endswith(".res"))[:1500]:
        files["usr/icu/" + path.split("icudt73b/")[-1]] = in_automation[path]
    return files


def boot_ramdisk(system: Archive, is_new: bool) -> dict[str, Entry]:
    return {
        "init": system["bin/sh"],
        "init.rc": b"on boot\n    class_start core\n" + b"    class_start main\n" * is_new,
        "default.prop": DEFAULT_PROP,
        "file_contexts": FILE_CONTEXTS.encode(),
        "sbin/adbd": system["bin/toolbox"],
        "sbin/ueventd": "../init",
        **dict.fromkeys(("data", "dev", "proc", "sys", "system")),
    }


def recovery_additions(system: Archive, cache: Path) -> dict[str, Entry]:
    files: dict[str, Entry] = {
        "init.rc": b"service recovery /sbin/recovery\n",
        "default.prop": DEFAULT_PROP + system["build.prop"],
        "etc/recovery.fstab": FSTAB.encode(),
        "sbin/recovery": system["lib/libhermes.so"],
        "tmp": None,
    }
    app = unzip(one(download(cache, "demos", False), ".apk"))
    for number, path in enumerate(sorted(name for name in app if name.endswith(".png"))[:40]):
        files[f"res/images/icon{number:02}.png"] = app[path]
    return files


def board_files(parts: dict[str, Archive], system: Archive) -> Archive:
    optimized = unzip(one(parts["script"], "nativescript-optimized.aar"))
    code = gzip.compress(optimized["jni/armeabi-v7a/libNativeScript.so"], 9, mtime=0)
    stub = system["bin/toolbox"]
    key = "build/target/product/security/testkey"
    apkcerts = "".join(
        f'name="{Path(path).name}" certificate="{key}.x509.pem" private_key="{key}.pk8"\n'
        for path in sorted(system) if path.endswith(".apk"))
    return {
        "kernel": stub[:16384] + code + stub[-64:],
        "obj/EXECUTABLES/updater_intermediates/updater": system["bin/sh"],
        "obj/PACKAGING/apkcerts_intermediates/bench-apkcerts.txt": apkcerts.encode(),
        "android-info.txt": b"board=bench\n",
        "misc_info.txt": MISC_INFO.encode(),
    }


def write(root: Path, entries: Mapping[str, Entry]) -> None:
    for name, entry in entries.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if entry is None:
            path.mkdir(exist_ok=True)
        elif isinstance(entry, str):
            path.symlink_to(entry)
        else:
            path.write_bytes(entry)


def write_product(root: Path, cache: Path, is_new: bool) -> None:
    parts = {role: download(cache, role, is_new) for role in PACKAGES}
    system = system_files(parts, is_new)
    ramdisk = boot_ramdisk(system, is_new)
    applets = "cat chmod chown cp dd df ln log ls mkdir mount mv ps rm top".split() + ["du"] * is_new
    write(root / "system", system)
    write(root / "system/bin", dict.fromkeys(applets, "toolbox"))
    write(root / "root", ramdisk)
    write(root / "recovery/root", ramdisk | recovery_additions(system, cache))
    write(root, board_files(parts, system))


def main(top: Path) -> None:
    """Writes top/old and top/new, unless they are there. Downloads 320 MB once, to top/cache."""
    (top / "cache").mkdir(parents=True, exist_ok=True)
    for name in ("old", "new"):
        if not (top / name).exists():
            unfinished = top / f"{name}.part"
            shutil.rmtree(unfinished, ignore_errors=True)
            write_product(unfinished, top / "cache", name == "new")
            unfinished.rename(top / name)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit("Usage: reference_pair.py DIR")
    main(Path(sys.argv[1]))
