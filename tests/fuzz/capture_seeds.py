"""First inputs for the harnesses of flux and bit streams. They are cut short, to keep each run quick."""

import subprocess
import tempfile
from pathlib import Path

KEPT_BYTES = 20000
IBM = ("scp", "raw", "a2r", "a2r2", "hfe", "hfe3", "86f", "dmk")
DISKS = {"fat-360k": IBM, "atari-dos20s": IBM, "cbm-1541": ("scp", "raw", "a2r2", "nib")}
TARGETS = {"raw": "kryoflux", "a2r2": "a2r", "hfe3": "hfe"}


def capture_seeds(build: Path) -> dict[str, list[bytes]]:
    seeds: dict[str, set[bytes]] = {}
    for disk, extensions in DISKS.items():
        for wear in ("sound", "poor"):
            with tempfile.TemporaryDirectory() as folder:
                names = [f"x.{extension}" for extension in extensions]
                subprocess.run([build / "make-captures", disk, wear, "0", "1", *names],
                               cwd=folder, check=True)
                for path in Path(folder).iterdir():
                    extension, data = path.suffix[1:], path.read_bytes()
                    found = seeds.setdefault(TARGETS.get(extension, extension), set())
                    found.add(data[:KEPT_BYTES])
                    # Votes need several revolutions.
                    if extension == "raw" and wear == "poor":
                        found.add(data)
    return {target: sorted(found) for target, found in seeds.items()}
