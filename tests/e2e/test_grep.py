"""flopsy grep: what it finds, how it says so, and its exit status."""

import json
import os
import re
import subprocess
import zipfile

from scraps import Canvas
from support import ENVIRONMENT, FLOPSY, Case, Record, disk, truth


def atari_screen(text: bytes) -> bytes:
    return bytes(byte - 32 if byte < 96 else byte for byte in text)


class GrepCase(Case):
    def grep(self, *arguments: str, status: int = 0) -> list[str]:
        return self.flopsy("grep", *arguments, status=status).stdout.decode().splitlines()

    def hits(self, *arguments: str) -> list[Record]:
        return [json.loads(line) for line in self.grep("--format", "jsonl", *arguments)]


class Finding(GrepCase):
    def test_the_lines_of_a_text_are_those_that_a_regex_gives(self) -> None:
        self.copy("fat-360k.img")
        text = truth("fat-360k.img")["DOCS/NOTES.TXT"].decode().splitlines()
        for options, expression, peer in (
            ([], "^The", "^The"),
            ([], r"(e|s) [a-z]{3,}\.?$", r"(e|s) [a-z]{3,}\.?$"),
            (["-i"], "THE [[:alpha:]]+S", "(?i)the [a-z]+s"),
            (["-F"], ".", r"\."),
            (["-E"], "", ""),
        ):
            with self.subTest(expression):
                hits = self.hits("--match", "NOTES.TXT", *options, expression, "fat-360k.img")
                self.assertEqual(
                    [(hit["line"], hit["text"]) for hit in hits],
                    [(number, line) for number, line in enumerate(text, 1) if re.search(peer, line)],
                )

    def test_atascii_inverse_video_and_screen_codes(self) -> None:
        canvas = Canvas(self, "atari-dos20s.atr")
        canvas.in_file("README.TXT", b"\x9bZork One\x9b")
        canvas.in_file("GAME.EXE", b"\x01Zork Two\x01")
        canvas.in_file("GAME.EXE", bytes(byte | 0x80 for byte in b"\x01Zork Three\x01"), unit=2)
        canvas.in_file("GAME.EXE", b"\x41" + atari_screen(b"   Zork Four  ") + b"\x41", unit=3)
        self.assertEqual(
            self.grep("Zork", canvas.save("a.atr")),
            [
                "a.atr:README.TXT:Zork One",
                "a.atr:GAME.EXE (strings):Zork Two",
                "a.atr:GAME.EXE (strings):Zork Three",
                "a.atr:GAME.EXE (screen codes):Zork Four",
            ],
        )
        self.assertEqual(
            self.hits("Four", "a.atr"),
            [
                {
                    "path": "a.atr",
                    "place": "file",
                    "file": "GAME.EXE",
                    "origin": "live",
                    "confidence": "intact",
                    "form": "screen-codes",
                    "offset": 3 * 125 + 14,
                    "text": "Zork Four",
                }
            ],
        )
        self.assertEqual(
            len(self.grep("ork (Two|Three|Four)", "a.atr")), 3
        )  # small letters are the same in both

    def test_petscii_in_either_set(self) -> None:
        canvas = Canvas(self, "cbm-1541.d64")
        canvas.in_file("GAME.EXE", b"\0\xdaORK \xcfNE\0")
        canvas.in_file("GAME.EXE", b"\0ZORK TWO\0", unit=2)
        canvas.in_file("GAME.EXE", b"\0\x5a\x0f\x12\x0b\x20\xb3\0", unit=3)
        canvas.save("c.d64")
        for expression, texts in (
            ("Zork", ["Zork One", "Zork 3"]),
            ("ZORK", ["ZORK TWO"]),
            ("zork", ["zork two"]),
        ):
            self.assertEqual([hit["text"] for hit in self.hits(expression, "c.d64")], texts)
        self.assertEqual(self.grep("-ic", "zork", "c.d64"), ["c.d64:3"])

    def test_code_pages(self) -> None:
        canvas = Canvas(self, "fat-360k.img")
        canvas.in_file(
            "GAME.EXE", "\0Grüße\0".encode("cp437") + "\0Папа\0".encode("cp866") + "\0日本語\0".encode("cp932")
        )
        canvas.save("f.img")
        self.assertEqual(self.grep("-i", "GRÜ", "f.img"), ["f.img:GAME.EXE (strings):Grüße"])
        self.assertEqual(
            self.grep("-i", "папа", "--codepage", "866", "f.img"), ["f.img:GAME.EXE (strings):Папа"]
        )
        self.assertEqual(self.grep("本語", "--codepage", "932", "f.img"), ["f.img:GAME.EXE (strings):日本語"])

    def test_deleted_files_slack_and_free_space(self) -> None:
        canvas = Canvas(self, "fat-deleted.img")
        canvas.in_file("_AME.EXE", b"\0Zork One\0")
        canvas.in_slack("README.TXT", b"Zork Two and more\0")
        canvas.in_free_unit(300, b"\0Zork Three\0")
        self.assertEqual(
            [re.sub(r", (guessed|partial)", "", line) for line in self.grep("Zork", canvas.save("f.img"))],
            [
                "f.img:_AME.EXE (deleted, strings):Zork One",
                "f.img:README.TXT (slack, cluster 2):Zork Two and more",
                "f.img:(free space, cluster 300):Zork Three",
            ],
        )
        self.assertEqual(
            [(hit["place"], hit.get("origin"), hit.get("address")) for hit in self.hits("Zork", "f.img")],
            [("file", "deleted", None), ("slack", "live", "cluster 2"), ("free", None, "cluster 300")],
        )
        self.grep("Zork", "--only", "live", "f.img", status=1)

    def test_a_nameless_file(self) -> None:
        self.copy("cbm-lost-chain.d64", "c.d64")
        nameless = [hit for hit in self.hits("...", "c.d64") if hit.get("origin") == "orphan"]
        self.assertRegex(nameless[0]["file"], r"^FILE\d{4}$")

    def test_a_disk_without_a_file_system(self) -> None:
        image = bytearray(disk("atari-dos20s.atr").read_bytes()[:16] + bytes(720 * 128))
        image[16 + 99 * 128 + 120:16 + 99 * 128 + 133] = b": ZORK DUP ;\x9b"
        self.write("forth.atr", image)
        self.assertEqual(
            self.grep("ZORK DUP", "forth.atr"), ["forth.atr:(raw data, sector 100):: ZORK DUP ;"]
        )

    def test_a_listing_and_the_code_behind_it(self) -> None:
        canvas = Canvas(self, "cbm-1541.d64")
        program = b'\x01\x08\x0e\x08\x0a\x00\x99"ZORK";\0\0\0\x01ZORK TWO\x01'
        canvas.put(int(re.split("[-,]", canvas.record["files"][3]["units"])[0]), 0, program)
        self.assertEqual(
            [(hit["form"], hit["text"].upper()) for hit in self.hits("-i", "zork", canvas.save("c.d64"))],
            [("text", '10 PRINT"ZORK";'), ("strings", "ZORK TWO")],
        )

    def test_what_the_listing_of_a_damaged_program_leaves_out(self) -> None:
        canvas = Canvas(self, "atari-dos20s.atr")
        canvas.in_file("HELLO.BAS", b"\xff" * 70 + b"Zork One" + b"\xff" * 30, unit=4)
        self.assertEqual([hit["file"] for hit in self.hits("Zork One", canvas.save("a.atr"))], ["HELLO.BAS"])


class Collections(GrepCase):
    def setUp(self) -> None:
        super().setUp()
        canvas = Canvas(self, "fat-360k.img")
        canvas.in_file("GAME.EXE", b"\0Zork One\0Zork Two\0")
        canvas.save("box/b.img")
        self.copy("atari-dos20s.atr", "box/a.atr")
        self.write("box/notes.txt", b"Zork\n")
        with zipfile.ZipFile(self.folder / "box/c.zip", "w") as archive:
            for name in ("z.img", "m.img"):
                archive.writestr(name, bytes(canvas.image))

    def test_lists_and_counts(self) -> None:
        found = ["box/b.img", "box/c.zip/z.img", "box/c.zip/m.img"]
        self.assertEqual(self.grep("-l", "Zork", "box"), found)
        self.assertEqual(self.grep("-c", "Zork", "box"), ["box/a.atr:0"] + [f"{path}:2" for path in found])
        self.assertEqual(self.hits("-l", "Zork", "box"), [{"path": path} for path in found])
        self.assertEqual(self.hits("-c", "Zork", "box/b.img"), [{"path": "box/b.img", "count": 2}])
        self.write("list", b"box/c.zip\n")
        self.assertEqual(self.grep("-l", "Zork", "--files-from", "list"), found[1:])

    def test_the_order_does_not_depend_on_the_workers(self) -> None:
        for number in range(12):
            self.copy(("cbm-1541.d64", "fat-1440k.img", "sparta-sd.atr")[number % 3], f"box/more/{number}")
        alone = self.grep("-j1", "-i", "the [a-p]", "box")
        self.assertEqual(len({line.split(":")[0] for line in alone}), 16)
        self.assertEqual(self.grep("-j7", "-i", "the [a-p]", "box"), alone)

    def test_exit_status(self) -> None:
        self.assertEqual(self.grep("Zorkmid", "box", status=1), [])
        self.assertEqual(self.grep("-c", "Zorkmid", "box/a.atr", status=1), ["box/a.atr:0"])
        self.write("box/broken.d64", b"")
        result = self.flopsy("grep", "-l", "Zork", "box", "gone.atr", status=2)
        self.assertEqual(len(result.stdout.splitlines()), 3)
        self.assertRegex(result.stderr.decode(), "^flopsy: box/broken.d64: .*\nflopsy: gone.atr: .*\n$")

    def test_wrong_usage(self) -> None:
        for arguments, message in (
            (["a(", "box"], "'a(' is no extended regular expression"),
            ([b"\xe9", "box"], "is not UTF-8"),
            (["x" * 9000, "box"], "longer than 8192"),
            (["Zork"], "too few arguments"),
            (["--files-from", "-"], "too few arguments"),
        ):
            result = self.flopsy("grep", *arguments, status=2)
            self.assertEqual(result.stdout, b"")
            self.assertIn(message, result.stderr.decode())

    def test_matches_are_bounded(self) -> None:
        self.copy("fat-360k.img", "d" * 250)
        result = self.flopsy("grep", "", "d" * 250, "--max-recovered", "20K", status=2)
        self.assertIn(b"its matches come to too many bytes (--max-recovered)", result.stderr)
        self.assertLess(len(result.stdout), 23 << 10)

    def test_a_full_disk_is_trouble_and_a_closed_pipe_is_not(self) -> None:
        with open("/dev/full", "wb") as full:
            result = self.flopsy("grep", "", "box", stdout=full, status=2)
        self.assertEqual(result.stderr.count(b"standard output: cannot be written"), 1)
        reading, writing = os.pipe()
        os.close(reading)
        closed = subprocess.run(
            [FLOPSY, "grep", "", "box"],
            cwd=self.folder,
            env=ENVIRONMENT,
            stdout=writing,
            stderr=subprocess.PIPE,
        )
        os.close(writing)
        self.assertEqual(closed.stderr, b"")

    def test_colour_only_adds_colour(self) -> None:
        coloured = self.grep("--color", "always", "rk O", "box/b.img")[0]
        self.assertIn("Zo\x1b[1;31mrk O\x1b[0mne", coloured)
        self.assertEqual(re.sub(r"\x1b\[[0-9;]*m", "", coloured), "box/b.img:GAME.EXE (strings):Zork One")

    def test_nothing_from_a_disk_steers_the_terminal(self) -> None:
        for name in ("fat-360k.img", "atari-dos20s.atr", "cbm-1541.d64"):
            canvas = Canvas(self, name)
            canvas.in_file("README.TXT", b"Zork \x1b[2J\x07\x9b1m", unit=0)
            canvas.in_file("GAME.EXE", bytes(range(100)))
            canvas.in_file("GAME.EXE", bytes(range(100, 200)), unit=2)
            canvas.image = canvas.image.replace(b"README", b"R\x1b[2J\n")
            canvas.save(f"evil/\x1b[2J\n{name}")
        lines = self.flopsy("grep", "", "evil", status=0).stdout.decode().split("\n")[:-1]
        self.assertEqual(
            [line for line in lines if not re.fullmatch(r"evil/\\x1b[^\0-\x08\n-\x1f\x7f-\x9f]+", line)], []
        )
