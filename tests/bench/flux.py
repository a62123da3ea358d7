"""flux.py FLOPSY MAKE_CAPTURES: times a full audit of flux captures beside hashing them."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from bench import JOBS, ROUNDS, Command, seconds

CAPTURES = (("fat-360k", "sound"), ("fat-360k", "worn"), ("cbm-1541", "sound"), ("cbm-1541", "worn"))


def main(flopsy: str, make_captures: str) -> None:
    print(f"\nOne SuperCard Pro capture of three revolutions, in milliseconds. Medians of {ROUNDS} rounds.\n")
    print(f"{'audit --format jsonl':<22}{'openssl dgst':>14}{'1 job':>10}{'as a ratio':>12}"
          f"{f'{JOBS} jobs':>10}")
    with tempfile.TemporaryDirectory() as folder:
        capture = str(Path(folder, "disk.scp"))
        commands = [Command(["openssl", "dgst", "-sha256", capture])]
        commands += [Command([flopsy, "audit", "--format", "jsonl", "--jobs", str(jobs), capture])
                     for jobs in (1, JOBS)]
        for disk, wear in CAPTURES:
            subprocess.run([make_captures, disk, wear, "1", "99", capture], check=True)
            rounds = [[seconds(command) for command in commands] for _ in range(ROUNDS + 1)][1:]
            peer, alone, together = (1000 * statistics.median(times) for times in zip(*rounds))
            print(f"{f'{disk}, {wear}':<22}{peer:>14.0f}{alone:>10.0f}{alone / peer:>12.1f}{together:>10.0f}",
                  flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*(str(Path(word).resolve()) for word in sys.argv[1:]))
