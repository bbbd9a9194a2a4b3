"""Shows how CPU time grows with ten times the things that a search must tell apart."""
import random
import shutil
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

from products import copy_product
from session import HERE, TEST_KEY, Command, Cost, Session

FACTOR = 10
MOST_CPU_GROWTH = 15
# The short runs are the noisy ones, and they divide.
FEWEST_RUNS = 3
SMALL_PRODUCTS = HERE.parent.parent / "testdata"
SIDES = ("old", "new")


def hex_text(seed: int, size: int) -> bytes:
    return random.Random(seed).randbytes(size // 2).hex().encode()


def apks_of_equal_entries(session: Session, count: int) -> None:
    for version, side in enumerate(SIDES):
        with zipfile.ZipFile(session.scratch / f"{side}.apk", "w", zipfile.ZIP_DEFLATED) as apk:
            apk.writestr(zipfile.ZipInfo("version"), str(version))
            for number in range(count):
                apk.writestr(zipfile.ZipInfo(f"res/{number}"), hex_text(0, 600), zipfile.ZIP_DEFLATED)


def builds_of_one_name(session: Session, count: int, sdk: int) -> None:
    """The system is sized to fit, so that no fixed cost hides the growth."""
    for version, side in enumerate(SIDES):
        shutil.rmtree(session.scratch / side, ignore_errors=True)
        product = copy_product(SMALL_PRODUCTS / side, session.scratch / side, sdk)
        for number in range(count):
            path = product / f"system/many/{number}/same.txt"
            path.parent.mkdir(parents=True)
            path.write_bytes(hex_text(number, 1200) + bytes([version]))
        session.prepare("target-files", product, f"{side}.zip", "--set", "system_size=",
                        "--set", "userdata_size=", "--set", "extfs_sparse_flag=-s")
        shutil.rmtree(product)


def file_builds(session: Session, count: int) -> None:
    builds_of_one_name(session, count, sdk=19)


def block_builds(session: Session, count: int) -> None:
    builds_of_one_name(session, count, sdk=25)
    for side in SIDES:
        session.prepare("add_img_to_target_files", f"{side}.zip")


@dataclass(frozen=True)
class Case:
    name: str
    count: int
    make_input: Callable[[Session, int], None]
    arguments: Command  # the last is the output


INCREMENTAL: Command = ["-k", TEST_KEY, "-i", "old.zip", "new.zip", "inc.zip"]
CASES = (
    Case("equal entries", 3000, apks_of_equal_entries, ["imgdiff", "-z", "old.apk", "new.apk", "apk.p"]),
    Case("of one name, files", 2000, file_builds, ["ota", *INCREMENTAL]),
    Case("of one name, blocks", 2000, block_builds, ["ota", "--block", *INCREMENTAL]),
)


def measure(session: Session, case: Case, count: int) -> Cost:
    case.make_input(session, count)
    cost = session.measure([[session.otaforge, *case.arguments]], [str(case.arguments[-1])],
                           max(session.runs, FEWEST_RUNS))
    session.print_row(f"growth: {count:,} {case.name}", cost)
    return cost


def growth_jobs(session: Session) -> None:
    for case in CASES:
        if not session.wants(f"growth: {case.name}"):
            continue
        few = measure(session, case, case.count)
        many = measure(session, case, FACTOR * case.count)
        ratio = many.cpu / few.cpu
        verdict = "met" if ratio <= MOST_CPU_GROWTH else "MISSED"
        print(f"  {FACTOR} times as many take {ratio:.1f} times the CPU; "
              f"at most {MOST_CPU_GROWTH} {verdict}", flush=True)
