"""Times each of otaforge's main jobs on a pair of product directories."""
from products import copy_product, largest_changed_files
from session import MB, TEST_KEY, Command, Goal, Session, run_session

MEMORY = 512 * MB
FILE_INCREMENTAL = "inc.zip"


def file_packages(session: Session) -> None:
    session.prepare("target-files", session.old, "old.zip")
    session.job("target-files", ["target-files", session.new, "new.zip"], "new.zip",
                Goal(wall=0.25, memory=MEMORY), is_needed=True)
    session.job("ota, full", ["ota", "-k", TEST_KEY, "new.zip", "full.zip"], "full.zip",
                Goal(wall=0.2, memory=MEMORY, size=77_800_000),
                is_needed=session.wants("verify, full", "Debian's signapk -w"))
    session.job("ota, incremental",
                ["ota", "-k", TEST_KEY, "-i", "old.zip", "new.zip", FILE_INCREMENTAL],
                FILE_INCREMENTAL, Goal(wall=1.3, memory=MEMORY, size=9_400_000),
                is_needed=session.wants("verify, incremental", "ota --block, incremental"))

    expected: Command = ["--target", "new.zip", "--cert", f"{TEST_KEY}.x509.pem"]
    session.job("verify, full", ["verify", "full.zip", *expected], goal=Goal(wall=1, memory=MEMORY))
    session.job("verify, incremental",
                ["verify", FILE_INCREMENTAL, "--source", "old.zip", *expected],
                goal=Goal(wall=1, memory=MEMORY))


def single_patches(session: Session) -> None:
    pairs = largest_changed_files(session.old, session.new, 5)
    patches = [f"{number}.p" for number in range(len(pairs))]
    tools: list[tuple[str, Command, int, Goal]] = [
        ("bsdiff, five files", [session.otaforge, "bsdiff"], session.runs,
         Goal(cpu=1.25, size=2_982_900)),
        ("Debian's bsdiff, five files", ["bsdiff"], 1, Goal()),
    ]
    for name, tool, runs, goal in tools:
        if pairs and session.wants(name):
            commands = [[*tool, old, new, patch] for (old, new), patch in zip(pairs, patches)]
            session.print_row(name, session.measure(commands, patches, runs), goal)


def signing(session: Session) -> None:
    arguments: Command = ["-w", f"{TEST_KEY}.x509.pem", f"{TEST_KEY}.pk8", "full.zip", "signed.zip"]
    session.job("signapk -w", ["signapk", *arguments], "signed.zip")
    if session.wants("Debian's signapk -w"):
        # It is a jar, which only a kernel with binfmt_misc would start by itself.
        command: Command = ["java", "-jar", "/usr/bin/signapk", *arguments]
        session.print_row("Debian's signapk -w", session.measure([command], ["signed.zip"], 1))

    if session.wants("sign-target-files"):
        session.prepare("keygen", "keys")
        session.job("sign-target-files",
                    ["sign-target-files", "-o", "-d", "keys", "new.zip", "release.zip"],
                    "release.zip", Goal(wall=0.3))


def images(session: Session) -> None:
    session.job("images, system.img", ["images", session.new, "--out", "images", "system"],
                "images/system.img", Goal(wall=0.2))


def block_packages(session: Session) -> None:
    full, incremental = "ota --block, full", "ota --block, incremental"
    if not session.wants(full, incremental):
        return
    for name, product in (("old25", session.old), ("new25", session.new)):
        copy = copy_product(product, session.scratch / name, sdk=25)
        session.prepare("target-files", copy, f"{name}.zip", "--set", "extfs_sparse_flag=-s")
        session.prepare("add_img_to_target_files", f"{name}.zip")
    ota: Command = ["ota", "--block", "-k", TEST_KEY]
    session.job(full, [*ota, "new25.zip", "block.zip"], "block.zip", Goal(wall=0.5))
    if session.wants(incremental):
        size = int(1.15 * (session.scratch / FILE_INCREMENTAL).stat().st_size)
        session.job(incremental, [*ota, "-i", "old25.zip", "new25.zip", "block-inc.zip"],
                    "block-inc.zip", Goal(wall=2.5, size=size))
        session.prepare("verify", "block-inc.zip", "--source", "old25.zip", "--target", "new25.zip",
                        "--cert", f"{TEST_KEY}.x509.pem")


def all_jobs(session: Session) -> None:
    file_packages(session)
    single_patches(session)
    signing(session)
    images(session)
    block_packages(session)


if __name__ == "__main__":
    run_session(all_jobs, default_runs=3)
