"""A checksum shows that bytes are some file's, not whose. FAT disks here are laid out by hand."""

import gzip
import random
import struct

from support import Case, disk

ROOT, DATA, CLUSTER = 5 * 512, 12 * 512, 1024


def packed(size: int, seed: int) -> bytes:
    return gzip.compress(random.Random(seed).randbytes(size), mtime=0)


def floppy(entries: list[tuple[bytes, int, int]], contents: dict[int, bytes], links: dict[int, int]) -> bytes:
    image = bytearray(disk("fat-360k.img").read_bytes()[:512].ljust(368640, b"\0"))
    cells = sum(value << 12 * cluster for cluster, value in {0: 0xFFD, 1: 0xFFF, **links}.items())
    image[512:ROOT] = cells.to_bytes(1024, "little") * 2
    for slot, (name, start, size) in enumerate(entries):
        struct.pack_into("<11s15xHI", image, ROOT + 32 * slot, name, start, size)
    for cluster, data in contents.items():
        at = DATA + (cluster - 2) * CLUSTER
        image[at:at + len(data)] = data
    return bytes(image)


class Claims(Case):
    def confidences(self, image: bytes) -> list[str]:
        self.write("a.img", image)
        return [file["confidence"] for file in self.audit("a.img")["files"]]

    def test_a_shorter_archive_lies_over_a_deleted_file(self) -> None:
        image = floppy([(b"\xe5ETTER  TXT", 2, 1500)], {2: packed(1100, 1)}, {})
        self.assertEqual(self.confidences(image), ["guessed"])

    def test_two_deleted_files_share_a_start_and_a_size(self) -> None:
        image = floppy([(b"\xe5LD     TXT", 2, 100), (b"\xe5EW     TXT", 2, 100)], {2: b"new " * 25}, {})
        self.assertEqual(self.confidences(image), ["guessed", "guessed"])

    def test_two_archives_of_one_size_lose_their_starts(self) -> None:
        first, second = packed(1500, 1), packed(1500, 2)
        image = floppy([(b"B       GZ ", 0, len(second)), (b"A       GZ ", 0, len(first))],
                       {2: first, 4: second}, {2: 3, 3: 0xFFF, 4: 5, 5: 0xFFF})
        self.assertEqual(self.confidences(image), ["guessed", "guessed"])

    def test_every_archive_in_free_space_is_carved(self) -> None:
        image = floppy([], {cluster: packed(500, cluster) for cluster in range(2, 352)}, {})
        self.assertEqual(self.confidences(image), ["guessed"] * 350)
