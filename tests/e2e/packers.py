"""Archives for the tests. RAR and LHA have no free packer in every Debian, so theirs are stored by hand."""

import io
import struct
import subprocess
import tarfile
import tempfile
import zipfile
import zlib
from pathlib import Path

Members = dict[str, bytes]


def zip_of(members: Members, method: int = zipfile.ZIP_DEFLATED) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(
        packed, "w", method, compresslevel=1 if method == zipfile.ZIP_DEFLATED else None
    ) as out:
        for name, data in members.items():
            out.writestr(name, data)
    return packed.getvalue()


def tar_of(members: Members) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT) as out:
        for name, data in members.items():
            header = tarfile.TarInfo(name)
            header.size = len(data)
            out.addfile(header, io.BytesIO(data))
    return packed.getvalue()


def bsdtar_of(members: Members, *options: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in members.items():
            Path(folder, name).write_bytes(data)
        subprocess.run(["bsdtar", "-cf", "packed", *options, *members], cwd=folder, check=True)
        return Path(folder, "packed").read_bytes()


def zstd_of(data: bytes) -> bytes:
    return subprocess.run(["zstd", "--check"], input=data, stdout=subprocess.PIPE, check=True).stdout


def rar4_of(members: Members) -> bytes:
    def block(kind: int, flags: int, body: bytes) -> bytes:
        header = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    packed = b"Rar!\x1a\x07\x00" + block(0x73, 0, bytes(6))
    for name, data in members.items():
        fields = struct.pack(
            "<IIBIIBBHI", len(data), len(data), 0, zlib.crc32(data), 0x210000, 20, 0x30, len(name), 0x20
        )
        packed += block(0x74, 0x8000, fields + name.encode()) + data
    return packed + block(0x7B, 0, b"")


def rar5_of(members: Members) -> bytes:
    def number(value: int) -> bytes:
        return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + number(value >> 7)

    def block(body: bytes) -> bytes:
        header = number(len(body)) + body
        return struct.pack("<I", zlib.crc32(header)) + header

    packed = b"Rar!\x1a\x07\x01\x00" + block(b"\x01\x00\x00")
    for name, data in members.items():
        size = number(len(data))
        packed += (
            block(
                b"\x02\x02"
                + size
                + b"\x04"
                + size
                + b"\x20"
                + struct.pack("<I", zlib.crc32(data))
                + b"\x00\x00"
                + number(len(name))
                + name.encode()
            )
            + data
        )
    return packed + block(b"\x05\x00\x00")


def lha_of(members: Members) -> bytes:
    table = list(range(256))
    for _ in range(8):
        table = [value >> 1 ^ (0xA001 if value & 1 else 0) for value in table]
    packed = b""
    for name, data in members.items():
        crc = 0
        for byte in data:
            crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
        header = (
            b"-lh0-"
            + struct.pack("<IIIBBB", len(data), len(data), 0x210000, 0x20, 0, len(name))
            + name.encode()
            + struct.pack("<H", crc)
        )
        packed += bytes([len(header), sum(header) & 0xFF]) + header + data
    return packed + b"\0"


def flipped(data: bytes, at: int) -> bytes:
    changed = bytearray(data)
    changed[at] ^= 0x10
    return bytes(changed)
