"""flopsy merge: several bad dumps of one disk give back the disk."""

import gzip
import io
import json
import random
import subprocess
import zipfile
from dataclasses import dataclass

from packers import flipped, tar_of
from support import BUILD, MAKE_DISKS, Case, Record, disk, truth

CONTAINERS = BUILD / "containers"
FILLER = b"-=[BAD SECTOR]=-"


@dataclass(frozen=True)
class Family:
    name: str
    header: int
    sector_size: int
    structures: list[int]  # sectors, from 0, that hold the map or the directory

    def original(self) -> bytes:
        return disk(self.name).read_bytes()

    def span(self, sector: int) -> slice:
        return slice(self.header + sector * self.sector_size, self.header + (sector + 1) * self.sector_size)

    def used(self) -> list[int]:
        image = self.original()
        count = (len(image) - self.header) // self.sector_size
        return [sector for sector in range(count) if len(set(image[self.span(sector)][1:])) > 1]

    def spoilt(self, sectors: list[int], content: bytes | None = None, image: bytes | None = None) -> bytes:
        """With `content` repeated over those sectors, or else noise."""
        dump = bytearray(image or self.original())
        dice = random.Random(str(sectors))
        for sector in sectors:
            fill = content or dice.randbytes(self.sector_size)
            dump[self.span(sector)] = fill * (self.sector_size // len(fill))
        return bytes(dump)


ATARI = Family("atari-dos20s.atr", 16, 128, [359, 360])
SPARTA = Family("sparta-sd.atr", 16, 128, [0, 3])
CBM = Family("cbm-1541.d64", 0, 256, [357, 358])
FAT = Family("fat-360k.img", 0, 512, [0, 1, 5])
FAMILIES = [ATARI, SPARTA, CBM, FAT]


def reasons(decisions: list[Record]) -> list[tuple[str, str, list[int]]]:
    return [(decision["place"], decision["reason"], decision["from"]) for decision in decisions]


class MergeTest(Case):
    def dumps(self, *images: bytes) -> list[str]:
        return [self.write(f"dump{number}", image).name for number, image in enumerate(images)]

    def merge(self, *images: bytes, output: str = "new") -> tuple[bytes, Record]:
        result = self.flopsy("merge", *self.dumps(*images), "-o", output, "--force", "--format", "json",
                             status=0)
        return (self.folder / output).read_bytes(), json.loads(result.stdout)

    def assert_same(self, image: bytes, expected: bytes) -> None:
        self.assertEqual(len(image), len(expected))
        differing = [at for at in range(0, len(image), 128) if image[at:at + 128] != expected[at:at + 128]]
        self.assertEqual(differing, [])

    def test_three_garbled_dumps_give_the_original(self) -> None:
        for family in FAMILIES:
            with self.subTest(family.name):
                hit = sorted({*family.structures, *family.used()[::3], 100, 101, 600})
                image, report = self.merge(*(family.spoilt(hit[i::3]) for i in range(3)))
                self.assert_same(image, family.original())
                self.assertEqual((report["sectors"]["settled"], report["doubts"], report["verdict"]),
                                 (len(hit), [], "clean"))
                self.assertEqual({change["reason"] for change in report["changes"]}, {"majority"})
                self.assertEqual([dump["put_right"] for dump in report["dumps"]],
                                 [len(hit[i::3]) for i in range(3)])

    def test_two_dumps_with_blanks_give_the_original(self) -> None:
        for family in FAMILIES:
            with self.subTest(family.name):
                hit = sorted({*family.structures, *family.used()[::3], 600, 601})
                image, report = self.merge(family.spoilt(hit[::2], b"\0"), family.spoilt(hit[1::2], b"\0"))
                self.assert_same(image, family.original())
                self.assertEqual({change["reason"] for change in report["changes"]}, {"not-blank"})

    def test_the_file_system_settles_a_tie(self) -> None:
        for family in FAMILIES:
            with self.subTest(family.name):
                first, second = family.structures[-1:], family.structures[-2:-1]
                if family in (ATARI, CBM):  # where links lie among the data, any sector of a file will do
                    second += family.used()[20:22]
                    first += family.used()[22:24]
                image, report = self.merge(family.spoilt(first), family.spoilt(second))
                self.assert_same(image, family.original())
                self.assertEqual({change["reason"] for change in report["changes"]}, {"consistent"})
                self.assertEqual(report["doubts"], [])

    def test_a_files_own_checksum_settles_a_tie(self) -> None:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr(zipfile.ZipInfo("A"), random.Random(1).randbytes(5000))
        self.write("A.ZIP", packed.getvalue())
        subprocess.run(["mcopy", "-i", self.copy(FAT.name), self.folder / "A.ZIP", "::"], check=True)
        original = (self.folder / FAT.name).read_bytes()
        sector = original.index(packed.getvalue()[:30]) // 512 + 3
        image, report = self.merge(FAT.spoilt([sector], image=original), original)
        self.assert_same(image, original)
        self.assertEqual([(change["file"], change["reason"]) for change in report["changes"]],
                         [("A.ZIP", "consistent")])

    def test_one_good_read_beats_two_blanks_that_break_a_file(self) -> None:
        blanked = ATARI.spoilt([30], b"\0")
        image, report = self.merge(blanked, blanked, ATARI.original())
        self.assert_same(image, ATARI.original())
        self.assertEqual(reasons(report["changes"]), [("sector 31", "consistent", [2])])

    def test_a_good_copy_beats_a_flagged_majority(self) -> None:
        table = bytearray(b"\x01" * 683)
        table[340] = 5
        flagged = CBM.spoilt([340]) + table
        image, report = self.merge(flagged, flagged, CBM.original())
        self.assert_same(image, CBM.original())
        self.assertEqual(reasons(report["changes"]), [("17/4", "soundest", [2])])

    def test_any_mix_of_containers(self) -> None:
        for family, others in ((ATARI, ["atari-dos20s.atx", "atari-dos20s.dcm", "atari-dos20s.xfd"]),
                               (CBM, ["cbm-1541.g64", "cbm-1541.x64"]),
                               (FAT, ["fat-360k.imd", "fat-360k-lzhuf.td0", "fat-360k.msa"])):
            with self.subTest(family.name):
                whole = [(CONTAINERS / name).read_bytes() for name in others]
                holed = family.spoilt(family.used()[-9:], FILLER)[:-40 * family.sector_size]
                image, report = self.merge(gzip.compress(whole[0]), holed, *whole[1:], output=family.name)
                self.assert_same(image, family.original())
                self.assertEqual(report["sectors"]["settled"], 49)

    def test_filler_counts_as_missing_without_a_file_system_too(self) -> None:
        raw = FAT.spoilt(list(range(720)))
        image, report = self.merge(FAT.spoilt([3], FILLER, raw), FAT.spoilt([4], FILLER, raw))
        self.assert_same(image, raw)
        self.assertEqual(reasons(report["changes"]),
                         [("sector 3", "soundest", [1]), ("sector 4", "soundest", [0])])

    def test_blank_spare_tracks_are_dropped_and_used_ones_kept(self) -> None:
        spare = bytes(18 * 512)
        self.assert_same(self.merge(FAT.original() + spare, FAT.original())[0], FAT.original())
        longer = FAT.original() + spare[:-4] + b"data"
        self.assert_same(self.merge(FAT.original(), longer)[0], longer)

    def test_doubts_are_listed_and_marked_in_an_error_table(self) -> None:
        table = bytearray(b"\x01" * 683)
        table[10], table[11] = 3, 9
        dumps = [CBM.spoilt([11, 12], content) + table for content in (b"ab", b"ac")]
        image, report = self.merge(*dumps)
        table[12] = 5
        self.assert_same(image, dumps[0][:-683] + table)
        self.assertEqual(reasons(report["doubts"]),
                         [("1/10", "missing", []), ("1/11", "flagged", [0]), ("1/12", "disputed", [0])])
        self.assertTrue(all(doubt["marked"] for doubt in report["doubts"]))

    def test_three_versions_are_voted_on_byte_by_byte(self) -> None:
        dumps = [bytearray(FAT.original()) for _ in range(3)]
        for number, dump in enumerate(dumps):
            dump[32 * 512 + number] ^= 1
        image, report = self.merge(*dumps)
        self.assert_same(image, FAT.original())
        self.assertEqual(reasons(report["doubts"]), [("sector 32", "disputed", [])])

    def test_text_report(self) -> None:
        one = FAT.spoilt([20, 21, 34], FILLER, FAT.spoilt([32], b"\x01\x82"))
        other = FAT.spoilt([34], FILLER, FAT.spoilt([32], b"\x01\x83"))
        result = self.flopsy("merge", *self.dumps(one, other), "-o", "new.img", status=0)
        self.assertEqual(result.stdout.decode().splitlines(), [
            "Dump 1: dump0 (damaged), 2 sectors put right",
            "Dump 2: dump1 (damaged), 0 sectors put right",
            "Settled:",
            "  sectors 20-21 (GAME.EXE): the others are flagged or missing; taken from dump 2",
            "In doubt:",
            "  sector 32 (DATA.DAT): the dumps differ, and nothing settles it; taken from dump 1; "
            "the new image cannot mark this",
            "  sector 34 (DATA.DAT): no dump has it",
            "Wrote new.img (raw, damaged). Of 720 sectors, 716 agreed, 2 settled, 2 in doubt."])
        self.assertEqual((self.folder / "new.img").read_bytes()[FAT.span(34)], FILLER * 32)

    def test_spare_sectors_of_long_tracks_are_kept(self) -> None:
        small = disk("fat-160k.img").read_bytes()
        padded = b"".join(small[at:at + 4096] + b"\xf6" * 5120 for at in range(0, len(small), 4096))
        image, _ = self.merge(FAT.spoilt([19], FILLER, padded), FAT.spoilt([20], FILLER, padded))
        self.assert_same(image, padded)

    def test_an_empty_disk_is_neither_refused_nor_taken_for_a_used_one(self) -> None:
        empty = bytearray(ATARI.spoilt([sector for sector in ATARI.used() if sector != 359], b"\0"))
        empty[ATARI.span(359)] = (b"\x02\xc3\x02\xc3\x02" + bytes(5) + b"\x0f" + b"\xff" * 44 + b"\x00\x7f"
                                  + b"\xff" * 43 + bytes(28))
        image, _ = self.merge(*(ATARI.spoilt([sector], image=empty) for sector in (359, 5, 6)))
        self.assert_same(image, empty)
        booting = ATARI.original()[:400] + empty[400:]
        self.flopsy("merge", *self.dumps(booting, ATARI.original()), "-o", "other", status=2)

    def test_different_disks_are_refused(self) -> None:
        for name in ("atari-dos20s", "cbm-1541", "fat-360k"):
            with self.subTest(name):
                subprocess.run([MAKE_DISKS, "sound", self.folder / name, "2", name], check=True)
                pair = sorted(path for path in (self.folder / name).rglob("*") if path.is_file())
                result = self.flopsy("merge", *pair, "-o", "new", status=2)
                self.assertRegex(result.stderr.decode(),
                                 r"not dumps of one disk: \d+ of \d+ sectors \([\d.]+%\) differ")
        result = self.flopsy("merge", disk(ATARI.name), disk(CBM.name), "-o", "new", status=2)
        self.assertIn(b"different formats", result.stderr)
        self.assertFalse((self.folder / "new").exists())

    def test_disks_of_different_file_systems_are_refused(self) -> None:
        pair = []
        for name in ("atari-dos20s", "sparta-sd"):
            subprocess.run([MAKE_DISKS, "sound", self.folder, "1", name, "1"], check=True)
            pair += (self.folder / name).iterdir()
        self.assertIn(b"not dumps of one disk", self.flopsy("merge", *pair, "-o", "new", status=2).stderr)

    def test_a_dump_from_an_archive_that_fails_its_checksum_is_refused(self) -> None:
        self.write("a.tgz", flipped(gzip.compress(tar_of({"a.img": FAT.original()})), -8))
        result = self.flopsy("merge", "a.tgz/a.img", disk(FAT.name), "-o", "new", status=2)
        self.assertIn(b"a.tgz/a.img: its archive fails its checksum", result.stderr)

    def test_an_imd_marks_what_is_in_doubt(self) -> None:
        dumps = [FAT.spoilt([34], FILLER, FAT.spoilt([32], fill)) for fill in (b"\x01\x82", b"\x01\x83")]
        image, report = self.merge(*dumps, output="new.imd")
        self.assertEqual((image[:4], report["container"]), (b"IMD ", "imd"))
        self.assertEqual([(doubt["file"], doubt["marked"]) for doubt in report["doubts"]],
                         [("DATA.DAT", True)] * 2)
        back = json.loads(self.flopsy("convert", "new.imd", "-o", "back.img", "--format=json").stdout)
        self.assertEqual([(run["state"], run["place"]) for run in back["bad"]],
                         [("flagged", "32"), ("missing", "34")])
        self.assert_same((self.folder / "back.img").read_bytes(), dumps[0])

    def test_a_name_that_would_belie_the_image_is_refused(self) -> None:
        dumps = self.dumps(CBM.original(), CBM.original())
        for name in ("new.g64", "new.d71", "new.imd", "new.zip", "new.d64.gz"):
            self.assertRegex(self.flopsy("merge", *dumps, "-o", name, status=2).stderr.decode(),
                             rf"\Aflopsy: {name}: .* \.d64\n\Z")
            self.assertFalse((self.folder / name).exists())

    def test_nothing_is_overwritten_or_written_in_vain(self) -> None:
        dumps = self.dumps(FAT.spoilt([20], b"\0"), FAT.original())
        self.flopsy("merge", *dumps, "-o", dumps[0], "--force", status=2)
        self.assert_same((self.folder / dumps[0]).read_bytes(), FAT.spoilt([20], b"\0"))
        self.write("taken", b"mine")
        self.flopsy("merge", *dumps, "-o", "taken", status=2)
        self.assertEqual((self.folder / "taken").read_bytes(), b"mine")
        rehearsal = self.flopsy("merge", *dumps, "-o", "new", "--dry-run", status=0)
        self.assertIn(b"Would write new", rehearsal.stdout)
        self.flopsy("merge", dumps[0], "-o", "new", status=2)
        self.write("flux", b"CAPS" + bytes(2000))
        for bad in ("absent", "taken", "flux"):
            self.assertIn(bad.encode(), self.flopsy("merge", dumps[0], bad, "-o", "new", status=2).stderr)
        self.assertFalse((self.folder / "new").exists())


class Comparing(Case):
    def compare(self, *images: bytes, status: int = 0) -> Record:
        names = [self.write(f"dump{number}", image).name for number, image in enumerate(images)]
        before = sorted(self.folder.iterdir())
        report = json.loads(self.flopsy("merge", *names, "-n", "--format=json", status=status).stdout)
        self.assertEqual((sorted(self.folder.iterdir()), report["output"]), (before, None))
        return report

    def differences(self, *images: bytes, status: int = 0) -> dict[str, dict[str, str]]:
        return {entry["file"]: {each["aspect"]: each["message"] for each in entry["differences"]}
                for entry in self.compare(*images, status=status)["files"]["different"]}

    def changed(self, *commands: list[str]) -> bytes:
        path = self.copy(FAT.name)
        for tool, *words in commands:
            subprocess.run([tool, "-i", path, *words], cwd=self.folder, check=True)
        return path.read_bytes()

    def test_equal_dumps_in_other_containers(self) -> None:
        for family, other in ((ATARI, "atari-dos20s.dcm"), (CBM, "cbm-1541.g64"), (FAT, "fat-360k.td0")):
            report = self.compare(family.original(), (CONTAINERS / other).read_bytes())
            self.assertEqual((report["files"]["different"], report["files"]["label"]), ([], None))
            self.assertGreaterEqual(report["files"]["same"], len(truth(family.name)))

    def test_a_changed_byte_is_found_in_its_file(self) -> None:
        for family in FAMILIES:
            image = family.original()
            at = image.index(truth(family.name)["DATA.DAT"][:40]) + 30
            self.assertEqual(self.differences(image, flipped(image, at), image), {
                "DATA.DAT": {"content": "dump 2 against dumps 1, 3: 1 byte differs, at offset 30"}})

    def test_a_changed_name_is_still_one_entry(self) -> None:
        for family in (ATARI, CBM, FAT):
            image = family.original()
            other = image.replace(b"GAME", b"GAMF", 1 if family is FAT else -1)
            self.assertEqual(self.differences(image, other)["GAME.EXE"]["name"],
                             '"GAME.EXE" in dump 1; "GAMF.EXE" in dump 2')
            self.assertIn("directory", [doubt["area"] for doubt in self.compare(image, other)["doubts"]])

    def test_what_was_done_to_a_disk_between_two_dumps(self) -> None:
        self.write("NEW.TXT", b"new")
        later = self.changed(["mcopy", "NEW.TXT", "::DOCS"], ["mattrib", "+r", "::GAME.EXE"],
                             ["mlabel", "::LATER"], ["mdel", "::HELLO.BAS"])
        found = self.differences(FAT.original(), later)
        self.assertEqual(found["DOCS/NEW.TXT"], {"listed": "only in dump 2"})
        self.assertRegex(found["GAME.EXE"]["attributes"], r"in dump 1; locked.* in dump 2")
        self.assertEqual(found["HELLO.BAS"]["state"], "live in dump 1; deleted in dump 2")
        self.assertEqual(len(found), 3)
        self.assertIn('"LATER" in dump 2', self.compare(FAT.original(), later)["files"]["label"])

    def test_every_field_of_an_entry(self) -> None:
        image = FAT.original()
        slot = image.index(b"GAME    EXE")
        for offset, aspect in ((13, "entry"), (24, "date"), (26, "start"), (28, "size")):
            other = bytearray(image)
            other[slot + offset] ^= 1
            self.assertIn(aspect, self.differences(image, bytes(other))["GAME.EXE"])

    def test_different_disks_are_compared_and_then_refused(self) -> None:
        report = self.compare(ATARI.original(), CBM.original(), status=2)
        self.assertIn("not dumps of one disk", report["refusal"])
        self.assertTrue(report["files"]["different"])

    def test_the_text(self) -> None:
        image = FAT.original()
        self.write("a", image)
        self.write("b", image.replace(b"GAME    EXE", b"GAMF    EXE"))
        text = self.flopsy("merge", "a", "b", "--dry-run", status=0).stdout.decode()
        self.assertEqual(text.splitlines()[2:], [
            "Files and entries: 5 the same, 1 different:",
            "  GAME.EXE",
            '    name        "GAME.EXE" in dump 1; "GAMF.EXE" in dump 2',
            "In doubt:",
            "  sector 5 (directory): the dumps differ, and nothing settles it; taken from dump 1; "
            "the new image cannot mark this",
            "Would write a merged image (raw, clean). Of 720 sectors, 719 agreed, 0 settled, 1 in doubt."])
        self.assertIn(b"merge needs -o NEW, or --dry-run", self.flopsy("merge", "a", "b", status=2).stderr)
        self.write("b", FAT.spoilt(list(range(12)), b"\0"))
        self.write("a", FAT.spoilt(list(range(720))))
        self.assertIn(b"Files cannot be compared", self.flopsy("merge", "a", "b", "-n").stdout)
