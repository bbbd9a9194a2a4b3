"""Running jobs, measuring them, and printing a row for each."""
import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

HERE = Path(__file__).resolve().parent
TEST_KEY = HERE.parent.parent / "keys/testkey"
MB = 1_000_000
ROW = "{:<35} {:>7} {:>6} {:>7} {:>8} {:>13}  {}"


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    memory: int
    size: int = 0


@dataclass(frozen=True)
class Goal:
    """Upper limits; 0 is none. Times are in Z."""
    wall: float = 0
    cpu: float = 0
    memory: int = 0
    size: int = 0

    def judge(self, cost: Cost, unit: float) -> str:
        checks = [
            (self.wall, cost.wall / unit, f"{self.wall:.3g} Z"),
            (self.cpu, cost.cpu / unit, f"{self.cpu:g} Z of CPU"),
            (self.memory, cost.memory, f"{self.memory // MB} MB"),
            (self.size, cost.size, f"{self.size:,} bytes"),
        ]
        return "; ".join(f"{text} {'met' if found <= limit else 'MISSED'}"
                         for limit, found, text in checks if limit)


def run_once(command: Command, directory: Path) -> Cost:
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=directory, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read().decode(errors='replace')}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


@dataclass
class Session:
    otaforge: Path
    old: Path
    new: Path
    scratch: Path  # commands run here
    runs: int
    only: str
    is_reference: bool  # the goals speak of the reference pair alone
    unit: float = 0  # Z, in seconds

    def wants(self, *names: str) -> bool:
        return any(self.only in name for name in names)

    def prepare(self, *arguments: str | Path) -> None:
        """Runs otaforge for its output alone."""
        run_once([self.otaforge, *arguments], self.scratch)

    def measure(self, commands: Sequence[Command], outputs: Sequence[str], runs: int,
                directory: Path | None = None) -> Cost:
        """The commands one after another: median times, and the highest memory of any."""
        rounds = []
        for _ in range(runs):
            for output in outputs:
                (self.scratch / output).unlink(missing_ok=True)
            rounds.append([run_once(command, directory or self.scratch) for command in commands])
        return Cost(
            statistics.median(sum(cost.wall for cost in costs) for costs in rounds),
            statistics.median(sum(cost.cpu for cost in costs) for costs in rounds),
            max(cost.memory for costs in rounds for cost in costs),
            sum((self.scratch / output).stat().st_size for output in outputs))

    def print_row(self, name: str, cost: Cost, goal: Goal = Goal()) -> None:
        print(ROW.format(name, f"{cost.wall:.2f}", f"{cost.wall / self.unit:.2f}", f"{cost.cpu:.2f}",
                         round(cost.memory / MB), f"{cost.size:,}" if cost.size else "",
                         goal.judge(cost, self.unit) if self.is_reference else "").rstrip(),
              flush=True)

    def job(self, name: str, arguments: Command, output: str = "", goal: Goal = Goal(),
            is_needed: bool = False) -> Cost | None:
        """Times otaforge. A job that --only leaves out still runs if others need its output."""
        if not self.wants(name):
            if is_needed:
                self.prepare(*arguments)
            return None
        cost = self.measure([[self.otaforge, *arguments]], [output] if output else [], self.runs)
        self.print_row(name, cost, goal)
        return cost

    def start(self) -> None:
        """Measures Z, and prints the table's head."""
        print(f"{processor_name()}, {len(os.sched_getaffinity(0))} processors, "
              f"load {os.getloadavg()[0]:.1f}; runs of each job: {self.runs}")
        print(ROW.format("Job", "Wall s", "Z", "CPU s", "Peak MB", "Bytes", "Goals"))
        zipping: Command = ["zip", "-qry", self.scratch / "z.zip", "system"]
        cost = self.measure([zipping], ["z.zip"], self.runs, self.new)
        self.unit = cost.wall
        self.print_row("Z: zip -qry of system/", cost)


def processor_name() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.split(":", 1)[1].strip()
    return os.uname().machine


def run_session(jobs: Callable[[Session], None], default_runs: int) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--otaforge", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True, help="for the pair and scratch files")
    parser.add_argument("--pair", type=Path, nargs=2, metavar=("OLD", "NEW"))
    parser.add_argument("--runs", type=int, default=default_runs)
    parser.add_argument("--only", default="", metavar="WORD")
    flags = parser.parse_args()
    if flags.runs < 1:
        parser.error("--runs must be at least 1")

    work = flags.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    if not flags.pair:
        # In a process of its own: a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, HERE / "reference_pair.py", work / "pair"], check=True)
    old, new = (path.resolve() for path in flags.pair or (work / "pair/old", work / "pair/new"))
    for product in (old, new):
        if not (product / "system").is_dir():
            sys.exit(f"{product}: not a product directory: it has no system/")
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        session = Session(flags.otaforge.resolve(), old, new, Path(scratch), flags.runs,
                          flags.only, not flags.pair)
        session.start()
        jobs(session)
