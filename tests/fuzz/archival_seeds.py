"""First inputs for the containers of fixtures/archival/, for maps, and for archives that hold sets."""

import subprocess
import tempfile
from pathlib import Path

from packers import tar_of

MAP = (
    b"# Mapfile. Created by GNU ddrescue version 1.27\n"
    b"# Command line: ddrescue -i 1Ki -o2s /dev/fd0 a.img a.map\n"
    b"0x00000000 + 1\n0x00000000 0x00000400 +\n0x00000400 0x00000200 -\n0x00000600 0x00010000 +\n"
)
WRAPPED = (".anex86", ".dim", ".copydisk", ".dc42", ".savedskf", ".ddi")


def archival_seeds(build: Path, td0: bytes) -> dict[str, list[bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([build / "make-archival", folder, "1"], check=True)
        files = {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}

    def ending(*endings: str) -> dict[str, bytes]:
        return {name: data for name, data in files.items() if name.endswith(endings)}

    dcm = {f"a{n}.dcm": bytes([0xF9, n, n, 0, 0xC7]) + bytes(128) + b"\x45" for n in (1, 2)}
    sets = [
        ending(".zipcode"),
        ending(".E01", ".E02", ".E03"),
        {"a.td0": td0[:99], "a.td1": td0[:12] + td0[99:]},
        dcm,
        {"a.map": MAP, "a.img": bytes(2048)},
    ]
    return {
        **{name: list(ending(f".{name}").values()) for name in ("stx", "d88", "zipcode", "ewf")},
        # Their harness takes a file's first bytes and its size.
        "wrapped": [
            data[:2048] + (size - 1).to_bytes(3, "little")
            for data in ending(*WRAPPED).values()
            for size in (len(data), 368724, 369920)
        ],
        "mapfile": [MAP],
        "archive": [tar_of(members).rstrip(b"\0") + bytes(1536) for members in sets],
    }
