"""Each limit refuses by name, and the defaults fit in 2 GiB of address space."""

import bz2
import gzip
import os
import random
import resource
import struct
import subprocess
from pathlib import Path

from packers import tar_of, zip_of, zstd_of
from support import RELEASE, Case, Record, disk, files, truth

MIB = 1 << 20
SOUND = "cbm-1541.d64"


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2048 * MIB, 2048 * MIB))


class Limits(Case):
    def capped(self, *arguments: str | Path, status: int | None = None) -> list[Record]:
        return self.records(
            "audit", "--jobs", "64", *arguments, program=RELEASE, preexec_fn=cap, status=status
        )

    def assert_refused(self, flag: str, *arguments: str | Path, count: int = 1) -> None:
        """The sound disk after them is still read."""
        *refused, last = self.capped(*arguments, disk("atari-dos20s.atr"), status=2)
        self.assertEqual(
            [record["verdict"] for record in (*refused, last)], ["unreadable"] * count + ["clean"]
        )
        for record in refused:
            self.assertIn(flag, record["findings"][0]["message"])

    def fat16(self, name: str, mebibytes: int, file_mebibytes: int, entries: int) -> Path:
        """A sparse image, in which that many entries share one chain."""
        path = self.folder / name
        subprocess.run(
            ["/sbin/mkfs.fat", "-C", "-F16", "-r1024", path, str(mebibytes * 1024)],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        with path.open("r+b") as image:
            per_cluster, reserved, fat_sectors = struct.unpack_from("<13xBH6xH", image.read(512))
            clusters = file_mebibytes * MIB // (512 * per_cluster)
            for copy in range(2):
                image.seek(512 * (reserved + copy * fat_sectors) + 4)
                image.write(struct.pack(f"<{clusters}H", *range(3, clusters + 2), 0xFFFF))
            image.seek(512 * (reserved + 2 * fat_sectors))
            for number in range(entries):
                image.write(struct.pack("<11sB14xHI", b"F%07dDAT" % number, 0x20, 2, file_mebibytes * MIB))
        return path

    def test_an_image_that_is_too_large(self) -> None:
        for name in ("box/huge.img", "box/film.mkv"):
            os.truncate(self.write(name, b""), 512 * MIB + 1)
        self.assert_refused("--max-image-size", "box")

    def test_sizes_take_suffixes(self) -> None:
        self.write("a.zip", zip_of({"x": disk(SOUND).read_bytes()}))
        for path in (disk(SOUND), "a.zip"):
            self.assert_refused("174080 bytes (--max-image-size)", path, "--max-image-size", "170K")
            for size in ("174848", "171k", "1M", "1GiB"):
                self.capped(path, "--max-image-size", size, status=0)

    def test_a_bomb(self) -> None:
        self.write("x.gz", gzip.compress(bytes(MIB)) * 4096)
        self.assert_refused("--max-image-size", "x.gz")

    def test_a_wide_bomb(self) -> None:
        packed = zip_of({"blank": bytes(64 * MIB)})
        for _ in range(6):
            packed = zip_of({f"{number}.zip": packed for number in range(16)})
        self.write("x.zip", packed)
        self.assertLess(len(packed), 100_000)  # for a pebibyte
        *refused, last = self.capped("x.zip", disk(SOUND), status=2)
        self.assertEqual(last["verdict"], "clean")
        self.assertEqual({record["findings"][0]["message"].split()[-1] for record in refused},
                         {"(--max-expansion)"})
        self.assertLessEqual(len(refused), 20000 * 256 // 64)
        fewer = ("audit", "x.zip", "--max-expansion", "100")
        self.assertEqual(self.records(*fewer, "-j1"), self.records(*fewer, "-j7"))

    def test_members_that_share_their_bytes(self) -> None:
        packed = zip_of({"a.img": bytes(256 * MIB)})
        start = packed.rindex(b"PK\1\2")
        listing = packed[start:-22] * 200
        end = struct.pack("<4s4xHHII2x", b"PK\5\6", 200, 200, len(listing), start)
        self.write("x.zip", packed[:start] + listing + end)
        self.assertLessEqual(len(self.capped("--quick", "x.zip")), 1)

    def test_expansion_of_each_kind(self) -> None:
        members = {f"{number}.d64": disk(SOUND).read_bytes() for number in range(4)}
        for name, packed, count in (
            ("x.zip", zip_of(members), 4),
            ("x.tar.zst", zstd_of(tar_of(members)), 4),
            ("x.img.gz", gzip.compress(disk("fat-720k.img").read_bytes()), 1),
        ):
            with self.subTest(name):
                self.write(name, packed)
                self.assert_refused("524288 bytes that its packed size allows (--max-expansion)",
                                    name, "--max-expansion", "2")
                self.assertEqual(len(self.capped(name, "--max-expansion", "3", status=0)), count)

    def test_countless_empty_members(self) -> None:
        header = tar_of({"a": b""})[:512]
        self.write("x.tar.zst", zstd_of(header * 100_000))
        self.assert_refused("--max-expansion", "x.tar.zst")

    def test_a_blank_disk_among_large_neighbours(self) -> None:
        blank = bz2.compress(bytes(2880 * 1024))
        self.write("x.zip", zip_of({"noise": random.Random(1).randbytes(8 * MIB), "blank.img.bz2": blank}))
        self.assertEqual(self.audit("x.zip", status=0)["verdict"], "no-filesystem")

    def test_archive_depth(self) -> None:
        packed = disk(SOUND).read_bytes()
        for depth in range(1, 10):
            packed = zip_of({"in": packed})
            self.write(f"{depth}.zip", packed)
        self.assertEqual(self.capped("8.zip", status=0)[0]["path"], "8.zip" + "/in" * 8)
        self.assert_refused("--max-archive-depth", "9.zip")
        self.capped("9.zip", "--max-archive-depth", "9", status=0)
        self.assert_refused("--max-archive-depth", "1.zip", "--max-archive-depth", "0")

    def test_directory_depth(self) -> None:
        self.copy("fat-360k.img", "x.img")
        subprocess.run(
            ["mmd", "-i", self.folder / "x.img", *("::" + "/A" * depth for depth in range(1, 71))], check=True
        )
        self.assert_refused("--max-directory-depth", "x.img")
        self.capped("x.img", "--max-directory-depth", "80", status=0)

    def test_findings(self) -> None:
        self.fat16("x.img", 16, 1, 20)
        (unlimited,) = self.capped("x.img", "--quick", status=1)
        self.assertGreater(len(unlimited["findings"]), 10)
        (limited,) = self.capped("x.img", "--quick", "--max-findings", "5")
        self.assertLessEqual(len(limited["findings"]), 6)
        self.assertIn("--max-findings", limited["findings"][-1]["message"])

    def test_small_disks_that_describe_gigabytes(self) -> None:
        self.fat16("x.img", 16, 1, 600)
        self.assert_refused("--max-recovered", "x.img", "x.img", "x.img", "x.img", count=4)
        self.assert_refused("--max-recovered", "--max-recovered", "100K", self.fat16("y.img", 16, 1, 1))

    def test_large_images_side_by_side(self) -> None:
        self.fat16("x.img", 512, 400, 1)
        records = self.capped("--quick", *["x.img"] * 40, status=0)
        self.assertEqual([record["verdict"] for record in records], ["clean"] * 40)
        (record,) = self.capped("x.img", status=0)
        self.assertEqual(
            [(file["size"], file["confidence"]) for file in record["files"]], [(400 * MIB, "intact")]
        )

    def test_a_large_donor_is_read_by_one_worker_at_a_time(self) -> None:
        self.fat16("donor.img", 512, 1, 1)
        game = self.write("GAME.EXE", truth("fat-bad-sector.img")["GAME.EXE"])
        subprocess.run(["mcopy", "-i", self.folder / "donor.img", game, "::"], check=True)
        records = self.capped(*[disk("fat-bad-sector.img")] * 6, "--donors", "donor.img", status=1)
        self.assertEqual({files(record)["GAME.EXE"]["confidence"] for record in records}, {"rebuilt"})
