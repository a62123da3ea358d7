"""Disks that other people's tools made, so that our builders and readers cannot share a mistake."""

import random
import re
import subprocess
from pathlib import Path

from support import Case, Record, codes, disk, files, read_tree, sha256, truth


def content(name: str, size: int) -> bytes:
    return random.Random(name).randbytes(size)


class ToolCase(Case):
    def tool(self, *command: str | Path) -> bytes:
        result = subprocess.run(["env", "LC_ALL=C.UTF-8", "MTOOLS_SKIP_CHECK=1", *command], cwd=self.folder,
                                stdin=subprocess.DEVNULL, capture_output=True)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout

    def assert_intact(self, record: Record, expected: dict[str, bytes]) -> None:
        live = {name: (file["confidence"], file["sha256"])
                for name, file in files(record).items() if file["origin"] == "live"}
        self.assertEqual(live, {name: ("intact", sha256(data)) for name, data in expected.items()})


class Mtools(ToolCase):
    FILES = {name: content(name, size) for name, size in {
        "EMPTY": 0,
        "README.TXT": 1,
        "lower.txt": 512,
        "A rather long name, with Grüße.text": 5000,
        "GAMES/CHESS.EXE": 40961,
        "GAMES/Saved games/first.sav": 2048,
    }.items()}

    def make(self, kilobytes: int, *options: str) -> Path:
        image = self.folder / f"{kilobytes}.img"
        self.tool("mkfs.fat", "-C", "-n", "THEIRS", *options, image, str(kilobytes))
        self.tool("mmd", "-i", image, "::GAMES", "::GAMES/Saved games")
        for name, data in self.FILES.items():
            self.tool("mcopy", "-i", image, self.write("file", data), f"::{name}")
        return image

    def test_each_size_is_clean_and_gives_its_files(self) -> None:
        for kilobytes, options, filesystem in [
            (360, [], "fat12"), (720, [], "fat12"), (1200, [], "fat12"), (1440, [], "fat12"),
            (2880, [], "fat12"), (1000, ["-f", "1", "-R", "4", "-r", "32", "-s", "8"], "fat12"),
            (1232, ["-S", "1024"], "fat12"), (4096, ["-S", "4096"], "fat12"),
            (4200, ["-F", "16", "-s", "1"], "fat16"), (34000, ["-F", "32", "-s", "1"], "fat32"),
        ]:
            with self.subTest(kilobytes=kilobytes):
                record = self.audit(self.make(kilobytes, *options), status=0)
                self.assertEqual((record["filesystem"], record["label"], record["verdict"]),
                                 (filesystem, "THEIRS", "clean"))
                # Random bytes are neither a text nor a program, whatever they are called.
                self.assertEqual([(finding["code"], record["files"][finding["file"]]["name"])
                                  for finding in record["findings"]],
                                 [("content.odd", "lower.txt"), ("content.odd", "GAMES/CHESS.EXE")])
                self.assert_intact(record, self.FILES)

    def test_a_deleted_tree_comes_back_under_its_long_names(self) -> None:
        image = self.make(1440)
        self.tool("mdeltree", "-i", image, "::GAMES/Saved games")
        self.tool("mdel", "-i", image, "::A rather long name, with Grüße.text")
        record = self.audit(image, status=0)
        deleted = {name: file["sha256"] for name, file in files(record).items()
                   if file["origin"] == "deleted"}
        self.assertEqual(deleted, {
            "A rather long name, with Grüße.text": sha256(self.FILES["A rather long name, with Grüße.text"]),
            "GAMES/Saved games/_irst.sav": sha256(self.FILES["GAMES/Saved games/first.sav"]),
        })

    def test_their_tools_accept_our_disks(self) -> None:
        for name in ["fat-360k.img", "fat-720k.img", "fat-1440k.img", "fat-dmf.img", "fat16.img"]:
            with self.subTest(name):
                self.tool("fsck.fat", "-n", disk(name))
                (self.folder / name).mkdir()
                self.tool("mcopy", "-s", "-i", disk(name), "::", name)
                self.assertEqual(read_tree(self.folder / name), truth(name))


class Cc1541(ToolCase):
    FILES = {name: content(name, size)
             for name, size in {"ONE": 1, "FULL BLOCK": 254, "ONE MORE": 255, "LARGE": 60000}.items()}

    def make(self, image: str, *options: str, last: tuple[str, ...] = ()) -> Path:
        command = ["cc1541", "-q", "-n", "theirs", *options]
        for name, data in self.FILES.items():
            command += ["-f", name.lower(), "-w", str(self.write(name, data))]
        self.tool(*command, *last, image)
        return self.folder / image

    def test_each_layout_is_clean_and_gives_its_files(self) -> None:
        for image, options, variant in [
            ("plain.d64", [], "35 tracks"), ("interleave.d64", ["-S", "4"], "35 tracks"),
            ("on-track-18.d64", ["-t"], "35 tracks"), ("speed.d64", ["-4", "-r", "25"], "SpeedDOS"),
            ("dolphin.d64", ["-5", "-r", "25"], "DolphinDOS"), ("plain.d81", [], "1581"),
        ]:
            with self.subTest(image):
                record = self.audit(self.make(image, *options), status=0)
                self.assertEqual((record["label"], record["verdict"], codes(record)), ("THEIRS", "clean", []))
                self.assertIn(variant, record["variant"])
                self.assert_intact(record, self.FILES)

    def test_a_file_on_the_second_side_of_a_d71(self) -> None:
        record = self.audit(self.make("sides.d71", "-r", "40"), status=0)
        self.assert_intact(record, self.FILES)

    def test_its_gcr_image_has_the_same_files(self) -> None:
        self.make("plain.d64", "-g", "plain.g64")
        record = self.audit("plain.g64", status=0)
        self.assertEqual((record["container"], record["verdict"]), ("g64", "clean"))
        self.assert_intact(record, self.FILES)

    def test_loop_entries_and_art_are_no_damage(self) -> None:
        image = self.make("art.d64", last=("-f", "again", "-l", "large", "-T", "DEL", "-f", "----", "-L"))
        record = self.audit(image, status=0)
        self.assertEqual((record["verdict"], codes(record)), ("clean", ["chain.shared-start"]))
        self.assert_intact(record, {**self.FILES, "AGAIN": self.FILES["LARGE"]})

    def test_it_validates_our_disks_and_counts_the_same_blocks(self) -> None:
        listing = self.tool("cc1541", "-V", self.copy("cbm-1541.d64")).decode()
        self.assertEqual(re.findall(r"^(\d+) +(?:\"(\S+)\"|blocks free)", listing, re.MULTILINE),
                         [("3", "readme.txt"), ("6", "hello.bas"), ("24", "game.exe"), ("18", "data.dat"),
                          ("613", "")])
