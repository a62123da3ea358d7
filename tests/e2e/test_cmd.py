"""A CMD FD disk with several partitions, from the command line."""

from support import Case, disk, sha256, truth

DIRECTORY = 80 * 80 * 256 + 0x800


def with_partitions(*parts: tuple[int, int, bytes]) -> bytearray:
    """A D2M with these partitions, each given as its type, its first block and its bytes."""
    image = bytearray(disk("cmd-d2m.d2m").read_bytes())
    for number, (kind, first, data) in enumerate(parts, 1):
        slot = DIRECTORY + 32 * number
        image[first * 256:first * 256 + len(data)] = data
        image[slot + 2] = kind
        image[slot + 21:slot + 24] = (first // 2).to_bytes(3, "big")
        image[slot + 29:slot + 32] = (-(-len(data) // 512)).to_bytes(3, "big")
    return image


class Partitions(Case):
    NAMES = ("cmd-dnp.dnp", "cbm-1541.d64", "cbm-1581.d81")

    def image(self) -> bytearray:
        disks = (disk(name).read_bytes() for name in self.NAMES)
        return with_partitions(*zip((1, 2, 4), (0, 1024, 2048), disks))

    def test_each_partition_has_a_record(self) -> None:
        self.write("fd.d2m", bytes(self.image()))
        records = self.records("audit", "fd.d2m", status=0)
        self.assertEqual([record["path"] for record in records],
                         ["fd.d2m", "fd.d2m/partition-2", "fd.d2m/partition-3"])
        for name, record in zip(self.NAMES, records):
            self.assertEqual({file["name"]: file["sha256"] for file in record["files"]},
                             {path: sha256(data) for path, data in truth(name).items()})

    def test_an_error_table_goes_with_its_partition(self) -> None:
        table = bytearray(b"\x01" * 6480)
        table[1024 + 16 * 21] = 5  # 17/0, where the first file of the second partition begins
        self.write("fd.d2m", bytes(self.image() + table))
        records = self.records("audit", "fd.d2m", status=1)
        self.assertEqual([record["verdict"] for record in records], ["clean", "damaged", "clean"])

    def test_the_listing_counts_free_blocks_as_the_drive_does(self) -> None:
        blocks = sum(-(-len(data) // 254) for data in truth("cmd-dnp.dnp").values()) + 2
        listing = self.flopsy("ls", disk("cmd-dnp.dnp"), status=0).stdout.decode()
        self.assertIn(f"{1024 - 64 - blocks} BLOCKS FREE.", listing)
