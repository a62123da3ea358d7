"""yields.py FLOPSY MAKE_CAPTURES [SEEDS]: how much of a worn disk comes back, and how much is wrong."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

DISKS = (("fat-360k", "img", 512), ("atari-dos20s", "xfd", 128), ("cbm-1541", "d64", 256))
WEAR = ("sound", "worn", "poor", "scarred")


def count(flopsy: str, folder: Path, extension: str, size: int) -> tuple[int, int, int]:
    """All sectors, those that are good and right, and those that are good but wrong."""
    words = [flopsy, "convert", "disk.scp", "-o", f"new.{extension}", "--force", "--format", "json"]
    report = json.loads(subprocess.run(words, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)
    bad = {sector for run in report["bad"] for sector in range(run["sectors"][0], run["sectors"][1] + 1)}
    true, got = (folder / "disk.sectors").read_bytes(), (folder / f"new.{extension}").read_bytes()
    same = [true[at:at + size] == got[at:at + size] for at in range(0, len(true), size)
            if at // size not in bad]
    return len(true) // size, same.count(True), same.count(False)


def main(flopsy: str, make_captures: str, seeds: int) -> None:
    print(f"Sectors that are good and right, and (good but wrong), over {seeds} disks of simulated wear.\n")
    print(f"{'':<14}" + "".join(f"{wear:>14}" for wear in WEAR))
    with tempfile.TemporaryDirectory() as folder:
        for disk, extension, size in DISKS:
            print(f"{disk:<14}", end="")
            for wear in WEAR:
                counts = []
                for seed in range(1, seeds + 1):
                    subprocess.run([make_captures, disk, wear, str(seed), "99", "disk.scp", "disk.sectors"],
                                   cwd=folder, check=True)
                    counts.append(count(flopsy, Path(folder), extension, size))
                total, right, wrong = map(sum, zip(*counts))
                print(f"{f'{right / total:.1%} ({wrong})':>14}", end="", flush=True)
            print()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()), str(Path(sys.argv[2]).resolve()), int((sys.argv[3:] or ["3"])[0]))
