"""--donors on damaged disks of each family."""

import gzip

from packers import flipped, zip_of
from support import Case, disk, files, sha256, truth

SOUND = {
    "atari-bad-sector.atr": "atari-dos20s.atr",
    "cbm-bad-sector.d64": "cbm-1541.d64",
    "fat-bad-sector.img": "fat-360k.img",
}


class Donors(Case):
    def test_a_bad_sector_is_filled(self) -> None:
        self.write(
            "shelf/all.zip",
            zip_of({f"{name}.gz": gzip.compress(disk(name).read_bytes()) for name in SOUND.values()}),
        )
        for damaged, sound in SOUND.items():
            with self.subTest(damaged):
                self.assertEqual(files(self.audit(disk(damaged)))["GAME.EXE"]["confidence"], "partial")
                (record,) = self.records(
                    "recover", disk(damaged), "-o", damaged, "--donors", "shelf", status=1
                )
                game = files(record)["GAME.EXE"]
                self.assertEqual((game["confidence"], game.get("gaps", [])), ("rebuilt", []))
                self.assertEqual(
                    (self.folder / damaged / game["output"]).read_bytes(), truth(damaged)["GAME.EXE"]
                )
                self.assertIn(f"GAME.EXE on the donor shelf/all.zip/{sound}.gz", game["evidence"][-1])

    def test_donors_that_differ_in_the_hole(self) -> None:
        (gap,) = files(self.audit(disk("fat-bad-sector.img")))["GAME.EXE"]["gaps"]
        start, end = gap["offset"], gap["offset"] + gap["size"]
        lost = truth("fat-360k.img")["GAME.EXE"][start:end]
        sound = disk("fat-360k.img").read_bytes()
        self.write("other.img", flipped(sound, sound.index(lost)))
        record = self.audit(
            disk("fat-bad-sector.img"), "--donors", disk("fat-360k.img"), "--donors", "other.img"
        )
        self.assertEqual(files(record)["GAME.EXE"]["confidence"], "guessed")

    def test_nameless_files_get_their_names(self) -> None:
        for wiped, sound in (
            ("atari-wiped-directory.atr", "atari-dos20s.atr"),
            ("fat-wiped-directory.img", "fat-360k.img"),
        ):
            game = files(self.audit(disk(wiped), "--donors", disk(sound)))["GAME.EXE"]
            self.assertEqual(
                (game["origin"], game["confidence"], game["sha256"]),
                ("orphan", "rebuilt", sha256(truth(wiped)["GAME.EXE"])),
            )

    def test_a_disk_is_no_donor_to_itself(self) -> None:
        damaged = disk("cbm-bad-sector.d64")
        self.assertEqual(self.audit(damaged, "--donors", damaged), self.audit(damaged))

    def test_donors_that_cannot_be_read(self) -> None:
        self.write("shelf/empty.d64", b"")
        self.assertEqual(
            self.flopsy("audit", disk("cbm-1541.d64"), "--donors", "shelf", status=0).stderr,
            b"flopsy: donor shelf/empty.d64 is left out: the file is empty\n",
        )
        result = self.flopsy("recover", disk("cbm-1541.d64"), "-o", "out", "--donors", "gone", status=2)
        self.assertEqual(result.stderr, b"flopsy: donor gone: cannot be opened: No such file or directory\n")
        self.assertFalse((self.folder / "out").exists())
