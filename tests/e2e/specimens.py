"""A small file of each kind that flopsy checks, for the tests and as the fuzzer's seeds."""

import struct
from random import Random

import old_packers


def prose(seed: int, size: int) -> bytes:
    rng = Random(seed)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randint(2, 9))) for _ in range(900)]
    return "".join(" ".join(rng.choices(words, k=9)) + "\r\n" for _ in range(size // 20)).encode()[:size]


def noise(seed: int, size: int) -> bytes:
    return Random(seed).randbytes(size)


def stub(size: int, new_header: bytes = b"") -> bytes:
    header = struct.pack("<2s4H14xH34xI", b"MZ", size % 512, -(-size // 512), 0, 4, 64,
                         size if new_header else 0)
    return header + noise(1, size - 64) + new_header


def ne() -> bytes:
    header = struct.pack("<2s26xH4x3H10xH12x", b"NE", 1, 64, 72, 72, 4)
    header += struct.pack("<4H", 32, 3000, 0x100, 0)
    return stub(128, header).ljust(512, b"\0") + noise(2, 3000) + struct.pack("<HB7x", 1, 3)


def pe() -> bytes:
    header = struct.pack("<4s2xH12xH98x16x2I16x", b"PE", 1, 96, 2048, 512)
    data = bytearray(stub(128, header).ljust(512, b"\0") + noise(3, 2048))
    total = sum(struct.unpack(f"<{len(data) // 2}H", data)) % 0xFFFF
    struct.pack_into("<I", data, 128 + 88, total + len(data))
    return bytes(data)


def omf() -> bytes:
    bodies = [(0x80, b"\1A")] + [(0xA0, noise(n, 700)) for n in range(9)] + [(0x8A, b"\0")]
    records = (struct.pack("<BH", kind, len(body) + 1) + body for kind, body in bodies)
    return b"".join(record + bytes([-sum(record) % 256]) for record in records)


def dbase() -> bytes:
    header = struct.pack("<4BI2H20x11sc4xB15xc", 3, 88, 1, 2, 200, 65, 41, b"NAME", b"C", 40, b"\r")
    return header + b"".join(b" " + b"Member %-33d" % n for n in range(200)) + b"\x1a"


def degas() -> bytes:
    lines = (b"\x27" + noise(n, 40) + b"\x89\0" for n in range(200))
    return b"\x80\0" + struct.pack(">16H", *range(16)) + b"".join(lines) + bytes(32)


def pcx() -> bytes:
    header = struct.pack("<4B4H53xBH60x", 10, 5, 1, 8, 0, 0, 63, 99, 1, 64)
    return header + b"".join(bytes([n, 0xFF, n]) for n in range(100)) + b"\x0c" + noise(4, 768)


def seeds() -> list[bytes]:
    text = prose(1, 400) * 2
    zips = [(1, 0, old_packers.shrink(text)), (6, 0, old_packers.implode(text, False)),
            (6, 6, old_packers.implode(text, True))]
    return [*(old_packers.old_zip(text, *member) for member in zips), old_packers.zoo(text, 1),
            old_packers.zoo(text, 2), old_packers.kwaj(text), stub(100) + old_packers.lha(text),
            old_packers.lha(text), ne(), pe(), stub(128, b"LE".ljust(200, b"\0")),
            omf(), dbase(), degas(), pcx()]
