"""seeds.py BUILD OUT: a folder of first inputs for each fuzzing target, made from the fixtures."""

import subprocess
import sys
import tempfile
from pathlib import Path

# Their harness takes a file's first bytes and its size.
SIZES = {
    "atr": [92176, 133136, 183952, 184336, 368272],
    "xfd": [92160, 133120, 183936, 184320, 368640],
    "d64": [174848, 175531, 197376, 206114, 351062, 535331, 822400, 1070662],
    "x64": [174912, 175595, 349760, 819264],
    "img": [163840, 256256, 368640, 1000000],
}


def container_seeds(build: Path) -> dict[str, list[bytes]]:
    seeds: dict[str, list[bytes]] = {}
    for cylinders in ("1", "2"):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([build / "make-containers", folder, cylinders], check=True)
            for path in sorted(Path(folder).iterdir()):
                target, data = path.suffix[1:], path.read_bytes()
                sized = [data[:1024] + (size - 1).to_bytes(3, "little") for size in SIZES.get(target, [])]
                seeds.setdefault(target, []).extend(sized or [data])
    return seeds


def main(build: Path, out: Path) -> None:
    for target, seeds in container_seeds(build).items():
        (out / target).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (out / target / f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
