"""Looking into product directories, and making altered copies of them."""
import filecmp
import re
import shutil
import zipfile
from pathlib import Path


def regular_files(top: Path) -> list[Path]:
    return sorted(path for path in top.rglob("*") if path.is_file() and not path.is_symlink())


def largest_changed_files(old: Path, new: Path, count: int) -> list[tuple[Path, Path]]:
    """The old and new sides of the largest changed files under system/ that are no zips."""
    pairs = [(old / path.relative_to(new), path) for path in regular_files(new / "system")]
    changed = [(before, after) for before, after in pairs
               if before.is_file() and not zipfile.is_zipfile(after)
               and not filecmp.cmp(before, after, shallow=False)]
    return sorted(changed, key=lambda pair: -pair[1].stat().st_size)[:count]


def copy_product(product: Path, copy: Path, sdk: int | None = None) -> Path:
    """Copies a product directory, and declares the copy as another release."""
    shutil.copytree(product, copy, symlinks=True)
    for name in ("system/build.prop", "recovery/root/default.prop"):
        path = copy / name
        if sdk and path.is_file() and not path.is_symlink():
            path.write_bytes(re.sub(rb"(?m)^(ro.build.version.sdk)=.*", rb"\1=%d" % sdk,
                                    path.read_bytes()))
    return copy
