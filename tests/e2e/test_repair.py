"""`flopsy repair`, and what other people's tools make of its copies."""

import gzip
import json
import subprocess

from support import Case, Record, disk, sha256, truth

DAMAGES = ("bad-link", "loop", "cross-link", "early-end", "bad-start", "lost-chain", "marked-free", "open",
           "deleted",
           "bad-sector", "truncated", "wiped-directory", "wiped-map", "quick-format")


class Repair(Case):
    def repair(self, image, new: str, *options: str) -> Record:
        return json.loads(self.flopsy("repair", image, "-o", new, "--format", "json", *options,
                                      status=0).stdout)

    def live(self, image: str) -> dict[str, str]:
        return {file["name"]: file["sha256"] for file in self.audit(image, status=0)["files"]
                if file["origin"] == "live"}

    def tool(self, *command: str) -> None:
        result = subprocess.run(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, 0, result.stdout.decode(errors="replace"))

    def repair_each(self, family: str, extension: str) -> list[str]:
        """A clean copy of each damaged disk, on which the files that were not hurt are as they were."""
        damages = [damage for damage in DAMAGES if damage != "quick-format" or extension != "atr"]
        names = [f"{family}-{damage}.{extension}" for damage in damages]
        for name in names:
            self.assertEqual(self.repair(disk(name), name, "--undelete")["verdict"], "clean", name)
        for name, record in zip(names, self.records("audit", *names, status=0)):
            live = [file["sha256"] for file in record["files"] if file["origin"] == "live"]
            self.assertEqual(record["verdict"], "clean", name)
            if "wiped-directory" not in name and "format" not in name:
                self.assertIn(sha256(truth(name)["HELLO.BAS"]), live, name)
        return names

    def test_fsck_accepts_fat_copies(self) -> None:
        for name in self.repair_each("fat", "img"):
            self.tool("/usr/sbin/fsck.fat", "-n", name)

    def test_cc1541_accepts_commodore_copies(self) -> None:
        for name in self.repair_each("cbm", "d64"):
            self.assertEqual((self.folder / name).stat().st_size, 174848)
            self.tool("cc1541", "-q", "-m", "-V", name)

    def test_atari_copies_are_clean_and_of_full_size(self) -> None:
        for name in self.repair_each("atari", "atr") + self.repair_each("sparta", "atr"):
            self.assertEqual((self.folder / name).stat().st_size, 92176)

    def test_a_new_boot_sector_suits_fsck_and_mtools(self) -> None:
        self.write("in.img", bytes(512) + disk("fat-1440k.img").read_bytes()[512:])
        self.assertEqual([change["code"] for change in self.repair("in.img", "new.img")["changes"]],
                         ["boot.rewritten"])
        self.tool("/usr/sbin/fsck.fat", "-n", "new.img")
        self.tool("mcopy", "-i", "new.img", "::DOCS/NOTES.TXT", "notes")
        self.assertEqual((self.folder / "notes").read_bytes(), truth("fat-1440k.img")["DOCS/NOTES.TXT"])

    def test_a_clean_image_comes_out_identical(self) -> None:
        for name in ("atari-mydos-dd.atr", "sparta-sd.atr", "cbm-geos.d64", "cbm-super-rel.d81",
                     "fat-deleted.img"):
            report = self.repair(disk(name), name)
            self.assertEqual((report["changes"], report["bytes_changed"]), ([], 0))
            self.assertEqual((self.folder / name).read_bytes(), disk(name).read_bytes())

    def test_the_copy_is_a_plain_image(self) -> None:
        sound = disk("atari-dos20s.atr").read_bytes()
        self.write("in.atr.gz", gzip.compress(disk("atari-loop.atr").read_bytes()))
        self.assertEqual(self.repair("in.atr.gz", "new.xfd")["container"], "xfd")
        self.assertEqual((self.folder / "new.xfd").read_bytes(), sound[16:])

    def test_the_copy_is_an_imd_if_its_name_says_so(self) -> None:
        for name in ("fat-loop.img", "atari-loop.atr", "atari-truncated.atr", "cbm-1581.d81"):
            self.assertEqual(self.repair(disk(name), "new.imd", "--force")["container"], "imd")
            self.assertEqual((self.folder / "new.imd").read_bytes()[:4], b"IMD ")
            self.repair(disk(name), name)
            self.flopsy("convert", "new.imd", "-o", f"back-{name}", status=0)
            self.assertEqual((self.folder / f"back-{name}").read_bytes(), (self.folder / name).read_bytes())

    def test_a_name_that_would_belie_the_copy_is_refused(self) -> None:
        for name, true, false in (("cbm-loop.d64", "d64", "g64 D71 atr imd nib st d64.gz lha json"),
                                  ("atari-loop.atr", "atr", "atx dcm d64 img pro atr.xz"),
                                  ("fat-loop.img", "img", "td0 msa stx scp E01 atr")):
            for extension in false.split():
                said = self.flopsy("repair", disk(name), "-o", f"new.{extension}", status=2).stderr.decode()
                self.assertIn(f" .{true}; nothing was written", said)
        self.assertEqual(list(self.folder.iterdir()), [])
        for name, new in (("fat-loop.img", "a.ST"), ("cbm-loop.d64", "b.dsk"), ("atari-loop.atr", "c.v1")):
            self.assertTrue(self.repair(disk(name), new)["written"])

    def test_a_partial_file_is_marked_and_listed(self) -> None:
        report = self.repair(disk("fat-bad-sector.img"), "new.img")
        self.assertIn({"code": "entry.marked", "file": "GAME.EXE", "new_name": "GAME.BAD",
                       "message": "is now GAME.BAD, because bytes are missing from it"}, report["changes"])
        self.assertEqual(sorted(self.live("new.img")),
                         ["DATA.DAT", "DOCS/NOTES.TXT", "GAME.BAD", "HELLO.BAS", "README.TXT"])

    def test_a_donor_makes_it_whole(self) -> None:
        for name, sound in (("atari-bad-sector.atr", "atari-dos20d.atr"),
                            ("cbm-bad-sector.d64", "cbm-1581.d81"),
                            ("fat-bad-sector.img", "fat-720k.img")):
            changes = self.repair(disk(name), name, "--donors", disk(sound))["changes"]
            self.assertIn(f"has the bytes of GAME.EXE on the donor {disk(sound)}",
                          [change["message"] for change in changes if change["code"] == "entry.healed"])
            self.assertEqual(self.live(name), {path: sha256(data) for path, data in truth(name).items()})

    def test_a_donor_heals_any_block_of_a_geos_document(self) -> None:
        sound = disk("cbm-geos.d64")
        image = sound.read_bytes()
        slot = next(at for at in range(358 * 256, 359 * 256, 32) if image[at + 2] and image[at + 23] == 1)

        def block(at: int) -> int:
            track, sector = image[at:at + 2]
            return sum(21 if earlier < 18 else 19 for earlier in range(1, track)) + sector

        first = block(block(slot + 3) * 256 + 2)
        for hurt in (first, block(first * 256), block(slot + 21)):
            worn = bytearray(image + b"\x01" * 683)
            worn[hurt * 256 + 100:hurt * 256 + 120] = b"?" * 20
            worn[len(image) + hurt] = 5
            self.write("worn.d64", bytes(worn))
            self.repair("worn.d64", "new.d64", "--donors", str(sound), "--force")
            self.assertEqual((self.folder / "new.d64").read_bytes(), image)

    def test_a_sound_disk_has_nothing_to_mend(self) -> None:
        output = self.flopsy("repair", disk("cbm-geos.d64"), "--dry-run", status=0).stdout.decode()
        self.assertEqual(output.splitlines()[-1],
                         "Would write a copy (d64, clean): nothing to mend, so no changes.")

    def test_a_dry_run_lists_the_changes_and_writes_nothing(self) -> None:
        self.copy("atari-loop.atr", "in.atr")
        lines = self.flopsy("repair", "in.atr", "--dry-run", "-o", "new.atr",
                            status=0).stdout.decode().splitlines()
        self.assertEqual(lines[0], "in.atr: damaged")
        self.assertRegex(lines[1], r"^  chain.relinked    GAME.EXE was relinked at sector \d+$")
        self.assertEqual(lines[2:], ["Would write new.atr (atr, clean): 1 change, 1 byte."])
        self.assertEqual([path.name for path in self.folder.iterdir()], ["in.atr"])

    def test_refusals_write_nothing(self) -> None:
        before = self.copy("atari-loop.atr", "in.atr").read_bytes()
        self.write("blank.atr", before[:16] + bytes(len(before) - 16))
        for arguments, message in (
            (["blank.atr", "-o", "new.atr"], "blank.atr: there is no file system to repair"),
            (["absent.atr", "-o", "new.atr"], "absent.atr: "),
            (["in.atr"], "repair needs -o NEW, or --dry-run"),
            (["in.atr", "-o", "in.atr", "--force"], "in.atr: is also an input"),
            (["in.atr", "-o", "blank.atr"], "blank.atr: already exists"),
            (["in.atr", "-o", "blank.atr", "--force", "--donors", "blank.atr"],
             "blank.atr: is also an input"),
            (["in.atr", "-o", "absent/new.atr"], "absent/new.atr: cannot be written"),
        ):
            self.assertIn(message, self.flopsy("repair", *arguments, status=2).stderr.decode())
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["blank.atr", "in.atr"])
        self.assertEqual((self.folder / "in.atr").read_bytes(), before)
