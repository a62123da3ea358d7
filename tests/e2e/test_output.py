"""OUT: folders, archives and bags, as `recover` writes them."""

import gzip
import hashlib
import io
import json
import os
import resource
import signal
import struct
import subprocess
import tarfile
import time
import zipfile
from pathlib import Path

from support import ENVIRONMENT, FLOPSY, Case, disk, read_tree, sha256, truth

DISKS = ("atari-deleted.atr", "cbm-1541.d64", "fat-long-names.img")
ARCHIVES = (".zip", ".tar", ".tar.gz", ".tar.zst", ".7z")
UNDATED = 315532800


def unpack(archive: Path) -> Path:
    folder = archive.with_name(archive.name + "-unpacked")
    folder.mkdir()
    subprocess.run(["bsdtar", "-xf", archive, "-C", folder], check=True,
                   env={**os.environ, "LC_ALL": "C.UTF-8", "TZ": "UTC0"})
    return folder


def dates(folder: Path) -> dict[str, float]:
    return {name: (folder / name).stat().st_mtime for name in read_tree(folder)}


def limit_files_to(size: int):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


class OutputCase(Case):
    maxDiff = 600

    def setUp(self) -> None:
        super().setUp()
        for name in DISKS:
            self.copy(name, f"böx/{name}")

    def names(self) -> list[str]:
        return sorted(path.name for path in self.folder.iterdir())

    def refused(self, message: str, *arguments: str, **options) -> None:
        self.assertIn(message, self.flopsy("recover", *arguments, status=2, **options).stderr.decode())


class Kinds(OutputCase):
    def test_a_folder_holds_the_report_and_just_the_files_that_it_names(self) -> None:
        self.flopsy("recover", "böx", "-o", "new/out", status=0)
        tree = read_tree(self.folder / "new/out")
        report = json.loads(tree.pop("report.json"))
        named = {file["output"]: file["sha256"] for image in report["images"] for file in image["files"]}
        self.assertEqual({name: sha256(data) for name, data in tree.items()}, named)
        self.assertEqual(tree["böx/atari-deleted.atr/recovered/GAME.EXE"], truth(DISKS[0])["GAME.EXE"])
        files = truth(DISKS[2])
        files["recovered/Minutes of the meeting.txt"] = files.pop("Minutes of the meeting.txt")
        self.assertEqual(read_tree(self.folder / "new/out/böx" / DISKS[2]), files)

    def test_files_keep_their_dates(self) -> None:
        image = bytearray(disk("fat-360k.img").read_bytes())
        entry = image.index(b"README  TXT")
        struct.pack_into("<HH", image, entry + 22, 5 << 11 | 6 << 5 | 4, 5 << 9 | 3 << 5 | 4)
        self.write("dated.img", image)
        self.flopsy("recover", "dated.img", "böx", "-o", "out", status=0, env={"TZ": "Asia/Tokyo"})
        out = self.folder / "out"
        self.assertEqual(time.gmtime((out / "dated.img/README.TXT").stat().st_mtime)[:6],
                         (1985, 3, 4, 5, 6, 8))
        for name in ("report.json", "böx", "dated.img", f"böx/{DISKS[0]}/README.TXT"):
            self.assertEqual((out / name).stat().st_mtime, UNDATED, name)

    def test_every_archive_holds_what_the_folder_does_and_never_varies(self) -> None:
        self.flopsy("recover", "böx", "-o", "out", status=0)
        for ending in ARCHIVES:
            with self.subTest(ending):
                first, second = self.folder / f"a{ending}", self.folder / f"b{ending}"
                self.flopsy("recover", "böx", "-o", first, "-j1", status=0, env={"LC_ALL": "C", "TZ": "EST5"})
                self.flopsy("recover", "böx", "-o", second, "-j3", status=0, env={"TZ": "Asia/Tokyo"})
                self.assertEqual(first.read_bytes(), second.read_bytes())
                unpacked = unpack(first)
                self.assertEqual(read_tree(unpacked), read_tree(self.folder / "out"))
                self.assertEqual(dates(unpacked), dates(self.folder / "out"))

        expected = read_tree(self.folder / "out")
        with zipfile.ZipFile(self.folder / "a.zip") as archive:
            self.assertEqual({name: archive.read(name) for name in archive.namelist() if name[-1] != "/"},
                             expected)
        self.assertEqual(gzip.decompress((self.folder / "a.tar.gz").read_bytes()),
                         (self.folder / "a.tar").read_bytes())
        with tarfile.open(self.folder / "a.tar.gz", "r|gz") as archive:
            self.assertEqual({member.name for member in archive if member.isfile()}, set(expected))

    def test_an_archive_that_cannot_be_written_is_not_taken_for_a_folder(self) -> None:
        self.refused("out.tar.xz: cannot be written: an archive must end in", "böx", "-o", "out.tar.xz")
        self.assertEqual(self.names(), ["böx"])


class Places(OutputCase):
    def tops(self, *arguments: str | bytes) -> list[str]:
        records = self.records("recover", *arguments, "-o", "out", "--match", "README.TXT", status=0)
        return [file["output"].removesuffix("/README.TXT") for record in records for file in record["files"]
                if "output" in file]

    def test_inputs_never_share_a_folder(self) -> None:
        for name in ("a/box/x.atr", "a/box/X.ATR", "b/box/x.atr", "Report.json", "a/x.atr", "b/x.atr"):
            self.copy("atari-dos20s.atr", name)
        self.assertEqual(self.tops("a/box", "b/box/", "Report.json", "a/x.atr", "b/x.atr"),
                         ["box/X.ATR", "box/x (2).atr", "box (2)/x.atr", "Report (2).json", "x.atr",
                          "x (2).atr"])

    def test_names_from_an_archive_stay_inside(self) -> None:
        data = disk("atari-dos20s.atr").read_bytes()
        with tarfile.open(self.folder / "in.tar", "w") as archive:
            for name in ("../../up.atr", "/root.atr", "same.atr", "same.atr", "same.atr/below.atr",
                         "aux/a:b.atr"):
                member = tarfile.TarInfo(name)
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
        self.assertEqual([top.removeprefix("in.tar/") for top in self.tops("in.tar")],
                         ["__/__/up.atr", "root.atr", "same.atr", "same (2).atr", "same (3).atr/below.atr",
                          "_aux/a_b.atr"])
        self.assertEqual(self.names(), ["böx", "in.tar", "out"])

    def test_a_host_name_need_not_be_utf_8(self) -> None:
        self.copy("atari-dos20s.atr", os.fsdecode(b"caf\xe9.atr"))
        self.assertEqual(self.tops(b"caf\xe9.atr"), ["caf_.atr"])


class Existing(OutputCase):
    def test_what_exists_is_refused_without_force(self) -> None:
        self.write("out/mine", b"mine")
        self.write("out.zip", b"mine")
        self.refused("out: already exists and is not empty", "böx", "-o", "out")
        self.refused("out.zip: already exists; use --force", "böx", "-o", "out.zip")
        self.assertEqual((self.folder / "out.zip").read_bytes(), b"mine")
        (self.folder / "empty").mkdir()
        self.flopsy("recover", "böx", "-o", "empty", status=0)
        self.flopsy("recover", "böx", "-o", "out", "--force", status=0)
        self.assertEqual(read_tree(self.folder / "out"),
                         {**read_tree(self.folder / "empty"), "mine": b"mine"})

    def test_force_never_reaches_an_input(self) -> None:
        with zipfile.ZipFile(self.folder / "in.zip", "w") as archive:
            archive.write(disk(DISKS[0]), DISKS[0])
        before = read_tree(self.folder)
        self.refused("in.zip: is also an input", "in.zip", "-o", "./in.zip", "--force")
        self.refused("is or holds the input böx", "böx", "-o", "böx", "--force")
        self.refused("is or holds the input in.zip", "in.zip", "-o", ".", "--force")
        self.assertEqual(read_tree(self.folder), before)

    def test_links_in_out_are_replaced_and_not_followed(self) -> None:
        self.flopsy("recover", "böx", "-o", "fresh", status=0)
        precious = self.write("outside/precious", b"precious")
        home = self.folder / "out/böx" / DISKS[0]
        home.mkdir(parents=True)
        (home / "README.TXT").symlink_to(precious)
        (home / "HELLO.BAS").hardlink_to(precious)
        (home / "recovered").symlink_to(precious.parent)
        (home.parent / DISKS[1]).symlink_to(precious.parent)
        (self.folder / "out/report.json").symlink_to(precious)
        self.flopsy("recover", "böx", "-o", "out", "--force", status=0)
        self.assertEqual(read_tree(precious.parent), {"precious": b"precious"})
        self.assertEqual(read_tree(self.folder / "out"), read_tree(self.folder / "fresh"))

    def test_a_file_is_not_given_up_for_a_folder(self) -> None:
        self.write("out/böx", b"mine")
        self.write("out/report.json", b"{}")
        self.refused("cannot be written: Not a directory", "böx", "-o", "out", "--force")
        self.assertEqual(read_tree(self.folder / "out"), {"böx": b"mine", "report.json": b"{}"})


class Failures(OutputCase):
    def test_a_full_disk_leaves_nothing_that_looks_finished(self) -> None:
        for ending in ARCHIVES:
            with self.subTest(ending):
                self.refused(f"out{ending}: cannot be written", "böx", "-o", f"out{ending}",
                             preexec_fn=limit_files_to(2000))
                self.assertEqual(self.names(), ["böx"])
        self.refused("cannot be written: File too large", "böx", "-o", "out", preexec_fn=limit_files_to(2000))
        whole = {data for name in DISKS for data in truth(name).values()}
        self.assertLessEqual(set(read_tree(self.folder / "out").values()), whole)

    def test_a_failure_in_the_very_last_byte_is_noticed(self) -> None:
        for ending in (".tar", ".zip"):
            self.flopsy("recover", "böx", "-o", f"whole{ending}", status=0)
            size = (self.folder / f"whole{ending}").stat().st_size
            self.refused("File too large", "böx", "-o", f"out{ending}", preexec_fn=limit_files_to(size - 1))
        self.assertEqual(self.names(), ["böx", "whole.tar", "whole.zip"])

    def test_a_kill_leaves_no_archive(self) -> None:
        """The run is held up by a report that nobody reads."""
        with subprocess.Popen([FLOPSY, "recover", *["böx"] * 100, "-o", "out.tar", "--format", "jsonl"],
                              cwd=self.folder,
                              stdout=subprocess.PIPE, env={**os.environ, **ENVIRONMENT}) as process:
            self.assertEqual(json.loads(process.stdout.readline())["path"], f"böx/{DISKS[0]}")
            process.kill()
        self.assertEqual(process.returncode, -signal.SIGKILL)
        self.assertEqual([name for name in self.names() if name[0] != "."], ["böx"])


class Bags(OutputCase):
    def assert_valid(self, bag: Path, algorithms: list[str]) -> None:
        tree = read_tree(bag)
        payload = {name: data for name, data in tree.items() if name.startswith("data/")}
        tags = {name: data for name, data in tree.items()
                if name not in payload and not name.startswith("tag")}
        self.assertEqual(sorted(tags), ["bag-info.txt", "bagit.txt",
                                        *(f"manifest-{name}.txt" for name in algorithms), "report.json"])
        self.assertEqual(tags["bagit.txt"], b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
        self.assertIn(f"Payload-Oxum: {sum(map(len, payload.values()))}.{len(payload)}\n",
                      tags["bag-info.txt"].decode())
        self.assertTrue((bag / "data").is_dir())
        for algorithm in algorithms:
            for manifest, listed in (("manifest", payload), ("tagmanifest", tags)):
                self.assertCountEqual(tree[f"{manifest}-{algorithm}.txt"].decode().splitlines(),
                                      [f"{hashlib.new(algorithm, data).hexdigest()}  {name}" for name,
                                       data in listed.items()])

    def test_a_folder_is_a_bag(self) -> None:
        self.copy(DISKS[0], "böx/100%.atr")
        records = self.records("recover", "böx", "-o", "bag", "--bag", "--hash", "md5,sha1", status=0)
        self.assertEqual(records[0]["files"][0]["output"], "data/böx/100_.atr/README.TXT")
        self.assert_valid(self.folder / "bag", ["md5", "sha1", "sha256"])
        subprocess.run(["sha256sum", "-c", "--strict", "--quiet", "manifest-sha256.txt",
                        "tagmanifest-sha256.txt"],
                       cwd=self.folder / "bag", check=True)

    def test_an_archive_holds_one_bag_even_an_empty_one(self) -> None:
        self.flopsy("recover", "böx", "-o", "club.zip", "--bag", status=0)
        self.flopsy("recover", "böx", "-o", "none.tar.gz", "--bag", "--match", "NOTHING", status=0)
        for name, top in (("club.zip", "club"), ("none.tar.gz", "none")):
            unpacked = unpack(self.folder / name)
            self.assertEqual(os.listdir(unpacked), [top])
            self.assert_valid(unpacked / top, ["sha256"])

    def test_force_makes_a_valid_bag_or_none(self) -> None:
        self.flopsy("recover", "böx", "-o", "bag", "--bag", "--hash", "md5", status=0)
        self.flopsy("recover", "böx", "-o", "bag", "--bag", "--force", status=0)
        self.assert_valid(self.folder / "bag", ["sha256"])
        self.write("bag/data/mine", b"mine")
        before = read_tree(self.folder / "bag")
        self.refused("bag: cannot be a bag", f"böx/{DISKS[0]}", "-o", "bag", "--bag", "--force")
        self.assertTrue(read_tree(self.folder / "bag") == before)
        (self.folder / "bag/report.json").unlink()
        self.refused("bag: cannot be a bag", "böx", "-o", "bag", "--bag", "--force")
        self.assertEqual(sorted(os.listdir(self.folder / "bag")), [".flopsy-update", "data"])
