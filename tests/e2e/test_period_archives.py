"""The archives of the floppy's own time, self-extractors, and files as a transfer leaves them."""

import bz2
import gzip
import lzma
import random
import struct
import subprocess
import zipfile
import zlib

import old_packers
from packers import bsdtar_of, flipped, rar4_of, rar5_of, tar_of, zip_of, zstd_of
from period_packers import (RarMember, arc_of, arj_of, cab_of, compress_of, early_zip_of, lha_member, lz5,
                            old_rar_of,
                            rar3_literals, zoo_of)
from support import Case, Record, disk, sha256

NAMES = ("A.ATR", "B.D64")
PROGRAM = b"MZ" + random.Random(1).randbytes(20_001) + b"PK\3\4\0-lh5-\0Rar!\x1a\7\0\x60\xea" + bytes(99)


def two() -> dict[str, bytes]:
    return dict(zip(NAMES, (disk("atari-dos20s.atr").read_bytes(), disk("cbm-1541.d64").read_bytes())))


def lha_of(members: dict[str, bytes], level: int = 0) -> bytes:
    return b"".join(lha_member(name.encode(), data, level=level) for name, data in members.items()) + b"\0"


def cause(record: Record) -> str:
    return str(record["findings"][0]["message"])


class Archives(Case):
    def box(self, packed: bytes, status: int, name: str = "x") -> list[Record]:
        path = self.write(f"box/{name}", packed)
        records = self.records("audit", "box", status=status)
        path.unlink()
        return records

    def assert_gives(self, packed: bytes, members: dict[str, bytes], name: str = "x") -> None:
        self.assertEqual(
            [(record["path"], record["sha256"], record["verdict"]) for record in self.box(packed, 0, name)],
            [(f"box/{name}/{member}".rstrip("/"), sha256(data), "clean") for member, data in members.items()])

    def causes(self, packed: bytes, name: str = "x") -> dict[str, str]:
        return {record["path"].removeprefix("box/"): cause(record) if record["verdict"] == "unreadable"
                else record["verdict"] for record in self.box(packed, 2, name)}


class Methods(Archives):
    def test_arj(self) -> None:
        for method in range(5):
            with self.subTest(method):
                self.assert_gives(arj_of(two(), f"-m{method}"), two())

    def test_arc(self) -> None:
        for options in ("", "s", "q"):
            with self.subTest(options):
                self.assert_gives(arc_of(two(), options), two())

    def test_zoo(self) -> None:
        members = {"in/a long name.atr": two()["A.ATR"], "B.D64": two()["B.D64"]}
        for method in range(3):
            with self.subTest(method):
                self.assert_gives(zoo_of(members, method), members)

    def test_the_methods_of_pkzip_1(self) -> None:
        for method, flags in ((1, 0), (6, 0), (6, 6)):
            with self.subTest(method=method, flags=flags):
                self.assert_gives(early_zip_of(two(), method, flags), two())

    def test_lha_methods(self) -> None:
        image = two()["A.ATR"]
        for method, packed in ((b"-lz4-", image), (b"-pm0-", image), (b"-lz5-", lz5(image)),
                               (b"-lh5-", old_packers.lh5(image))):
            with self.subTest(method):
                self.assert_gives(lha_member(b"A.ATR", image, method, packed) + b"\0", {"A.ATR": image})

    def test_lha_headers(self) -> None:
        members = {f"IN/DEEP/{name}": data for name, data in two().items()}
        for level in range(4):
            with self.subTest(level):
                self.assert_gives(lha_of(members, level), members)

    def test_lha_as_the_amiga_and_the_atari_write_it(self) -> None:
        image = two()["A.ATR"]
        packed = lha_member(b"drawer/", b"", level=1) + lha_member(b"Gr\x81n.atr\0a comment", image, level=1)
        for end in (b"", b"\0", b"\xff", b"\0" + b"\x1a" * 100, b"\x1a" * 100):
            with self.subTest(end):
                self.assert_gives(packed + end, {"Grün.atr": image})

    def test_a_set_and_a_map_in_such_an_archive(self) -> None:
        image = disk("fat-360k.img").read_bytes()
        rescue = b"# Mapfile. Created by GNU ddrescue version 1.27\n0x0 + 1\n0x0 0x%X +\n" % len(image)
        records = self.box(arj_of({"a.img": image, "a.map": rescue}), 0)
        self.assertEqual([(record["path"], record["rescue_map"]) for record in records],
                         [("box/x/a.img", "a.map")])

    def test_cpio(self) -> None:
        for form in ("odc", "newc", "bin"):
            with self.subTest(form):
                self.assert_gives(bsdtar_of(two(), f"--format={form}"), two())

    def test_a_member_that_was_packed_from_a_pipe_or_a_drive(self) -> None:
        for mode in (0o010600, 0o060660, 0o020600):
            packed = bytearray(zip_of(two()))
            struct.pack_into("<H", packed, packed.rindex(b"A.ATR") - 6, mode)
            with self.subTest(oct(mode)):
                self.assert_gives(bytes(packed), two())


class Faults(Archives):
    PACKERS = {"arj": lambda some: arj_of(some, "-m0"), "arc": lambda some: arc_of(some, "s"),
               "zoo": lambda some: zoo_of(some, 0), "lha": lha_of, "rar": rar4_of}

    def test_a_wrong_byte_fails_only_its_member(self) -> None:
        for name, pack in self.PACKERS.items():
            with self.subTest(name):
                self.assertEqual(self.causes(flipped(pack(two()), 5000)),
                                 {"x/A.ATR": f"the {name} member cannot be unpacked: its checksum is wrong",
                                  "x/B.D64": "clean"})

    def test_packed_data_is_checked_too(self) -> None:
        for packed in (arj_of(two(), "-m1"), arj_of(two(), "-m4"), arc_of(two()), zoo_of(two(), 1),
                       early_zip_of(two(), 1, 0), early_zip_of(two(), 6, 6)):
            causes = self.causes(flipped(packed, 1000))
            self.assertIn("member cannot be unpacked", causes["x/A.ATR"])
            self.assertEqual(causes["x/B.D64"], "clean")

    def test_a_cut_archive_gives_what_came_before(self) -> None:
        for name, pack in self.PACKERS.items():
            with self.subTest(name):
                self.assertEqual(self.causes(pack(two())[:150_000]),
                                 {"x/A.ATR": "clean", "x/B.D64": f"the {name} member is cut short",
                                  "x": f"the {name} archive is broken: it is cut short"})

    def test_a_broken_header_is_not_taken_for_the_end(self) -> None:
        for name, packed in (("arj", arj_of(two(), "-m0")), ("rar", rar4_of(two())),
                             *(("lha", lha_of(two(), level)) for level in range(4))):
            with self.subTest(name):
                self.assertEqual(self.causes(flipped(packed, packed.index(b"B.D64"))),
                                 {"x/A.ATR": "clean",
                                  "x": f"the {name} archive is broken: one of its headers is corrupt"})

    def test_limits_hold(self) -> None:
        for name, pack in self.PACKERS.items():
            self.write("x", pack(two()))
            with self.subTest(name):
                records = self.records("audit", "x", "--max-image-size", "100K", status=2)
                self.assertEqual(records[0]["verdict"], "clean")
                self.assertIn("--max-image-size", cause(records[1]))
        self.write("x", arj_of({"A.IMG": bytes(2 << 20)}))
        self.assertIn("--max-expansion", cause(self.audit("x", "--max-expansion", "2", status=2)))

    def test_what_is_not_read_is_named(self) -> None:
        image = two()["A.ATR"]
        unknown = "is packed by a method that flopsy does not read; unpack it first"
        self.assertEqual(self.causes(arj_of({"A.ATR": image}, "-gsecret")),
                         {"x/A.ATR": "the arj member is encrypted"})
        self.assertEqual(self.causes(lha_member(b"A.ATR", image, b"-lh2-")),
                         {"x/A.ATR": f"the lha member {unknown}"})
        self.assertEqual(self.causes(cab_of({"SETUP.DLL": b"x", "A.ATR": image})),
                         {"x/A.ATR": f"the cab member {unknown}"})
        self.assertEqual(self.box(cab_of({"SETUP.DLL": b"x"}), 0), [])
        self.assertEqual(self.causes(bytes(7) + b"**ACE**" + bytes(99)),
                         {"x": "an ACE archive, which flopsy does not read; unpack it first"})

    def test_an_archive_under_the_name_of_a_disk_gets_a_record(self) -> None:
        self.assertEqual(self.causes(arj_of({"READ.ME": b"x"}), "x.img"),
                         {"x.img": "an arj archive that holds no disk image"})


class Rar(Archives):
    def test_comments_and_recovery_records_are_no_damage(self) -> None:
        members = [RarMember(name.encode(), data, comment=b"side A") for name, data in two().items()]
        for padding in (b"", b"\x1a" * 50):
            self.assert_gives(old_rar_of(members, comment=b"from the BBS") + padding, two())

    def test_the_method_of_rar_3(self) -> None:
        members = [RarMember(name.encode(), data, 29, rar3_literals(data)) for name, data in two().items()]
        self.assert_gives(old_rar_of(members, comment=b"from the BBS"), two())
        self.assertIn("test it with unrar", self.causes(flipped(old_rar_of(members), 5000))["x/A.ATR"])

    def test_a_wide_name(self) -> None:
        image = two()["A.ATR"]
        name = b"in\\??.atr\0" + b"\x04" + bytes([0b11011011]) + b"\1" + b"\x2f" + b"\xac\x20" + b"\2"
        self.assert_gives(old_rar_of([RarMember(name, image, flags=0x200)]), {"in/Я€.atr": image})

    def test_a_sound_archive_is_not_blamed(self) -> None:
        image = two()["A.ATR"]
        causes = self.causes(old_rar_of([
            RarMember(b"OLD.ATR", image, 20, b"packed"), RarMember(b"SOLID.ATR", image, 29, b"packed", 0x10),
            RarMember(b"SECRET.ATR", image, flags=0x04), RarMember(b"A.ATR", image),
            RarMember(b"SPLIT.ATR", image, flags=0x02)]))
        self.assertEqual({path: text.split(",")[0] for path, text in causes.items()}, {
            "x/OLD.ATR": "the rar member is packed by the method of RAR 2 or earlier",
            "x/SOLID.ATR": "the rar member is part of a solid archive of RAR 3 or 4",
            "x/SECRET.ATR": "the rar member is encrypted",
            "x/A.ATR": "clean",
            "x/SPLIT.ATR": "the rar member is spread over several volumes"})
        self.assertEqual(self.causes(old_rar_of([], flags=0x80) + bytes(range(99))),
                         {"x": "the rar archive is encrypted, names and all"})

    def test_a_volume_of_rar_5_is_named(self) -> None:
        packed, main = rar5_of(two()), b"\3\1\0\1"
        self.assertEqual(self.causes(packed[:8] + struct.pack("<I", zlib.crc32(main)) + main + packed[16:]), {
            "x/A.ATR": "clean", "x/B.D64": "clean",
            "x": "the rar archive is spread over several volumes, which flopsy does not join;"
                 " unpack it first"})


class SelfExtractors(Archives):
    def test_each_kind_behind_a_program(self) -> None:
        for number, packed in enumerate((
                zip_of(two()), zip_of(two(), zipfile.ZIP_STORED), early_zip_of(two(), 6, 6), arj_of(two()),
                lha_of(two()), lha_of(two(), 2), rar4_of(two()), rar5_of(two()), zoo_of(two(), 0),
                bsdtar_of(two(), "--format=7zip"))):
            with self.subTest(number):
                self.assert_gives(PROGRAM + packed, two())

    def test_a_zip_whose_offsets_count_the_program(self) -> None:
        self.write("a.exe", PROGRAM + zip_of(two()))
        subprocess.run(["zip", "-qA", "a.exe"], cwd=self.folder, check=True)
        self.assert_gives((self.folder / "a.exe").read_bytes(), two())

    def test_a_program_without_a_mark_is_known_by_its_name(self) -> None:
        self.assert_gives(b"\xeb\x60" + PROGRAM + lha_of(two()), two(), "DISKS.COM")

    def test_a_stored_member_is_checked_behind_a_program(self) -> None:
        for pack in (rar4_of, rar5_of):
            self.assertIn("checksum is wrong", self.causes(PROGRAM + flipped(pack(two()), 5000))["x/A.ATR"])

    def test_a_cut_one(self) -> None:
        causes = self.causes((PROGRAM + zip_of(two(), zipfile.ZIP_STORED))[:150_000])
        self.assertEqual((list(causes), causes["x/A.ATR"]), (["x/A.ATR", "x/B.D64", "x"], "clean"))

    def test_a_program_that_only_mentions_archives_is_skipped(self) -> None:
        self.assertEqual(self.box(PROGRAM, 0, "PKUNZIP.EXE"), [])

    def test_the_search_gives_up_on_a_flood_of_false_marks(self) -> None:
        self.assert_gives(PROGRAM + b"Rar!\x1a\7\0" * 200 + rar4_of(two()), two())
        self.assertEqual(self.box(PROGRAM + b"Rar!\x1a\7\0" * 300 + rar4_of(two()), 0), [])

    def test_a_disk_behind_a_program_stays_a_disk(self) -> None:
        image, small = disk("fat-360k.img").read_bytes(), zip_of({"a.txt": b"a"})
        for start in (b"MZ" + image[2:], b"MZ".ljust(300, b"\x90") + image):
            records = self.box(start[:-len(small)] + small, 0)
            self.assertEqual([(record["path"], record["filesystem"]) for record in records],
                             [("box/x", "fat12")])


class Compression(Archives):
    def test_more_compressors(self) -> None:
        self.assert_gives(compress_of(two()["A.ATR"]), {"": two()["A.ATR"]}, "a.atr.Z")
        for option in ("-Z", "--lzip", "--lz4"):
            with self.subTest(option):
                self.assert_gives(bsdtar_of(two(), option), two())

    def test_padding_from_a_transfer(self) -> None:
        image = two()["B.D64"]
        for name, pack in (("xz", lzma.compress), ("zst", zstd_of), ("gz", gzip.compress),
                           ("bz2", bz2.compress)):
            for packed, members in ((pack(image), {"": image}),
                                    (pack(image[:999]) + pack(image[999:]), {"": image}),
                                    (pack(tar_of(two())), two())):
                for padding in (b"\x1a" * 77, bytes(3), bytes(1024), b"\r\n"):
                    with self.subTest(name=name, padding=padding[:3]):
                        self.assert_gives(packed + padding, members)
        packed = compress_of(image)
        self.assert_gives(packed + b"\x1a" * (-len(packed) % 128), {"": image})

    def test_a_cut_second_stream_is_not_taken_for_padding(self) -> None:
        image = two()["B.D64"]
        for pack in (lzma.compress, zstd_of):
            self.assertIn("cut short", self.causes(pack(image[:99_999]) + pack(image[99_999:])[:-9])["x"])

    def test_nothing_shifted_in_a_z_file_is_vouched_for(self) -> None:
        image = disk("fat-360k.img").read_bytes()
        shifted = image[:20_000] + image[20_003:]
        tar = tar_of({"a.img": image, "b.img": image})
        for packed in (compress_of(shifted), compress_of(tar[:20_000] + tar[20_003:])):
            self.write("x.Z", packed)
            record = self.records("audit", "x.Z")[0]
            self.assertEqual(record["verdict"], "damaged")
            self.assertNotIn("intact", {file["confidence"] for file in record["files"]})
