"""Measures how time and peak memory grow with a collection. It asserts nothing."""

import argparse
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

SMALL, LARGE = 3_000, 30_000
FOLDER_SIZE = 1_000


def measure(flopsy: Path, *arguments: str | Path) -> tuple[float, int]:
    """Processor seconds and peak KiB. GNU time starts it: a child of Python would inherit Python's peak."""
    command = ["/usr/bin/time", "--quiet", "--format=%U %S %M", flopsy, *arguments]
    result = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if result.returncode not in (0, 1):
        raise SystemExit(result.stderr)
    user, system, peak = result.stderr.split()[-3:]
    return float(user) + float(system), int(peak)


def link_collection(disks: list[Path], folder: Path, count: int) -> Path:
    for number in range(count):
        disk = disks[number % len(disks)]
        name = folder / f"{number // FOLDER_SIZE:03}" / f"{number:06}{disk.suffix}"
        name.parent.mkdir(parents=True, exist_ok=True)
        os.link(disk, name)
    return folder


def fat_image(scratch: Path, scale: int) -> Path:
    """For each unit of scale, 32 MiB that hold 2,000 files of 12 KiB in 20 directories."""
    tree, image = scratch / f"tree{scale}", scratch / f"fat{scale}.img"
    for number in range(2_000 * scale):
        name = tree / f"D{number // 100}" / f"F{number}.DAT"
        name.parent.mkdir(parents=True, exist_ok=True)
        name.write_bytes(b"%012d" % number * 1024)
    subprocess.run(
        ["/sbin/mkfs.fat", "-C", "-F16", image, str(32_768 * scale)], check=True, stdout=subprocess.DEVNULL
    )
    subprocess.run(["mcopy", "-s", "-i", image, *sorted(tree.iterdir()), "::"], check=True)
    return image


def show(title: str, small: tuple[float, int], large: tuple[float, int]) -> None:
    cells = [f"{seconds:7.2f} s {peak / 1024:6.1f} MiB" for seconds, peak in (small, large)]
    print(f"{title:32}{cells[0]}   {cells[1]}   time x{large[0] / max(small[0], 0.01):.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument(
        "disks", type=Path, nargs="?", help="a folder of distinct disks; by default 3,000 are made"
    )
    options = parser.parse_args()
    flopsy = options.build / "flopsy"
    with tempfile.TemporaryDirectory(prefix="scale-", dir=options.disks and options.disks.parent) as name:
        scratch = Path(name)
        source = options.disks or scratch / "disks"
        if not options.disks:
            subprocess.run([options.build / "make-disks", "sound", source, str(SMALL // 3)], check=True)
        disks = sorted(path for path in source.rglob("*") if path.is_file())
        small, large = (link_collection(disks, scratch / str(count), count) for count in (SMALL, LARGE))

        print(f"{'':32}{SMALL:>14,} disks   {LARGE:>14,} disks")
        for arguments in (["audit", "--quick"], ["audit"], ["audit", "--format", "jsonl"]):
            show(" ".join(arguments), measure(flopsy, *arguments, small), measure(flopsy, *arguments, large))

        for title, resumes in (("audit --report run.jsonl", []), ("the same with --resume", ["--resume"])):
            show(title, *(measure(flopsy, "audit", folder, "--report", f"{folder}.jsonl", *resumes)
                          for folder in (small, large)))

        for count in (SMALL // 10, SMALL):
            with tarfile.open(scratch / f"{count}.tar", "w", dereference=True) as archive:
                for disk in disks[:: max(len(disks) // count, 1)]:
                    archive.add(disk, disk.name)
        tars = [measure(flopsy, "audit", scratch / f"{count}.tar") for count in (SMALL // 10, SMALL)]
        show("audit of one tar, a tenth as many", *tars)

        images = [
            measure(flopsy, "audit", "--format", "jsonl", fat_image(scratch, scale)) for scale in (1, 10)
        ]
        show("one FAT16 image, 32 and 320 MiB", *images)

        few = link_collection(disks[:1], scratch / "few", FOLDER_SIZE)
        without, indexed = (
            measure(flopsy, "audit", "-j1", disks[0], "--donors", path)[1] for path in (few, source)
        )
        print(
            f"--donors: {(indexed - without) * 1024 // len(disks):,} bytes a disk, over {len(disks):,} disks"
        )


if __name__ == "__main__":
    main()
