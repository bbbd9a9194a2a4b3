"""Times otaforge on inputs far larger than the pair, which are made from the pair's files."""
import shutil
from collections.abc import Iterator
from pathlib import Path

from growth import growth_jobs
from products import copy_product, largest_changed_files, regular_files
from session import MB, TEST_KEY, Command, Cost, Goal, Session, run_session

COPIES = 10
MOST_GROWTH = 12
LARGE_FILE_SIZE = 300 * MB
MANY_THREADS = 32
IMAGE_SIZE = 3 * 2**30
IMAGE_COPIES = 20


def disguised(data: bytes, number: int) -> bytes:
    """As alike to its other version as before, but to no other copy."""
    return data.translate(bytes(byte ^ number for byte in range(256)))


def multiply_system(product: Path, copies: int) -> None:
    """Adds copies of system/ below it. Zips stay as they are, so that they still are zips."""
    system = product / "system"
    files = regular_files(system)
    for number in range(1, copies):
        for path in files:
            copy = system / f"copy{number}" / path.relative_to(system)
            copy.parent.mkdir(parents=True, exist_ok=True)
            data = path.read_bytes()
            if data.startswith(b"PK"):
                # A tail of its own keeps the planner from sending it as a mere copy.
                copy.write_bytes(data + bytes([number]))
            else:
                copy.write_bytes(disguised(data, number))


def package_jobs(session: Session, label: str, old: Path, new: Path,
                 baseline: dict[str, Cost]) -> dict[str, Cost]:
    room: Command = ["--set", f"system_size={IMAGE_SIZE}"]
    session.prepare("target-files", old, "old.zip", *room)
    jobs: dict[str, Command] = {
        "target-files": ["target-files", *room, new, "new.zip"],
        "ota, full": ["ota", "-k", TEST_KEY, "new.zip", "full.zip"],
        "ota, incremental": ["ota", "-k", TEST_KEY, "-i", "old.zip", "new.zip", "inc.zip"],
    }
    costs = {}
    for name, arguments in jobs.items():
        limit = MOST_GROWTH * baseline[name].wall / session.unit if baseline else 0
        costs[name] = session.measure([[session.otaforge, *arguments]], [str(arguments[-1])],
                                      session.runs)
        session.print_row(f"{label}: {name}", costs[name], Goal(wall=limit, memory=512 * MB))
    return costs


def multiplied_pair(session: Session, copies: int, sdk: int | None = None) -> Iterator[Path]:
    for name, product in (("old", session.old), ("new", session.new)):
        shutil.rmtree(session.scratch / name, ignore_errors=True)
        copy = copy_product(product, session.scratch / name, sdk)
        multiply_system(copy, copies)
        yield copy


def ten_times(session: Session) -> None:
    if not session.wants("ten times"):
        return
    baseline = package_jobs(session, "once", session.old, session.new, {})
    old, new = multiplied_pair(session, COPIES)
    package_jobs(session, "ten times", old, new, baseline)
    arguments: Command = ["ota", "-t", str(MANY_THREADS), "-k", TEST_KEY, "-i", "old.zip", "new.zip"]
    session.job(f"ten times: incremental, -t {MANY_THREADS}", [*arguments, "threads.zip"],
                "threads.zip", Goal(memory=1000 * MB))


def large_file(session: Session) -> None:
    name = "bsdiff, 300 MB file"
    pairs = largest_changed_files(session.old, session.new, 5)
    if not pairs or not session.wants(name):
        return
    with open(session.scratch / "old.bin", "wb") as old, open(session.scratch / "new.bin", "wb") as new:
        number = 0
        while new.tell() < LARGE_FILE_SIZE:
            before, after = pairs[number % len(pairs)]
            old.write(disguised(before.read_bytes(), number % 256))
            new.write(disguised(after.read_bytes(), number % 256))
            number += 1
        old.truncate(min(old.tell(), LARGE_FILE_SIZE))
        new.truncate(LARGE_FILE_SIZE)
    session.job(name, ["bsdiff", "old.bin", "new.bin", "large.p"], "large.p", Goal(memory=3000 * MB))
    session.job(f"{name}, -t {MANY_THREADS}",
                ["bsdiff", "-t", str(MANY_THREADS), "old.bin", "new.bin", "large.p"], "large.p",
                Goal(memory=3000 * MB))


def large_images(session: Session) -> None:
    if not session.wants("3 GB images"):
        return
    for product in multiplied_pair(session, IMAGE_COPIES, sdk=25):
        session.prepare("target-files", product, f"{product.name}.zip", "--set",
                        f"system_size={IMAGE_SIZE}", "--set", "extfs_sparse_flag=-s")
        shutil.rmtree(product)
    goal = Goal(memory=2000 * MB)
    session.prepare("add_img_to_target_files", "old.zip")
    session.job("3 GB images: adding them", ["add_img_to_target_files", "new.zip"], goal=goal)
    ota: Command = ["ota", "--block", "-k", TEST_KEY]
    session.job("3 GB images: full", [*ota, "new.zip", "full.zip"], "full.zip", goal)
    session.job("3 GB images: incremental", [*ota, "-i", "old.zip", "new.zip", "inc.zip"],
                "inc.zip", goal)


def all_jobs(session: Session) -> None:
    growth_jobs(session)
    ten_times(session)
    large_file(session)
    large_images(session)


if __name__ == "__main__":
    run_session(all_jobs, default_runs=1)
