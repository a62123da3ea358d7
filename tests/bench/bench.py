"""bench.py FLOPSY FOLDER: times flopsy beside its peers on FOLDER/{atari,cbm,fat}, and prints the ratios."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 7
JOBS = 2
FAMILIES = ("atari", "cbm", "fat")
PEER_ENVIRONMENT = {**os.environ, "MTOOLS_SKIP_CHECK": "1", "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}


@dataclass(frozen=True)
class Command:
    words: list[str]
    stdin: bytes = b""
    folders: tuple[str, ...] = ()  # To be there when it starts.


@dataclass(frozen=True)
class Race:
    title: str
    peer_name: str
    ours: Command
    peer: Command
    disks: int


def seconds(command: Command) -> float:
    """Each run gets an empty folder to write in, made and removed outside the timing."""
    with tempfile.TemporaryDirectory() as scratch:
        for folder in command.folders:
            Path(scratch, folder).mkdir()
        started = time.perf_counter()
        done = subprocess.run(command.words, input=command.stdin, cwd=scratch, env=PEER_ENVIRONMENT,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=False)
        elapsed = time.perf_counter() - started
    # xargs gives 123 when a peer rejects some disk, as fsck.fat does many healthy ones.
    if done.returncode not in (0, 1, 123):
        sys.exit(f"{' '.join(command.words)} ended with status {done.returncode}")
    return elapsed


def xargs(each: int, words: list[str], arguments: list[str], folders: tuple[str, ...] = ()) -> Command:
    listed = b"".join(os.fsencode(argument) + b"\0" for argument in arguments)
    return Command(["xargs", "-0", f"-P{JOBS}", f"-n{each}", *words], listed, folders)


def races(flopsy: str, folder: Path, scratch: str) -> list[Race]:
    disks = {family: sorted(map(str, (folder / family).glob("*"))) for family in FAMILIES}
    for family, found in disks.items():
        if not found:
            sys.exit(f"{folder / family} holds no disks")
    everything = [disk for family in FAMILIES for disk in disks[family]]

    def ours(words: list[str], *families: str) -> Command:
        return Command([flopsy, *words, "--jobs", str(JOBS), *(str(folder / family) for family in families)])

    def hashing(files: list[str]) -> Command:
        # As few processes as keep both cores busy to the end, so that it is hashing that is timed.
        return xargs(-(-len(files) // (4 * JOBS)), ["openssl", "dgst", "-sha256"], files)

    fat = disks["fat"]
    targets = tuple(map(str, range(len(fat))))
    copies = [word for disk, target in zip(fat, targets) for word in ("-i", disk, "::*", target)]
    quick = ["audit", "--quick"]
    return [
        Race("audit --quick, FAT", "fsck.fat -n", ours(quick, "fat"), xargs(1, ["fsck.fat", "-n"], fat),
             len(fat)),
        Race("audit --quick, Atari", "openssl dgst", ours(quick, "atari"), hashing(disks["atari"]),
             len(disks["atari"])),
        Race("audit --quick, Commodore", "openssl dgst", ours(quick, "cbm"), hashing(disks["cbm"]),
             len(disks["cbm"])),
        Race("audit --format jsonl, all", "openssl dgst", ours(["audit", "--format", "jsonl"], *FAMILIES),
             hashing(everything), len(everything)),
        Race("audit --resume, all", "flopsy audit",
             ours(["audit", "--report", f"{scratch}/run.jsonl", "--resume"], *FAMILIES),
             ours(["audit", "--report", "run.jsonl"], *FAMILIES), len(everything)),
        Race("grep -i 'dear (dad|mum)'", "flopsy audit", ours(["grep", "-i", "dear (dad|mum)"], *FAMILIES),
             ours(["audit"], *FAMILIES), len(everything)),
        Race("recover -o x.tar, FAT", "mcopy -s", ours(["recover", "-o", "x.tar"], "fat"),
             xargs(4, ["mcopy", "-s", "-n"], copies, targets), len(fat)),
    ]


def run(race: Race) -> None:
    # The first round warms the cache. Taking turns spreads any other load over both.
    rounds = [(seconds(race.ours), seconds(race.peer)) for _ in range(ROUNDS + 1)][1:]
    ours, peer = (statistics.median(times) for times in zip(*rounds))
    print(f"{race.title:<27}{race.peer_name:<14}{race.disks / ours:>10.0f}{race.disks / peer:>10.0f}"
          f"{ours / peer:>12.2f}{peer / ours:>10.1f}", flush=True)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for tool in ("xargs", "openssl", "fsck.fat", "mcopy"):
        if not shutil.which(tool, path=PEER_ENVIRONMENT["PATH"]):
            sys.exit(f"{tool} is not installed; run `make setup bench`")
    print(f"Medians of {ROUNDS} rounds, {JOBS} jobs each, warm cache.\n")
    print(f"{'':<41}{'disks a second':>20}{'time taken,':>12}{'times':>10}")
    print(f"{'flopsy':<27}{'peer':<14}{'flopsy':>10}{'peer':>10}{'as a ratio':>12}{'faster':>10}")
    with tempfile.TemporaryDirectory() as scratch:
        for race in races(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve(), scratch):
            run(race)


if __name__ == "__main__":
    main()
