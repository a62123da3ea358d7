"""Floppies that tar or cpio wrote to directly."""

import gzip
import io
import random
import tarfile

from packers import bsdtar_of, tar_of
from support import Case, Record, codes, disk, files, read_tree, sha256

FILES = {f"usr/{name}": random.Random(size).randbytes(size)
         for name, size in (("bin/a", 9000), ("bin/b", 512), ("empty", 0), ("lib/c", 20_001))}
SECOND_HEADER = 512 + 9216


def floppy(archive: bytes, size: int = 368_640, fill: bytes = b"\xf6") -> bytes:
    return archive.ljust(size, fill)[:size]


def confidences(record: Record) -> dict[str, str]:
    return {name: file["confidence"] for name, file in files(record).items()}


class Sound(Case):
    def test_its_files_are_recovered(self) -> None:
        members = {**FILES, "usr/" + "long/" * 25 + "name": b"text\n"}
        for form in (tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT):
            packed = io.BytesIO()
            with tarfile.open(fileobj=packed, mode="w", format=form) as out:
                for name, kind in (("./usr", tarfile.DIRTYPE), ("usr/link", tarfile.SYMTYPE),
                                   ("tty", tarfile.CHRTYPE)):
                    header = tarfile.TarInfo(name)
                    header.type, header.linkname = kind, "empty"
                    out.addfile(header)
                for name, data in members.items():
                    header = tarfile.TarInfo(name)
                    header.size, header.mtime = len(data), 550_000_000
                    out.addfile(header, io.BytesIO(data))
            self.write(f"{form}/b1.img", floppy(packed.getvalue(), 1_228_800))
            record, = self.records("recover", str(form), "-o", f"out{form}", status=0)
            with self.subTest(form):
                self.assertEqual((record["filesystem"], record["verdict"]), ("tar", "clean"))
                self.assertEqual(confidences(record), dict.fromkeys(members, "intact"))
                self.assertEqual(read_tree(self.folder / f"out{form}/{form}/b1.img"), members)
                self.assertIn(b"9000  1987-06-06 17:46  a\n",
                              self.flopsy("ls", f"{form}/b1.img", status=0).stdout)

    def test_under_any_name_and_in_any_wrapping(self) -> None:
        image = floppy(tar_of(FILES), fill=b"\0")
        self.write("box/a", image)
        self.write("box/b.img.gz", gzip.compress(image))
        self.write("box/c.tar", floppy(tar_of(FILES)))
        self.write("box/d.dsk", tar_of(FILES))
        self.write("box/only-an-archive.tar", image)
        self.flopsy("convert", "box/a", "-o", "box/e.imd", status=0)
        self.assertEqual([(record["path"], record["filesystem"], confidences(record))
                          for record in self.records("audit", "box", status=0)],
                         [(f"box/{name}", "tar", dict.fromkeys(FILES, "intact"))
                          for name in ("a", "b.img.gz", "c.tar", "d.dsk", "e.imd")])

    def test_disk_images_on_it_are_read_as_well(self) -> None:
        image = disk("cbm-1541.d64").read_bytes()
        self.write("box/a.img", floppy(tar_of({**FILES, "game.d64": image})))
        self.write("box/archive", floppy(tar_of({"game.d64": image}), fill=b"\0"))
        records = self.records("recover", "box", "-o", "out", status=0)
        self.assertEqual([(record["path"], record["filesystem"]) for record in records],
                         [("box/a.img", "tar"), ("box/a.img/game.d64", "cbm-dos"),
                          ("box/archive/game.d64", "cbm-dos")])
        self.assertEqual((self.folder / "out/box/a.img/files/game.d64").read_bytes(), image)
        self.assertEqual(self.flopsy("cat", "box/a.img", "game.d64", status=0).stdout, image)

    def test_a_xenix_extent_does_not_pass_for_the_file(self) -> None:
        packed = bytearray(tar_of({"big": b"x" * 700}))
        packed[257:265], packed[148:156] = b"  2\0  3\0", b" " * 8
        packed[148:155] = b"%06o\0" % sum(packed[:512])
        self.write("a.img", floppy(bytes(packed)))
        self.assertEqual(confidences(self.audit("a.img", status=0)), {"big (part 2 of 3)": "intact"})

    def test_the_files_of_an_earlier_archive_are_found(self) -> None:
        later = tar_of({"new": b"new\n"})
        self.write("a.img", floppy(later + tar_of(FILES)[len(later):]))
        record = self.audit("a.img", status=0)
        self.assertEqual(files(record)["usr/lib/c"]["sha256"], sha256(FILES["usr/lib/c"]))
        self.assertEqual(files(record)["usr/lib/c"]["origin"], "hidden")

    def test_a_stale_header_in_the_last_record_promises_nothing(self) -> None:
        packed = tar_of({"new": b"new\n"})[:2048] + tar_of(FILES)[:2048]
        for fill in (b"\0", b"\xf6"):
            self.write("a.img", floppy(packed, fill=fill))
            self.assertEqual(confidences(self.audit("a.img", status=0))["usr/bin/a"], "guessed")

    def test_a_cpio_floppy_is_named(self) -> None:
        for form in ("odc", "newc", "bin"):
            self.write(f"box/{form}.img", floppy(bsdtar_of({"a": b"text\n"}, f"--format={form}")))
        self.assertEqual([(record["verdict"], "cpio" in record["findings"][0]["message"])
                          for record in self.records("audit", "box")], [("unsupported", True)] * 3)

    def test_it_is_not_repaired(self) -> None:
        self.write("a.img", floppy(tar_of(FILES)[:SECOND_HEADER] + b"?" + tar_of(FILES)[SECOND_HEADER + 1:]))
        self.assertIn(b"tar", self.flopsy("repair", "a.img", "-o", "b.img", status=2).stderr)
        self.assertFalse((self.folder / "b.img").exists())


class Damaged(Case):
    def damaged(self, image: bytes) -> Record:
        self.write("a.img", image)
        record = self.audit("a.img", status=1)
        self.assertEqual(record["verdict"], "damaged", codes(record))
        for name, file in files(record).items():
            if name in FILES and file["confidence"] in ("intact", "rebuilt"):
                self.assertEqual(file["sha256"], sha256(FILES[name]), name)
        return record

    def test_a_lost_header_loses_one_name(self) -> None:
        packed = tar_of(FILES)
        record = self.damaged(floppy(b"?".join((packed[:SECOND_HEADER], packed[SECOND_HEADER + 1:]))))
        self.assertEqual(confidences(record)["usr/lib/c"], "intact")
        self.assertIn(sha256(FILES["usr/bin/b"]), [file["sha256"] for file in record["files"]])

    def test_a_dropped_sector(self) -> None:
        packed = tar_of(FILES)
        record = self.damaged(floppy(packed[:1024] + packed[1536:]))
        self.assertEqual((confidences(record)["usr/bin/a"], confidences(record)["usr/lib/c"]),
                         ("guessed", "intact"))

    def test_a_wiped_run_is_not_taken_for_the_end(self) -> None:
        packed = tar_of(FILES)
        record = self.damaged(floppy(packed[:8192] + bytes(2560) + packed[10752:]))
        self.assertEqual(files(record)["usr/lib/c"]["sha256"], sha256(FILES["usr/lib/c"]))

    def test_a_write_that_was_stopped(self) -> None:
        record = self.damaged(floppy(tar_of(FILES)[:20_480]))
        self.assertEqual(confidences(record)["usr/bin/a"], "intact")

    def test_a_dump_that_turns_to_zeros(self) -> None:
        record = self.damaged(floppy(tar_of(FILES)[:20_480], fill=b"\0"))
        self.assertEqual(confidences(record)["usr/bin/a"], "intact")

    def test_a_file_that_goes_on_on_the_next_disk(self) -> None:
        record = self.damaged(floppy(tar_of({**FILES, "big": random.Random(1).randbytes(400_000)})))
        self.assertEqual(confidences(record), {**dict.fromkeys(FILES, "intact"), "big": "partial"})
