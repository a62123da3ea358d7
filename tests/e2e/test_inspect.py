"""ls, cat, sector and explain."""

import os
import pty
import re
import subprocess
import zipfile

from support import BUILD, ROOT, Case, disk, truth

CBM_DIRECTORY = 0x16600  # 18/1
CBM_NAME = 5


class Inspecting(Case):
    def text(self, *arguments: str, status: int = 0) -> str:
        return self.flopsy(*arguments, status=status).stdout.decode()

    def refusal(self, *arguments: str) -> str:
        return self.flopsy(*arguments, status=2).stderr.decode()

    def renamed(self, *names: bytes) -> str:
        """A D64 whose first files have these names."""
        image = bytearray(disk("cbm-1541.d64").read_bytes())
        for slot, name in enumerate(names):
            at = CBM_DIRECTORY + 32 * slot + CBM_NAME
            image[at:at + 16] = name.ljust(16, b"\xa0")
        return self.write("names.d64", image).name


class Ls(Inspecting):
    def ls(self, name: str, *arguments: str) -> list[str]:
        return self.text("ls", str(disk(name)), *arguments).splitlines()

    def test_atari(self) -> None:
        self.assertEqual(self.ls("atari-deleted.atr"), [
            "  README   TXT 006",
            "  HELLO    BAS 013",
            "  GAME     EXE 048  (deleted, rebuilt)",
            "  DATA     DAT 036",
            "652 FREE SECTORS"])
        self.assertEqual(self.ls("atari-mydos-dd.atr", "docs"), [
            " :DOCS         008", "", "DOCS:", "  NOTES    TXT 010", "638 FREE SECTORS"])

    def test_spartados(self) -> None:
        self.assertEqual(self.ls("sparta-sd.atr", "*.TXT")[:-1], [
            "Volume:    SAMPLE", "Directory: MAIN", "",
            "  README   TXT       700  1988-03-14 19:30", "",
            "Directory: DOCS", "",
            "  NOTES    TXT      2500  1988-03-14 19:30"])

    def test_commodore(self) -> None:
        lines = self.ls("cbm-open.d64")
        self.assertEqual(lines[:3], [
            '0 "SAMPLE          " FY 2A', '3    "README.TXT"       SEQ', '6    "HELLO.BAS"        PRG'])
        self.assertTrue(lines[5].startswith('0    "DRAFT.TXT"       *PRG   (open, '))
        self.assertEqual(lines[6], "613 BLOCKS FREE.")

    def test_commodore_names_stay_text_and_in_line(self) -> None:
        lines = self.text("ls", self.renamed(b"MENU\xa0,8,1", b"\x1b[2J\xb0\xc0\xae")).splitlines()
        self.assertEqual(lines[1:3], ['3    "MENU",8,1         SEQ', '6    "␛[2J┌─┐"          PRG'])

    def test_fat(self) -> None:
        self.assertEqual(self.ls("fat-long-names.img", "grüße*", "HELLO.?A?"), [
            " Volume is SAMPLE", " Directory of \\", "",
            "HELLO    BAS      1539  1991-06-17 14:35  ---A", "",
            " Directory of \\My Documents", "",
            "GREAUS~4 TXT       900  1991-06-17 14:35  ---A  Grüße aus Köln.txt", "",
            "        2 file(s)       2439 bytes",
            "                     1439232 bytes free"])

    def test_verbose(self) -> None:
        self.assertIn("(rebuilt, 6000 bytes, mz, from cluster 5)", self.ls("fat-loop.img", "-v", "game.*")[3])

    def test_a_file_without_an_entry_is_listed_and_can_be_had(self) -> None:
        heading, line = self.ls("cbm-lost-chain.d64")[-2:]
        self.assertEqual(heading, "Found without an entry:")
        self.assertEqual(self.flopsy("cat", disk("cbm-lost-chain.d64"), line.split()[0]).stdout,
                         truth("cbm-lost-chain.d64")["GAME.EXE"])

    def test_a_disk_in_an_archive(self) -> None:
        with zipfile.ZipFile(self.folder / "box.zip", "w") as archive:
            archive.write(disk("atari-deleted.atr"), "a.atr")
        self.assertEqual(self.text("ls", "box.zip/a.atr").splitlines(), self.ls("atari-deleted.atr"))

    def test_refusals(self) -> None:
        self.write("blank.d64", bytes(174848))
        self.assertIn("blank.d64: there are no files: the disk is blank", self.refusal("ls", "blank.d64"))
        self.assertIn("gone.atr", self.refusal("ls", "gone.atr"))
        self.assertIn("no file matches TEST??", self.refusal("ls", str(disk("fat-360k.img")), "TEST??"))


class Cat(Inspecting):
    def test_bytes_of_each_family(self) -> None:
        for name in ["atari-dos20s.atr", "sparta-sd.atr", "cbm-1541.d64", "fat-360k.img", "fat-loop.img"]:
            result = self.flopsy("cat", disk(name), "game.exe", status=0)
            self.assertEqual((result.stdout, result.stderr), (truth(name)["GAME.EXE"], b""))

    def test_paths_and_wildcards(self) -> None:
        saved = truth("fat-360k.img")
        for name, expected in [("docs\\notes.txt", saved["DOCS/NOTES.TXT"]),
                               ("NOTES.TXT", saved["DOCS/NOTES.TXT"]),
                               ("*.TXT", saved["README.TXT"] + saved["DOCS/NOTES.TXT"])]:
            self.assertEqual(self.flopsy("cat", disk("fat-360k.img"), name, status=0).stdout, expected)

    def test_a_name_that_is_a_wildcard_or_is_there_twice(self) -> None:
        saved, image = truth("cbm-1541.d64"), self.renamed(b"TWIN", b"TWIN", b"T*")
        self.assertEqual(self.flopsy("cat", image, "T*", status=0).stdout, saved["GAME.EXE"])
        result = self.flopsy("cat", image, "twin", status=0)
        self.assertEqual(result.stdout, saved["README.TXT"])
        self.assertIn(b"several files are named twin", result.stderr)
        self.assertEqual(self.flopsy("cat", image, "twin.prg", status=0).stdout, saved["HELLO.BAS"])

    def test_text(self) -> None:
        for name, line_end in [("atari-dos20s.atr", b"\x9b"), ("cbm-1541.d64", b"\r"),
                               ("fat-360k.img", b"\r\n")]:
            expected = truth(name)["README.TXT"].replace(line_end, b"\n").replace(b"\r", b"\n")
            self.assertEqual(self.text("cat", "--text", str(disk(name)), "README.TXT"), expected.decode())

    def test_code_page(self) -> None:
        head = truth("fat-360k.img")["README.TXT"][:40]
        self.write("a.img", disk("fat-360k.img").read_bytes().replace(head, "Мир".encode("cp866") + head[3:]))
        self.assertEqual(self.text("cat", "--text", "--codepage", "866", "a.img", "README.TXT")[:3], "Мир")

    def test_a_terminal_gets_text(self) -> None:
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        self.flopsy("cat", disk("atari-dos20s.atr"), "README.TXT", stdout=theirs, status=0)
        first_line = truth("atari-dos20s.atr")["README.TXT"].split(b"\x9b")[0]
        with open(ours, "rb", closefd=False) as terminal:
            self.assertEqual(terminal.readline(), first_line + b"\r\n")

    def test_what_is_not_vouched_for_is_said(self) -> None:
        result = self.flopsy("cat", disk("cbm-bad-sector.d64"), "GAME.EXE", status=1)
        self.assertEqual(len(result.stdout), 6000)
        self.assertIn(b"GAME.EXE is partial: 254 of its 6000 bytes", result.stderr)

    def test_one_missing_name_does_not_stop_the_others(self) -> None:
        result = self.flopsy("cat", disk("fat-360k.img"), "NONE", "DATA.DAT", status=2)
        self.assertEqual(result.stdout, truth("fat-360k.img")["DATA.DAT"])
        self.assertIn(b"no file matches NONE", result.stderr)


class Sector(Inspecting):
    def show(self, name: str, *address: str) -> tuple[list[str], bytes]:
        lines = self.text("sector", str(disk(name)), *address).splitlines()
        rows = [line for line in lines if line.endswith("|")]
        return [line for line in lines if line not in rows], bytes.fromhex("".join(row[5:54] for row in rows))

    def test_atari(self) -> None:
        facts, data = self.show("atari-dos20s.atr", "4")
        self.assertEqual(facts, ["Sector 4", "  State  good", "  Map    in use (VTOC)",
                                 "  Owner  README.TXT, sector 1 of 6",
                                 "  Link   sector 5, file number 0, 125 bytes"])
        self.assertEqual(data, disk("atari-dos20s.atr").read_bytes()[16 + 3 * 128:16 + 4 * 128])
        facts, data = self.show("atari-dos20s.atr", "$168-0x170")
        self.assertEqual((facts[3], len(data)), ("  Owner  the VTOC", 9 * 128))

    def test_commodore(self) -> None:
        facts, data = self.show("cbm-1541.d64", "18/1")
        self.assertEqual(facts[:4], ["Block 18/1", "  State  good", "  Map    in use (BAM)",
                                     "  Owner  the root directory"])
        self.assertEqual(data, disk("cbm-1541.d64").read_bytes()[CBM_DIRECTORY:CBM_DIRECTORY + 256])
        self.assertEqual(self.show("cbm-1541.d64", "18", "1"), (facts, data))

    def test_fat(self) -> None:
        facts, data = self.show("fat-360k.img", "cluster", "5")
        self.assertEqual(facts[:6], ["Sector 18 (cylinder 1, head 0, sector 1)", "  State  good",
                                     "  In     cluster 5", "  Map    in use (FAT)",
                                     "  Owner  GAME.EXE, cluster 1 of 6", "  Link   cluster 6"])
        self.assertEqual(data, truth("fat-360k.img")["GAME.EXE"][:1024])
        self.assertEqual(self.show("fat-360k.img", "1/0/1-19"), (facts, data))
        self.assertEqual(self.show("fat-360k.img", "3")[0][2], "  Owner  FAT 2")

    def test_owners_that_the_dos_does_not_know(self) -> None:
        self.assertIn("  Owner  GAME.EXE, sector 1 of 48 (deleted)", self.show("atari-deleted.atr", "23")[0])
        self.assertIn("  Owner  GAME.EXE, cluster 6 of 6 (by recovery, rebuilt)",
                      self.show("fat-loop.img", "c10")[0])

    def test_a_missing_sector_has_no_bytes(self) -> None:
        facts, data = self.show("atari-truncated.atr", "720")
        self.assertEqual((facts[1], data), ("  State  missing: the dump has no bytes for it", b""))

    def test_a_disk_without_a_file_system(self) -> None:
        self.write("blank.d64", bytes(174848))
        self.assertTrue(self.text("sector", "blank.d64", "35/16").startswith("Block 35/16\n"))

    def test_addresses_that_are_not_there(self) -> None:
        for name, hint, addresses in [("atari-dos20s.atr", "1 to 720", ["0", "721", "9-8", "c2", "1x", ""]),
                                      ("cbm-1541.d64", "1/0 to 35/16", ["0/0", "18/19", "36/0", "357"]),
                                      ("fat-360k.img", "c2 to c355", ["c1", "0/2/1", "0/0/0", "9" * 30])]:
            for address in addresses:
                self.assertIn(hint, self.refusal("sector", str(disk(name)), address))


class Explain(Inspecting):
    def test_the_page_of_findings_is_current(self) -> None:
        self.assertEqual((ROOT / "docs/findings.md").read_text(),
                         (BUILD / "documents/findings.md").read_text(), "run: make findings")

    def test_every_code_is_listed(self) -> None:
        self.assertEqual(re.findall(r"^(\S+)", self.text("explain"), re.M),
                         re.findall(r"^\| `(\S+)` ", (ROOT / "docs/findings.md").read_text(), re.M))

    def test_one_code_or_a_group(self) -> None:
        self.assertRegex(self.text("explain", "chain.loop"),
                         r"^chain.loop \(warning or error\)\n  A chain returns .*\n  What to do: ")
        self.assertEqual(self.text("explain", "LOOP"), self.text("explain", "chain.loop"))
        self.assertEqual(set(re.findall(r"^(\w+)\.", self.text("explain", "alloc"), re.M)), {"alloc"})

    def test_a_mistyped_code(self) -> None:
        result = self.flopsy("explain", "chain.crosslink", stdout=subprocess.DEVNULL, status=2)
        self.assertIn(b"did you mean chain.cross-link?", result.stderr)
