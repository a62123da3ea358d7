"""The packers of the 1980s and 90s that Debian lacks. They pack poorly, but use every kind of code."""

import struct
import zlib
from collections.abc import Iterator


class Bits:
    def __init__(self, high_first: bool = False) -> None:
        self.high_first = high_first
        self.digits: list[str] = []

    def number(self, value: int, width: int) -> None:
        digits = format(value, f"0{width}b") if width else ""
        self.digits.append(digits if self.high_first else digits[::-1])

    def code(self, digits: str) -> None:
        self.digits.append(digits)

    def packed(self) -> bytes:
        digits = "".join(self.digits)
        digits += "0" * (-len(digits) % 8)
        step = 1 if self.high_first else -1
        return bytes(int(digits[at:at + 8][::step], 2) for at in range(0, len(digits), 8))


def codes_of(lengths: list[int]) -> list[str]:
    codes, following = [""] * len(lengths), 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
        codes[symbol] = format(following >> 16 - length, f"0{length}b")
        following += 1 << 16 - length
    return codes


def matches(data: bytes, longest: int, reach: int) -> Iterator[tuple[int, int]]:
    """A length and a distance, or 0 and a literal."""
    seen: dict[bytes, int] = {}
    at = 0
    while at < len(data):
        before, length = seen.get(data[at:at + 3], -reach - 1), 0
        seen[data[at:at + 3]] = at
        while at - before < reach and length < min(longest, len(data) - at):
            if data[before + length] != data[at + length]:
                break
            length += 1
        yield (length, at - before) if length >= 3 else (0, data[at])
        at += length if length >= 3 else 1


def crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


def implode(data: bytes, large: bool) -> bytes:
    bits, small, wide = Bits(), [5] * 16 + [6] * 16 + [7] * 32, [7] * 64 + [8] * 64 + [9] * 128
    for lengths in [wide] * large + [small, small]:
        bits.number(len(lengths) // 16 - 1, 8)
        for length in lengths[::16]:
            bits.number(0xF0 | length - 1, 8)
    inverse = str.maketrans("01", "10")
    codes, literals = ([code.translate(inverse) for code in codes_of(lengths)] for lengths in (small, wide))
    for length, value in matches(data, 200, 4096):
        bits.number(not length, 1)
        if length:
            bits.number((value - 1) % (64 << large), 6 + large)
            bits.code(codes[value - 1 >> 6 + large] + codes[min(length - 2 - large, 63)])
            bits.number(max(length - 65 - large, 0), 8 if length - 2 - large >= 63 else 0)
        elif large:
            bits.code(literals[value])
        else:
            bits.number(value, 8)
    return bits.packed()


def shrink(data: bytes) -> bytes:
    bits, width, code = Bits(), 9, data[0]
    table: dict[tuple[int, int], int] = {}
    free = list(range(8191, 256, -1))
    for byte in [*data[1:], -1]:
        if (code, byte) in table:
            code = table[code, byte]
            continue
        while code >> width:
            bits.number(256 | 1 << width, 2 * width)
            width += 1
        bits.number(code, width)
        if not free:
            bits.number(256 | 2 << width, 2 * width)
            prefixes = {prefix for prefix, _ in table}
            table = {key: value for key, value in table.items() if value in prefixes}
            free = sorted(set(range(257, 8192)) - set(table.values()), reverse=True)
        table[code, byte] = free.pop()
        code = byte
    return bits.packed()


def old_zip(data: bytes, method: int, flags: int, packed: bytes) -> bytes:
    shared = struct.pack("<3HI3I2H", 10, flags, method, 0x1A410000, zlib.crc32(data), len(packed),
                         len(data), 1, 0)
    local, central = b"PK\3\4" + shared + b"A" + packed, b"PK\1\2\n\0" + shared + bytes(14) + b"A"
    return local + central + struct.pack("<4sI2H2IH", b"PK\5\6", 0, 1, 1, len(central), len(local), 0)


def lh5(data: bytes) -> bytes:
    bits, items = Bits(high_first=True), list(matches(data, 256, 8192))
    item_lengths, distance_lengths = [8] * 2 + [9] * 508, [3] * 2 + [4] * 12
    item_codes, distance_codes = codes_of(item_lengths), codes_of(distance_lengths)
    for block in (items[at:at + 3000] for at in range(0, len(items), 3000)):
        bits.number(len(block), 16)
        bits.code("01100" + "000" * 3 + "11" + "000" * 4 + "001" * 2)  # One bit each for the lengths 8 and 9.
        bits.number(510, 9)
        bits.code("".join(str(length - 8) for length in item_lengths))
        bits.code("1110" + "".join(format(length, "03b") for length in distance_lengths))
        for length, value in block:
            bits.code(item_codes[length + 253 if length else value])
            if length:
                bits.code(distance_codes[(value - 1).bit_length()] + format(value - 1, "b")[1:])
    return bits.packed()


def lha(data: bytes) -> bytes:
    packed = lh5(data)
    header = struct.pack("<5s3I3BcH", b"-lh5-", len(packed), len(data), 0x1A410000, 32, 0, 1, b"A",
                         crc16(data))
    return bytes([len(header), sum(header) % 256]) + header + packed + b"\0"


def zoo_lzw(data: bytes) -> bytes:
    bits, code = Bits(), data[0]
    table: dict[tuple[int, int], int] = {}
    bits.number(256, 9)
    for byte in [*data[1:], -1]:
        if (code, byte) in table:
            code = table[code, byte]
            continue
        bits.number(code, (257 + len(table)).bit_length())
        table[code, byte] = 258 + len(table)
        if len(table) == 8191 - 257:
            bits.number(256, 13)
            table = {}
        code = byte
    bits.number(257, (257 + len(table)).bit_length())
    return bits.packed()


def zoo(data: bytes, method: int) -> bytes:
    mark, packed = b"\xDC\xA7\xC4\xFD", zoo_lzw(data) if method == 1 else lh5(data) + bytes(2)
    header = b"ZOO 2.00 Archive.\x1A\0\0" + mark + struct.pack("<iiBB", 34, -34, 1, 1)
    entry = struct.pack("<4s2B2IIH2I4BIH13s", mark, 1, method, 90 + len(packed), 90, 0x1A41, crc16(data),
                        len(data), len(packed), 1, 0, 0, 0, 0, 0, b"A")
    return header + entry + b"@)#(\0" + packed + mark.ljust(51, b"\0")


def kwaj(data: bytes) -> bytes:
    """Its five trees are stored in all four ways."""
    bits, match_lengths = Bits(high_first=True), [2, 3, 3] + [4] * 3 + [5] * 10
    bits.code("0001" "0010" "0011" "0000" "0000" "0000")
    bits.code("0010" "10" "0" "10" "00" "110101" + "0" * 9)
    bits.code("0010" "10" "01" "10" "0101" "110101" + "01" * 9)
    bits.code("0101" * 32)
    codes, run = codes_of(match_lengths), b""
    for length, value in [*matches(data, 17, 4096), (-1, 0)]:
        if run and (length or len(run) == 32):
            bits.code(codes[0] + format(len(run) - 1, "05b") + "".join(format(byte, "08b") for byte in run))
            run = b""
        if length > 0:
            bits.code(codes[length - 2] + format(value, "012b"))
        run += b"" if length else bytes([value])
    return b"KWAJ\x88\xF0\x27\xD1" + struct.pack("<3HI", 3, 18, 1, len(data)) + bits.packed()
