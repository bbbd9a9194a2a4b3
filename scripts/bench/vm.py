"""Times verify --vm, with the ARM updater in $UPDATER, which is of the SDK level in $SDK."""
import os
import shutil
import sys

from products import copy_product
from session import HERE, TEST_KEY, Command, Session, run_session

TESTDATA = HERE.parent.parent / "testdata"
UPDATER_PATH = "obj/EXECUTABLES/updater_intermediates/updater"


def time_pair(session: Session, label: str, with_cuts: bool) -> None:
    for name in ("old", "new"):
        shutil.copyfile(os.environ["UPDATER"], session.scratch / name / UPDATER_PATH)
        session.prepare("target-files", name, f"{name}.zip")
    session.prepare("ota", "-k", TEST_KEY, "new.zip", "full.zip")
    session.prepare("ota", "-k", TEST_KEY, "-i", "old.zip", "new.zip", "inc.zip")
    verify: Command = ["verify", "--vm", "--target", "new.zip"]
    incremental: Command = [*verify, "--source", "old.zip", "inc.zip"]
    session.job(f"{label}, full", [*verify, "full.zip"])
    session.job(f"{label}, incremental", incremental)
    if with_cuts:
        session.job(f"{label}, --power-cuts", [*incremental, "--power-cuts"])


def jobs(session: Session) -> None:
    if not os.environ.get("UPDATER") or not os.environ.get("SDK", "").isdigit():
        sys.exit("give a ROM's update-binary and its SDK level: make bench-vm UPDATER=FILE SDK=19")
    pairs = {"testdata": (TESTDATA / "old", TESTDATA / "new"), "the pair": (session.old, session.new)}
    for label, products in pairs.items():
        for name, product in zip(("old", "new"), products):
            shutil.rmtree(session.scratch / name, ignore_errors=True)
            copy_product(product, session.scratch / name, int(os.environ["SDK"]))
        time_pair(session, label, with_cuts=label == "testdata")


if __name__ == "__main__":
    run_session(jobs, default_runs=3)
