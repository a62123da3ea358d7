"""Archives of the 1980s and 90s: from the packer itself where Debian has it, and else by hand."""

import struct
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import old_packers
from packers import Members

crc16 = cache(old_packers.crc16)


def packed_by(members: Members, name: str, *command: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for member, data in members.items():
            Path(folder, member).write_bytes(data)
        subprocess.run([*command, name, *members], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return Path(folder, name).read_bytes()


def arj_of(members: Members, *options: str) -> bytes:
    return packed_by(members, "x.arj", "arj", "a", *options)


def arc_of(members: Members, options: str = "") -> bytes:
    return packed_by(members, "x.arc", "arc", "a" + options)


def compress_of(data: bytes) -> bytes:
    return subprocess.run(["compress", "-cf"], input=data, stdout=subprocess.PIPE, check=True).stdout


def zoo_of(members: Members, method: int) -> bytes:
    mark = b"\xDC\xA7\xC4\xFD"
    out = b"ZOO 2.10 Archive.\x1A\0\0" + mark + struct.pack("<iiBB", 34, -34, 2, 0)
    for path, data in members.items():
        folder, _, name = path.encode().rpartition(b"/")
        packed = (bytes, old_packers.zoo_lzw, old_packers.lh5)[method](data)
        names = bytes([len(name) + 1, len(folder) and len(folder) + 1]) + name + b"\0" + folder + b"\0"
        start = len(out) + 56 + len(names) + 5
        out += struct.pack("<4s2B2IIH2I4BIH13sHBH", mark, 2, method, start + len(packed), start, 0x1A41,
                           crc16(data),
                           len(data), len(packed), 1, 0, 0, 0, 0, 0, b"SHORT", len(names), 127, 0)
        out += names + b"@)#(\0" + packed
    return out + mark.ljust(56, b"\0")


def early_zip_of(members: Members, method: int, flags: int) -> bytes:
    out = central = b""
    for name, data in members.items():
        packed = old_packers.shrink(data) if method == 1 else old_packers.implode(data, bool(flags))
        shared = struct.pack("<3HI3I2H", 10, flags, method, 0x1A410000, zlib.crc32(data), len(packed),
                             len(data),
                             len(name), 0)
        central += b"PK\1\2\n\0" + shared + bytes(10) + struct.pack("<I", len(out)) + name.encode()
        out += b"PK\3\4" + shared + name.encode() + packed
    count = len(members)
    return out + central + struct.pack("<4sI2H2IH", b"PK\5\6", 0, count, count, len(central), len(out), 0)


def lz5(data: bytes) -> bytes:
    """LArc's LZSS: a byte of flags for every eight items, and matches by their place in a ring of 4K."""
    items, at = [], 4096 - 18
    for length, value in old_packers.matches(data, 18, 4000):
        place = (at - value) % 4096
        items.append(bytes([place & 0xFF, place >> 8 << 4 | length - 3] if length else [value]))
        at += length or 1
    groups = (items[first:first + 8] for first in range(0, len(items), 8))
    return b"".join(bytes([sum((len(item) == 1) << bit for bit, item in enumerate(group))]) + b"".join(group)
                    for group in groups)


def lha_member(path: bytes, data: bytes, method: bytes = b"-lh0-", packed: bytes | None = None,
               level: int = 0) -> bytes:
    packed = data if packed is None else packed
    folder, _, name = path.rpartition(b"/")
    width = 4 if level == 3 else 2
    fields = [b"\2" + folder.replace(b"/", b"\xff") + b"\xff"] if folder and level else []
    fields = [b"\0\0\0", b"\1" + name, *fields] if level > 1 else fields
    chain = b"".join((len(field) + width).to_bytes(width,
                                                   "little") + field for field in fields) + bytes(width)
    counted = len(packed) + (len(chain) - 2 if level == 1 else 0)
    start = struct.pack("<5s3I2B", method, counted, len(data), 0x1A410000, 32, level)
    crc = struct.pack("<H", crc16(data))
    if level < 2:
        name = name if level else path.replace(b"/", b"\\")
        header = start + bytes([len(name)]) + name + crc + (b"A" + chain[:2] if level else b"")
        return bytes([len(header), sum(header) % 256]) + header + chain[2:] + packed
    size = struct.pack("<I", 28 + len(chain)) if level == 3 else b""
    header = bytearray(struct.pack("<H", 4 if size else 24 + len(chain)) + start + crc + b"a" + size + chain)
    struct.pack_into("<H", header, len(header) - len(chain) + width + 1, crc16(bytes(header)))
    return bytes(header) + packed


def cab_of(members: Members) -> bytes:
    """Its list of files, without the data."""
    files = b"".join(struct.pack("<2I4H", len(data), 0, 0, 0x1A41, 0, 32) + name.encode() + b"\0"
                     for name, data in members.items())
    header = struct.pack("<4s5I2B5H", b"MSCF", 0, 44 + len(files), 0, 44, 0, 3, 1, 1, len(members), 0, 0, 0)
    return header + bytes(8) + files


def rar3_literals(data: bytes) -> bytes:
    """RAR 3's LZ method without a match. Of its 404 symbols, only the bytes and the end have codes."""
    bits, codes = old_packers.Bits(high_first=True), old_packers.codes_of([8] * 255 + [9] * 2)
    bits.code("00" + "".join(format({0: 1, 8: 2, 9: 2}.get(length, 0), "04b") for length in range(20)))
    bits.code("10" * 255 + "11" * 2 + "0" * 147)
    bits.code("".join(codes[symbol] for symbol in (*data, 256)))
    return bits.packed() + bytes(4)


@dataclass
class RarMember:
    name: bytes
    data: bytes
    version: int = 20
    packed: bytes | None = None
    flags: int = 0
    comment: bytes = b""


def old_rar_of(members: list[RarMember], comment: bytes = b"", flags: int = 0) -> bytes:
    """As RAR 2 lays it out: comments inside the headers, a recovery record, and no last block."""
    def block(kind: int, flags: int, body: bytes, unchecked: bytes = b"") -> bytes:
        header = struct.pack("<BHH", kind, flags, 7 + len(body) + len(unchecked)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header + unchecked

    def remark(text: bytes) -> bytes:
        fields = struct.pack("<H2BH", len(text), 20, 0x30, zlib.crc32(text) & 0xFFFF)
        return block(0x75, 0, fields, text) if text else b""

    out = b"Rar!\x1a\7\0" + block(0x73, flags | 2 * bool(comment), bytes(6), remark(comment))
    for member in members:
        packed = member.packed or member.data
        fields = struct.pack("<2IB2I2BHI", len(packed), len(member.data), 0, zlib.crc32(member.data),
                             0x210000,
                             member.version, 0x33 if member.packed else 0x30, len(member.name), 0x20)
        out += block(0x74, 0x8000 | member.flags | 8 * bool(member.comment), fields + member.name,
                     remark(member.comment)) + packed
    return out + block(0x78, 0x8000, struct.pack("<IBHI8s", 520, 20, 1, 4, b"Protect!")) + b"\xa5" * 520
