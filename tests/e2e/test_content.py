"""Files are named and checked by their own content, and healed where it shows damage."""

import struct
import subprocess

import old_packers
import packers
from specimens import dbase, degas, ne, noise, omf, pcx, pe, prose, stub
from support import Case, Record, codes, files, sha256

SECTOR = 512


class Content(Case):
    def disk(self, name: str, members: dict[str, bytes]) -> bytes:
        subprocess.run(["mformat", "-C", "-f", "720", "-N", "1", "-i", name, "::"], cwd=self.folder,
                       check=True)
        sources = [self.write(f"{name}.in/{member}", data) for member, data in members.items()]
        subprocess.run(["mcopy", "-i", name, *sources, "::"], cwd=self.folder, check=True)
        return (self.folder / name).read_bytes()

    def arj(self, data: bytes, *options: str) -> bytes:
        self.write("A", data)
        subprocess.run(["arj", "a", *options, "packed.arj", "A"], cwd=self.folder, check=True,
                       stdout=subprocess.DEVNULL)
        packed = (self.folder / "packed.arj").read_bytes()
        (self.folder / "packed.arj").unlink()
        return packed

    def spoil(self, image: bytes, data: bytes, sector: int, new: bytes) -> bytes:
        at = image.index(data) + sector * SECTOR
        return image[:at] + new + image[at + len(new):]

    def blamed(self, record: Record) -> list[str]:
        return [record["files"][finding["file"]]["name"] for finding in record["findings"]
                if finding["code"] == "content.damaged"]

    def sealed_files(self) -> dict[str, tuple[bytes, str, str | None]]:
        """Each with its type and its check."""
        text = prose(1, 60000) + b"=" * 300
        return {
            "DEFLATE.ZIP": (packers.zip_of({"A": text}), "zip", "proven"),
            "SHRUNK.ZIP": (old_packers.old_zip(text, 1, 0, old_packers.shrink(text)), "zip", "proven"),
            "SMALL.ZIP": (old_packers.old_zip(text, 6, 0, old_packers.implode(text, False)), "zip", "proven"),
            "LARGE.ZIP": (old_packers.old_zip(text, 6, 6, old_packers.implode(text, True)), "zip", "proven"),
            "A.LZH": (old_packers.lha(text), "lha", "proven"),
            "A.ARJ": (self.arj(text), "arj", "proven"),
            "LZW.ZOO": (old_packers.zoo(text, 1), "zoo", "parses"),
            "LZH.ZOO": (old_packers.zoo(text[1:], 2), "zoo", "parses"),
            "UNPACK.EXE": (stub(900) + packers.zip_of({"B": text[2:]}), "mz", None),
            "A.OBJ": (omf(), "omf", "parses"),
            "A.DBF": (dbase(), "dbase", None),
        }

    def test_other_tools_read_what_the_tests_pack(self) -> None:
        text = prose(1, 60000) + b"=" * 300
        for name, (data, _, _) in self.sealed_files().items():
            tool = {"ZIP": ["unzip", "-p"], "LZH": ["bsdtar", "-xOf"]}.get(name[-3:])
            if tool:
                self.assertEqual(subprocess.check_output([*tool, self.write(name, data)]), text, name)

    def test_a_sector_of_noise_fails_the_files_own_checks(self) -> None:
        sealed = self.sealed_files()
        image = self.disk("sound.img", {name: data for name, (data, _, _) in sealed.items()})
        record = self.audit("sound.img")
        self.assertEqual(codes(record), [])
        self.assertEqual({name: (file["content_type"], file.get("content_check"))
                          for name, file in files(record).items()},
                         {name: (kind, check) for name, (_, kind, check) in sealed.items()})
        for data, _, _ in sealed.values():
            image = self.spoil(image, data, 8, noise(5, SECTOR))
        record = self.audit(self.write("spoilt.img", image))
        self.assertEqual((record["verdict"], self.blamed(record)), ("damaged", list(sealed)))
        for name, file in files(record).items():
            self.assertEqual((file["confidence"], file["content_check"]),
                             ("partial" if name == "A.DBF" else "guessed", "fails"), name)
        self.assertEqual(self.audit("spoilt.img", "--quick")["verdict"], "clean")

    def test_a_stream_that_gives_too_much_is_damaged(self) -> None:
        packed = old_packers.kwaj(noise(1, 9000))
        longest_matches = b"\xff" * SECTOR
        self.write("a.img", self.spoil(self.disk("a.img", {"A.EX_": packed}), packed, 8, longest_matches))
        self.assertEqual(self.blamed(self.audit("a.img")), ["A.EX_"])

    def test_ordinary_abuse_keeps_the_promise(self) -> None:
        text = prose(2, 9000)
        locked = b"".join(b"\x1a\2" + name.ljust(13, b"\0") + struct.pack("<IIHI", 900, 0, 1, 900)
                          + noise(6, 900) for name in (b"A", b"B")) + b"\x1a\0"
        odd = {"HALF.ZIP": packers.zip_of({"A": text})[:2000], "LOCKED.ARC": locked, "SPLIT.EXE": ne()[:2000],
               "RENAMED.EXE": b"\xe9" + noise(7, 900)}
        plain = {"PADDED.ZIP": packers.zip_of({"A": text}) + b"\x1a" * 77,
                 "LOCKED.ARJ": self.arj(text, "-gsecret"),
                 "OVERLAY.EXE": stub(1024) + noise(8, 1024) + bytes(1024) + noise(9, 900),
                 "PATCHED.EXE": pe()[:-1] + b"!", "PATCHED.OBJ": omf()[:900] + b"!" + omf()[901:]}
        self.disk("a.img", odd | plain)
        record = self.audit("a.img")
        self.assertEqual({file["confidence"] for file in record["files"]}, {"intact"})
        self.assertEqual([(finding["code"], record["files"][finding["file"]]["name"])
                          for finding in record["findings"]], [("content.odd", name) for name in odd])

    def test_kinds(self) -> None:
        samples = {
            "A.EXE": (ne(), "ne", None),
            "B.EXE": (pe(), "pe", "parses"),
            "A.386": (stub(128, b"LE".ljust(200, b"\0")), "le", None),
            "A.TX_": (old_packers.kwaj(prose(1, 9000)), "kwaj", "parses"),
            "A.PC1": (degas(), "degas", "parses"),
            "A.PI1": (bytes(2) + noise(1, 32032), "degas", None),
            "A.NEO": (bytes(4) + noise(2, 32124), "neochrome", None),
            "A.PCX": (pcx(), "pcx", "parses"),
            "A.COM": (b"\xe9" + noise(3, 900), "com", None),
            "A.SYS": (struct.pack("<i3H8s", -1, 0x8000, 30, 40, b"CON     ") + noise(4, 900),
                      "dos-driver", None),
            "A.PIC": (b"\xfd" + struct.pack("<3H", 0xB800, 0, 4000) + noise(5, 4000), "bsave", None),
            "A.WK1": (b"\0\0\2\0\6\4" + noise(6, 900), "lotus-123", None),
            "A.DAT": (b"\xe9" + noise(3, 900), None, None),
            "B.NEO": (bytes(4) + noise(2, 32000), None, None),
        }
        self.disk("a.img", {name: data for name, (data, _, _) in samples.items()})
        record = self.audit("a.img")
        self.assertEqual(codes(record), [])
        self.assertEqual({name: (file.get("content_type"), file.get("content_check"))
                          for name, file in files(record).items()},
                         {name: (kind, check) for name, (_, kind, check) in samples.items()})

    def worn_disks(self) -> dict[str, bytes]:
        """Writes good.img, and one.img and two.img, which are spoilt in different sectors of every file."""
        members = {"A.ZIP": packers.zip_of({"A": prose(1, 30000), "B": prose(2, 30000)}),
                   "A.TXT": prose(3, 9000), "A.COM": b"\xe9" + noise(4, 9000)}
        image = self.disk("good.img", members)
        for name, sector in (("one.img", 4), ("two.img", 11)):
            worn = self.spoil(image, members["A.ZIP"], 3 * sector, noise(5, SECTOR))
            worn = self.spoil(worn, members["A.TXT"], sector,
                              members["A.TXT"][(sector - 1) * SECTOR:][:SECTOR])
            self.write(name, self.spoil(worn, members["A.COM"], sector, bytes(SECTOR)))
        return members

    def test_a_donor_heals_what_content_disputes(self) -> None:
        members = self.worn_disks()
        self.assertEqual([file["confidence"] for file in self.audit("one.img")["files"]],
                         ["guessed", "partial", "guessed"])
        record = self.audit("one.img", "--donors", "two.img", "--donors", "good.img")
        self.assertEqual({name: (file["confidence"], file["sha256"]) for name, file in files(record).items()},
                         {name: ("rebuilt", sha256(data)) for name, data in members.items()})
        self.assertEqual(files(record)["A.ZIP"]["content_check"], "proven")

    def test_another_version_of_an_archive_is_no_donor(self) -> None:
        first, second = (packers.zip_of({"A": noise(1, 9000) + end}, 0) for end in (b"1", b"2"))
        self.write("worn.img", self.spoil(self.disk("a.img", {"A.ZIP": first}), first, 4, noise(2, SECTOR)))
        self.disk("donor.img", {"A.ZIP": second})
        file = self.audit("worn.img", "--donors", "donor.img")["files"][0]
        self.assertEqual((file["confidence"], file["content_check"]), ("guessed", "fails"))

    def test_merge_lets_content_choose(self) -> None:
        self.worn_disks()
        self.flopsy("merge", "one.img", "two.img", "-o", "new.img", status=0)
        self.assertEqual((self.folder / "new.img").read_bytes(), (self.folder / "good.img").read_bytes())

    def test_repair_does_not_launder_what_it_cannot_mend(self) -> None:
        self.worn_disks()
        self.flopsy("repair", "one.img", "-o", "new.img", status=0)
        before, after = ([(file["sha256"], file["confidence"]) for file in self.audit(name)["files"]]
                         for name in ("one.img", "new.img"))
        self.assertEqual(after, before)
