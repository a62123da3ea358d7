"""Images in archives and under compression, sound and broken."""

import bz2
import gzip
import lzma
import struct
import subprocess
import zipfile

from packers import bsdtar_of, flipped, lha_of, rar4_of, rar5_of, tar_of, zip_of, zstd_of
from support import Case, Record, disk, read_tree, sha256, truth

NAMES = ("atari-dos20s.atr", "cbm-1541.d64", "fat-360k.img")
COMPRESSORS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "zst": zstd_of,
    "xz": lambda data: lzma.compress(data, preset=0),
}


def three() -> dict[str, bytes]:
    return {name: disk(name).read_bytes() for name in NAMES}


def verdicts(records: list[Record]) -> list[tuple[str, str]]:
    return [(record["path"], record["verdict"]) for record in records]


def cause(record: Record) -> str:
    return str(record["findings"][0]["message"])


class Sound(Case):
    def assert_members(self, packed: bytes, inside: str = "") -> None:
        self.write("box/packed", packed)
        records = self.records("audit", "box", status=0)
        self.assertEqual(
            [(record["path"], record["sha256"], record["verdict"]) for record in records],
            [(f"box/packed/{inside}{name}", sha256(data), "clean") for name, data in three().items()],
        )

    def test_every_archive_is_told_by_content(self) -> None:
        members = {**three(), "readme.txt": b"Side B is blank.\n"}
        for pack in (
            zip_of,
            tar_of,
            rar4_of,
            rar5_of,
            lha_of,
            lambda some: bsdtar_of(some, "--format=7zip"),
            lambda some: bsdtar_of(some, "--format=v7"),
        ):
            with self.subTest(pack):
                self.assert_members(pack(members))

    def test_compressed_tars(self) -> None:
        for name, compress in COMPRESSORS.items():
            with self.subTest(name):
                self.assert_members(compress(tar_of(three())))

    def test_nested_archives(self) -> None:
        inner = gzip.compress(bsdtar_of(three(), "--format=7zip"))
        self.assert_members(
            zip_of({"a/b.tgz": gzip.compress(tar_of({"./c.7z.gz": inner}))}), "a/b.tgz/c.7z.gz/"
        )

    def test_a_compressed_image_keeps_its_name(self) -> None:
        image = disk("cbm-1541.d64").read_bytes()
        for extension, compress in COMPRESSORS.items():
            self.write(f"box/x.d64.{extension}", compress(image))
        self.write("box/y.gz", gzip.compress(image[:1000]) + gzip.compress(image[1000:]) + b"\x1a" * 77)
        records = self.records("recover", "box", "-o", "out", status=0)
        self.assertEqual(
            [record["path"] for record in records],
            ["box/x.d64.bz2", "box/x.d64.gz", "box/x.d64.xz", "box/x.d64.zst", "box/y.gz"],
        )
        self.assertEqual({record["sha256"] for record in records}, {sha256(image)})
        self.assertCountEqual(
            read_tree(self.folder / "out/box/x.d64.gz").values(), truth("cbm-1541.d64").values()
        )

    def test_a_disk_is_not_taken_for_an_archive(self) -> None:
        image, small = disk("cbm-1541.d64").read_bytes(), zip_of({"a.txt": b"a"})
        self.write("box/ends-in-zip", image[: -len(small)] + small)
        self.write("box/starts-with-zip", small.ljust(1024) + image[1024:])
        self.write("box/zeros", bytes(1024) + image[1024:])
        self.write("box/zeros.gz", gzip.compress(bytes(1024) + image[1024:]))
        self.assertEqual(
            [(record["filesystem"], record["verdict"]) for record in self.records("audit", "box")],
            [("cbm-dos", "clean")] * 4,
        )

    def test_no_program_is_started(self) -> None:
        for program in ("lrzip", "lzop", "grzip", "gzip", "xz"):
            self.write(f"bin/{program}", b"#!/bin/sh\n: >ran\n").chmod(0o755)
        for number, magic in enumerate((b"LRZI\0\6", b"\x89LZO\0\r\n\x1a\n", b"GRZipII\0\2\4:)")):
            self.write(f"box/{number}", magic + bytes(600))
            self.write(f"box/{number}.xz", lzma.compress(magic + bytes(600)))
        self.assertEqual(self.records("audit", "box", env={"PATH": str(self.folder / "bin")}, status=0), [])
        self.assertFalse((self.folder / "ran").exists())

    def test_member_names_in_any_locale(self) -> None:
        image = disk("cbm-1541.d64").read_bytes()
        self.write("a.zip", zip_of({"Gr??e.d64": image, "Spaß.d64": image}).replace(b"Gr??e", b"Gr\x81\xe1e"))
        self.write("b.7z", bsdtar_of({"a.d64": image}, "--format=7zip"))
        for locale in ("C", "C.UTF-8", "tr_TR.ISO-8859-9"):
            records = self.records("audit", "a.zip", "b.7z", env={"LC_ALL": locale}, status=0)
            self.assertEqual(
                [record["path"] for record in records], ["a.zip/Grüße.d64", "a.zip/Spaß.d64", "b.7z/a.d64"]
            )

    def test_macos_resource_files_are_skipped(self) -> None:
        self.assert_members(zip_of({**three(), "__MACOSX/._cbm-1541.d64": b"\0\5\x16\7" + bytes(200)}))

    def test_a_sparse_member(self) -> None:
        image = disk("fat-360k.img").read_bytes()[:-16384] + bytes(16384)
        self.write("x.img", image[:-16384])
        subprocess.run(["truncate", "-s", str(len(image)), "x.img"], cwd=self.folder, check=True)
        subprocess.run(["tar", "-cSf", "a.tar", "x.img"], cwd=self.folder, check=True)
        self.assertEqual(self.audit("a.tar")["sha256"], sha256(image))

    def test_no_member_writes_outside_out(self) -> None:
        image = disk("cbm-1541.d64").read_bytes()
        self.write("in/a.tar", tar_of({"../../../up.d64": image, "/root.d64": image}))
        self.records("recover", "in/a.tar", "-o", "deep/er/out", status=0)
        self.assertEqual(
            {name for name in read_tree(self.folder) if not name.startswith("deep/er/out/a.tar/")},
            {"in/a.tar", "deep/er/out/report.json"},
        )


class Broken(Case):
    def assert_middle_fails(self, packed: bytes) -> str:
        self.write("a", packed)
        records = self.records("audit", "a", status=2)
        self.assertEqual(
            verdicts(records), list(zip((f"a/{name}" for name in NAMES), ("clean", "unreadable", "clean")))
        )
        return cause(records[1])

    def test_a_wrong_crc_fails_only_its_member(self) -> None:
        for pack in (
            lambda some: zip_of(some, zipfile.ZIP_STORED),
            rar4_of,
            rar5_of,
            lha_of,
            lambda some: bsdtar_of(some, "--format=7zip", "--options=compression=store"),
        ):
            with self.subTest(pack):
                self.assertIn("cannot be unpacked", self.assert_middle_fails(flipped(pack(three()), 150_000)))

    def test_corrupt_deflate_data(self) -> None:
        packed = bytearray(zip_of(three()))
        packed[packed.index(NAMES[1].encode()) + len(NAMES[1])] = 0xFF
        self.assertIn("cannot be unpacked", self.assert_middle_fails(bytes(packed)))

    def test_many_corrupt_members(self) -> None:
        packed = bytearray(zip_of({**{f"{number:03}.d64": bytes(99) for number in range(100)}, **three()}))
        for number in range(100):
            packed[packed.index(b"%03d.d64" % number) + 7] = 0xFF
        self.write("a.zip", bytes(packed))
        self.assertEqual(
            [record["verdict"] for record in self.records("audit", "a.zip", status=2)],
            ["unreadable"] * 100 + ["clean"] * 3,
        )

    def with_field(self, offset: int, value: int) -> bytes:
        """Sets a field of the middle member, at that offset in its local header, in both of its headers."""
        packed = bytearray(zip_of(three()))
        struct.pack_into("<H", packed, packed.index(NAMES[1].encode()) - 30 + offset, value)
        struct.pack_into("<H", packed, packed.rindex(NAMES[1].encode()) - 46 + offset + 2, value)
        return bytes(packed)

    def test_an_encrypted_member(self) -> None:
        self.assertEqual(self.assert_middle_fails(self.with_field(6, 1)), "the zip member is encrypted")

    def test_an_unsupported_method(self) -> None:
        self.assertIn("Unsupported ZIP compression method", self.assert_middle_fails(self.with_field(8, 2)))

    def test_a_cut_archive_gives_what_came_before(self) -> None:
        for pack in (
            tar_of,
            lambda some: zip_of(some, zipfile.ZIP_STORED),
            lambda some: gzip.compress(tar_of(some), 0),
        ):
            with self.subTest(pack):
                self.write("a", pack(three())[:150_000])
                self.assertEqual(
                    verdicts(self.records("audit", "a", status=2)),
                    [(f"a/{NAMES[0]}", "clean"), (f"a/{NAMES[1]}", "unreadable"), ("a", "unreadable")],
                )

    def test_broken_compression(self) -> None:
        for extension, compress in COMPRESSORS.items():
            packed = compress(disk("cbm-1541.d64").read_bytes())
            self.write(f"box/cut.{extension}", packed[: len(packed) // 2])
            self.write(f"box/flipped.{extension}", flipped(packed, len(packed) // 2))
        records = self.records("audit", "box", status=2)
        self.assertEqual([record["verdict"] for record in records], ["unreadable"] * 8)
        self.assertEqual(cause(records[1]), "the gzip data is cut short")

    def test_a_wrong_gzip_crc(self) -> None:
        self.write("x.d64.gz", flipped(gzip.compress(disk("cbm-1541.d64").read_bytes(), 0), 5000))
        self.assertEqual(
            cause(self.audit("x.d64.gz", status=2)), "the gzip data is corrupt, or fails its checksum"
        )

    def test_nothing_is_vouched_for_in_a_tar_that_fails_its_crc(self) -> None:
        self.write("a.tgz", flipped(gzip.compress(tar_of(three()), 0), 5000))
        records = self.records("audit", "a.tgz", status=2)
        self.assertEqual(
            verdicts(records), [*((f"a.tgz/{name}", "damaged") for name in NAMES), ("a.tgz", "unreadable")]
        )
        self.assertEqual(
            {file["confidence"] for record in records[:3] for file in record["files"]}, {"guessed"}
        )

    def test_an_archive_without_disks(self) -> None:
        self.write("box/a.zip", zip_of({"readme.txt": b"nothing"}))
        self.assertEqual(self.records("audit", "box", status=0), [])
        self.assertEqual(cause(self.audit("box/a.zip", status=2)), "a zip archive that holds no disk image")

    def test_a_file_that_only_has_the_name_of_an_archive(self) -> None:
        self.write("box/games.ZIP", b"<html>404</html>")
        self.assertEqual(self.audit("box", status=2)["verdict"], "unreadable")


class OneImage(Case):
    def test_the_way_into_an_archive(self) -> None:
        self.write("a.zip", zip_of({"in/b.tgz": gzip.compress(tar_of(three())), "c.txt": b"c"}))
        self.write(
            "one.zip", zip_of({"c.txt": b"c", "x.img.gz": gzip.compress(disk("fat-360k.img").read_bytes())})
        )
        for path in ("a.zip/in/b.tgz/fat-360k.img", "one.zip", "one.zip/x.img.gz"):
            self.assertEqual(
                self.flopsy("cat", path, "GAME.EXE", status=0).stdout, truth("fat-360k.img")["GAME.EXE"]
            )

    def test_refusals(self) -> None:
        self.write("a.zip", zip_of(three()))
        self.write("b.zip", zip_of({"c.txt": b"c"}))
        for path, message in (
            ("a.zip", f"holds several disk images; name one, such as a.zip/{NAMES[0]}"),
            ("a.zip/x.d64", "the archive holds no such disk image"),
            ("b.zip", "the archive holds no disk image"),
            (".", "a folder, where one disk image is wanted"),
            ("gone.d64", "cannot be opened: No such file or directory"),
        ):
            self.assertEqual(
                self.flopsy("ls", path, status=2).stderr.decode(), f"flopsy: {path}: {message}\n"
            )
