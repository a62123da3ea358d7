"""A collection over the years: --resume brings a run and its OUT up to date, and nothing is lost."""

import fcntl
import gzip
import itertools
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

from packers import tar_of, zip_of
from support import RELEASE, Case, Record, disk, read_tree, sha256

JOURNAL = ".flopsy-run.jsonl.journal"
SAVE = ("--report", "run.jsonl", "--report", "run.csv")
SOUND, DAMAGED, DELETED = "cbm-1541.d64", "cbm-loop.d64", "atari-deleted.atr"


def snapshot(top: Path) -> dict[str, object]:
    """With folders and dates, for a folder OUT."""
    if top.is_file():
        return {"": top.read_bytes()}
    return {str(path.relative_to(top)): (path.is_file() and path.read_bytes(), path.stat().st_mtime)
            for path in top.rglob("*")}


class Shelf(Case):
    def setUp(self) -> None:
        super().setUp()
        self.copy(DELETED, "box/a.atr")
        self.copy(DAMAGED, "box/m.d64")
        self.copy("fat-360k.img", "box/z.img")
        self.write("box/notes.txt", b"Side B is blank.\n")
        image = disk(SOUND).read_bytes()
        self.write("box/p.zip", zip_of({"x.txt": b"x", "in.tar": tar_of({"t.d64": image}), "s.d64": image}))
        self.write("box/q.d64.gz", gzip.compress(image, 1))

    def read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def said(self, *arguments: str, status: int | None = None) -> list[str]:
        lines = self.flopsy(*arguments, status=status).stderr.decode().splitlines()
        return [line.removeprefix("flopsy: ") for line in lines]

    def update(self, *command: str) -> list[str]:
        """Resumes, and holds all that comes of it against a fresh run. Returns what was said."""
        result = self.flopsy(*command, *SAVE, "--resume")
        fresh = self.folder / "fresh"
        shutil.rmtree(fresh, ignore_errors=True)
        fresh.mkdir()
        for name in ("box", "tosec.dat", "spares"):
            (fresh / name).symlink_to(self.folder / name)
        wanted = self.flopsy(*command, *SAVE, cwd=fresh)
        self.assertEqual((result.returncode, result.stdout), (wanted.returncode, wanted.stdout))
        for name in ("run.jsonl", "run.csv"):
            self.assertTrue(self.read(name) == self.read(f"fresh/{name}"), name)
        if "-o" in command:
            out = command[command.index("-o") + 1]
            got, due = snapshot(self.folder / out), snapshot(fresh / out)
            self.assertEqual([name for name in {*got, *due} if got.get(name) != due.get(name)], [])
        return [line.removeprefix("flopsy: ") for line in result.stderr.decode().splitlines()]

    def assert_read(self, said: list[str], count: int) -> None:
        self.assertRegex(said[-1], rf"; read {count} of \d+ images$")

    def unpacked(self, out: str) -> Path:
        if (self.folder / out).is_dir():
            return self.folder / out
        top = self.folder / "unpacked"
        shutil.rmtree(top, ignore_errors=True)
        top.mkdir()
        subprocess.run(["bsdtar", "-xf", self.folder / out, "-C", top], check=True, env={"LC_ALL": "C.UTF-8"})
        return top

    def described(self, out: str) -> list[Record]:
        """OUT's records, once it is seen that they name all its files, each with its digest."""
        top = self.unpacked(out)
        report = next(path for pattern in ("report.json", "*/report.json") for path in top.glob(pattern))
        records = json.loads(report.read_bytes())["images"]
        records[-1].pop("skipped_files", None)
        named = [(item[path], item[digest]) for record in records
                 for item in (record, *record.get("files", ()), *record.get("free_space", ()))
                 for path, digest in (("output", "sha256"), ("text_output", "text_sha256"),
                                      ("image_output", "sha256")) if path in item]
        held = [(name, sha256(data)) for name, data in read_tree(top).items()
                if (top / name).parent != report.parent]
        self.assertEqual(sorted(named), sorted(held))
        if (report.parent / "bagit.txt").exists():
            subprocess.run(["sha256sum", "-c", "--strict", "--quiet", "manifest-sha256.txt",
                            "tagmanifest-sha256.txt"], cwd=report.parent, check=True)
            self.assertEqual((report.parent / "manifest-sha256.txt").read_bytes().count(b"\n"), len(held))
        return records

    def assert_changes_nothing(self, *arguments: str, message: str) -> None:
        before = read_tree(self.folder), sorted(self.folder.rglob("*"))
        self.assertIn(message, "\n".join(self.said(*arguments, status=2)))
        self.assertTrue((read_tree(self.folder), sorted(self.folder.rglob("*"))) == before)


class Audits(Shelf):
    def test_unchanged_inputs_are_not_opened(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        self.assertEqual(self.update("audit", "box"),
                         ["since the saved run: no difference; read 0 of 6 images"])
        self.flopsy("-f", "-o", "calls", "-e", "trace=open,openat", RELEASE, "audit", "box", *SAVE,
                    "--resume", program=Path("strace"))
        self.assertEqual(re.findall(rb'"box/[^"]+"', self.read("calls")), [])
        self.assertIn(b'"box"', self.read("calls"))

    def test_it_says_what_changed(self) -> None:
        self.copy(SOUND, "box/w.d64")
        self.flopsy("audit", "box", *SAVE)
        self.copy(SOUND, "box/m.d64")
        self.copy(DAMAGED, "box/w.d64")
        self.copy("atari-dos20s.atr", "box/a.atr")
        (self.folder / "box/z.img").rename(self.folder / "box/b.img")
        self.assertEqual(self.update("audit", "box"), [
            "changed: box/a.atr (other bytes, still clean)",
            "better: box/m.d64 (was damaged, is clean)",
            "worse: box/w.d64 (was clean, is damaged)",
            "gone: box/z.img",
            "new: box/b.img (clean)",
            "since the saved run: 1 new, 1 gone, 1 worse, 1 better, 1 changed; read 4 of 7 images"])

    def test_many_changes_and_quiet(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        saved = self.read("run.jsonl")
        self.write("box/more.tar", tar_of({f"{n}.atr": disk(DELETED).read_bytes() for n in range(25)}))
        for options, lines in (((), 21), (("-v",), 26 + 2), (("--quiet",), 0)):
            self.write("run.jsonl", saved)
            self.assertEqual(len(self.said("audit", "box", *SAVE, "--resume", *options)), lines)

    def test_a_dump_of_the_same_size_and_date_is_read(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        path = self.folder / "box/m.d64"
        before = path.stat()
        path.write_bytes(disk(SOUND).read_bytes())
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.assert_read(self.update("audit", "box"), 1)

    def test_a_map_beside_an_image_counts(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        for status in "+-":
            self.write("box/z.map", "# Mapfile. Created by GNU ddrescue version 1.27\n0x0 + 1\n"
                       f"0x0 0x2000 +\n0x2000 0x200 {status}\n0x2200 0x57E00 +\n".encode())
            self.assert_read(self.update("audit", "box"), 1)
        self.assertIn(b'"rescue_map"', self.read("run.jsonl"))

    def test_other_options(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        for options in (["--quick"], ["--hash", "md5"], ["--codepage", "866"], ["--max-image-size", "200K"]):
            with self.subTest(options):
                self.assert_read(self.update("audit", "box", *options), 6)
        self.update("audit", "box")
        self.assert_read(self.update("audit", "box", "-j", "5", "--format", "json"), 0)

    def test_other_catalogues_and_donors(self) -> None:
        command = ("audit", "box", "--dat", "tosec.dat", "--donors", "spares")
        self.copy(DELETED, "spares/one.atr")
        for name in (DAMAGED, SOUND):
            data = disk(name).read_bytes()
            rom = f"name g.d64 size {len(data)} sha256 {sha256(data)}"
            self.write("tosec.dat", f'game ( name "G" rom ( {rom} ) )'.encode())
            self.update(*command)
        self.assert_read(self.update(*command), 0)
        self.copy(SOUND, "spares/two.d64")
        self.assert_read(self.update(*command), 6)

    def test_what_could_not_be_read_is_tried_again(self) -> None:
        image = disk(SOUND).read_bytes()
        packed = zip_of({"a.d64": image, "b.d64": image[::-1], "c.d64": image}, zipfile.ZIP_STORED)
        self.write("box/r.zip", packed.replace(image[::-1], bytes(len(image))))
        self.flopsy("audit", "box", *SAVE, status=2)
        self.assert_read(self.update("audit", "box"), 1)

    def test_a_fresh_run_trusts_no_journal_and_it_does_not_grow(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        journal = self.read(JOURNAL)
        self.assertEqual(self.said("audit", "box", *SAVE), [])
        self.assertTrue(self.read(JOURNAL) == journal)
        (self.folder / "box/z.img").unlink()
        self.update("audit", "box")
        self.assertNotIn(b"z.img", self.read(JOURNAL))

    def test_damage_to_the_run_or_its_journal_costs_only_time(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        self.write("run.jsonl", bytes(100) + self.read("run.jsonl")[100:])
        self.assert_read(self.update("audit", "box"), 0)
        self.write(JOURNAL, self.read(JOURNAL).replace(b'"damaged"', b'"clean"  '))
        self.assert_read(self.update("audit", "box"), 5)
        self.write(JOURNAL, b"Somebody's own file.")
        self.assertIn("is no journal", self.update("audit", "box")[0])
        self.assertEqual(self.read(JOURNAL), b"Somebody's own file.")

    def test_reports_among_the_inputs_and_behind_a_link(self) -> None:
        self.flopsy("audit", "box", "--report", "box/run.jsonl")
        saved = self.read("box/run.jsonl")
        (self.folder / "link.jsonl").symlink_to("box/run.jsonl")
        for name in ("box/run.jsonl", "link.jsonl"):
            self.flopsy("audit", "box", "--report", name, "--resume")
            self.assertTrue(self.read("box/run.jsonl") == saved and (self.folder / "link.jsonl").is_symlink())

    def test_verbose_lists_what_was_skipped(self) -> None:
        skipped = ["skipped: box/notes.txt (no disk image)", "skipped: box/p.zip/x.txt (no disk image)"]
        self.assertEqual(self.said("audit", "box", "-v", *SAVE), skipped)
        self.assertEqual(self.said("audit", "box", "-v", *SAVE, "--resume")[:-1], skipped)


class Recoveries(Shelf):
    def test_every_kind_of_out(self) -> None:
        for out, *options in (("out",), ("bag", "--bag", "--hash", "md5"), ("o.zip",), ("b.7z", "--bag"),
                              ("o.tar.gz",), ("o.tar.zst",)):
            with self.subTest(out):
                command = ("recover", "box", "-o", out, "--text", "--free-space", "--with-images", *options)
                self.copy(DAMAGED, "box/m.d64")
                (self.folder / "box/n.atr").unlink(missing_ok=True)
                self.flopsy(*command, *SAVE)
                self.copy("cbm-1571.d71", "box/m.d64")
                self.copy(DELETED, "box/n.atr")
                self.assert_read(self.update(*command), 2)
                self.described(out)

    def test_missing_cut_and_altered_files(self) -> None:
        command = ("recover", "box", "-o", "out", "--text")
        self.flopsy(*command, *SAVE)
        first = {folder: min(path for path in (self.folder / "out/box" / folder).rglob("*")
                             if path.is_file() and path.stat().st_size > 1)
                 for folder in ("a.atr", "m.d64", "p.zip/in.tar/t.d64")}
        first["a.atr"].unlink()
        first["m.d64"].write_bytes(b"")
        first["p.zip/in.tar/t.d64"].write_bytes(first["p.zip/in.tar/t.d64"].read_bytes()[::-1])
        self.assert_read(self.update(*command), 3)
        for size in (0, 9000):
            self.write("out/report.json", self.read("out/report.json")[:size])
            self.update(*command)
        (self.folder / "out/report.json").unlink()
        self.assert_read(self.update(*command), 0)

    def test_a_cut_archive(self) -> None:
        self.flopsy("recover", "box", "-o", "o.zip", *SAVE)
        self.write("o.zip", self.read("o.zip")[:20000])
        self.assertIn("o.zip: is damaged, and is made anew", self.update("recover", "box", "-o", "o.zip"))

    def test_other_options(self) -> None:
        for options in (["--only", "trusted"], ["--text"], ["--bag", "--hash", "sha1"], ["--bag"],
                        ["--match", "*.BAS"], []):
            with self.subTest(options):
                self.update("recover", "box", "-o", "out", *options)

    def test_a_new_disk_takes_the_folder_of_an_old_one(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        self.copy("atari-dos20s.atr", "box/A.ATR")
        self.assert_read(self.update("recover", "box", "-o", "out"), 2)

    def test_files_of_gone_inputs_stay_and_are_reported(self) -> None:
        for out, *options in (("out",), ("bag", "--bag"), ("o.zip",), ("b.tar", "--bag")):
            with self.subTest(out):
                command = ("recover", "box", "-o", out, "--text", *options, *SAVE)
                self.copy(DELETED, "box/a.atr")
                self.flopsy(*command)
                gone, *others = self.described(out)
                (self.folder / "box/a.atr").unlink()
                for _ in range(2):
                    self.flopsy(*command, "--resume")
                    self.assertEqual([record["path"] for record in self.described(out)],
                                     [record["path"] for record in (*others, gone)])
                    self.assertEqual(self.described(out)[-1], gone)
                    self.assertNotIn(b"a.atr", self.read("run.jsonl"))
                self.copy("atari-dos20s.atr", "box/a.atr")
                self.update(*command[:-len(SAVE)])

    def test_kept_files_make_room_and_follow_a_bag(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        (self.folder / "box/a.atr").unlink()
        (self.folder / "box/z.img").unlink()
        self.copy("atari-dos20s.atr", "box/A.ATR")
        for options, payload in (((), ""), (("--bag",), "data/"), ((), "")):
            self.flopsy("recover", "box", "-o", "out", *options, *SAVE, "--resume")
            moved, stayed = self.described("out")[-2:]
            self.assertRegex(moved["folder"], rf"^{payload}gone-images/\w{{8}}/box/a\.atr/$")
            self.assertEqual(stayed["folder"], f"{payload}box/z.img/")

    def test_an_input_that_can_no_longer_be_read_keeps_its_files(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        self.write("box/a.atr", b"")
        self.flopsy("recover", "box", "-o", "out", *SAVE, "--resume", status=2)
        self.assertEqual([(record["verdict"], record.get("superseded")) for record in self.described("out")
                          if record["path"] == "box/a.atr"], [("unreadable", None), ("clean", True)])

    def test_an_altered_file_of_a_gone_input_is_not_vouched_for(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        altered = self.described("out")[0]["files"][0]["output"]
        self.write(f"out/{altered}", b"edited")
        (self.folder / "box/a.atr").unlink()
        report = self.read("out/report.json")
        said = self.said("recover", "box", "-o", "out", "--bag", *SAVE, "--resume", status=2)
        self.assertIn("restore it", said[-1])
        self.assertEqual(self.read("out/report.json"), report)
        self.assertIn(altered, self.said("recover", "box", "-o", "out", *SAVE, "--resume")[0])
        self.assertNotIn("output", json.loads(self.read("out/report.json"))["images"][-1]["files"][0])
        self.assertEqual(self.read(f"out/{altered}"), b"edited")

    def test_the_same_folder_by_another_path_and_without_a_saved_run(self) -> None:
        self.flopsy("recover", "box", "-o", "out")
        self.flopsy("recover", "./box", "-o", "out", "--resume")
        self.assertEqual(len(self.described("out")), 6)

    def test_other_files_in_out_stay(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        self.write("out/box/m.d64/label.jpg", b"photo")
        self.copy(SOUND, "box/m.d64")
        self.flopsy("recover", "box", "-o", "out", *SAVE, "--resume")
        self.assertEqual(self.read("out/box/m.d64/label.jpg"), b"photo")

    def test_a_report_cannot_reach_outside(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *SAVE)
        report = json.loads(self.read("out/report.json"))
        report["images"][0].update(folder="../box/", files=[{**report["images"][0]["files"][0],
                                                             "output": "../box/notes.txt"}])
        self.write("out/report.json", json.dumps(report).encode())
        self.write(f"own/{report['images'][1]['files'][0]['output'].split('/')[-1]}", b"mine")
        shutil.rmtree(self.folder / "out/box/m.d64")
        (self.folder / "out/box/m.d64").symlink_to(self.folder / "own")
        before = read_tree(self.folder / "box"), read_tree(self.folder / "own")
        self.update("recover", "box", "-o", "out")
        self.assertTrue((read_tree(self.folder / "box"), read_tree(self.folder / "own")) == before)

    def test_a_run_of_the_first_release(self) -> None:
        """That wrote no journal, no release and no folder."""
        def age(text: bytes) -> bytes:
            return re.sub(rb',"(release|folder)":"[^"]*"', b"", text)

        for finished in (True, False):
            with self.subTest(finished=finished):
                shutil.rmtree(self.folder / "out", ignore_errors=True)
                self.copy(DAMAGED, "box/m.d64")
                self.flopsy("recover", "box", "-o", "out", *SAVE)
                (self.folder / JOURNAL).unlink()
                self.write("run.jsonl", age(self.read("run.jsonl")))
                self.write("out/report.json", age(self.read("out/report.json")))
                if not finished:
                    (self.folder / "out/report.json").unlink()
                self.copy("cbm-1571.d71", "box/m.d64")
                self.assertEqual(self.update("recover", "box", "-o", "out")[-1],
                                 "since the saved run: 1 better; read 6 of 6 images")

    def test_a_second_batch_with_force(self) -> None:
        self.copy(SOUND, "week2/b.d64")
        for out, *options in (("out",), ("bag", "--bag")):
            self.flopsy("recover", "box", "-o", out, *options)
            first = self.described(out)
            self.flopsy("recover", "week2", "-o", out, "--force", *options)
            self.assertEqual(self.described(out)[1:], first)

    def test_force_deletes_nothing(self) -> None:
        self.flopsy("recover", "box/m.d64", "-o", "out")
        names = read_tree(self.folder / "out").keys()
        self.copy("fat-360k.img", "box/m.d64")
        for _ in range(2):
            self.flopsy("recover", "box/m.d64", "-o", "out", "--force")
            self.assertEqual([record.get("superseded") for record in self.described("out")], [None, True])
            self.assertLess(names, read_tree(self.folder / "out").keys())

    def test_picking_files_makes_no_empty_folders(self) -> None:
        self.flopsy("recover", "box", "-o", "out", "--match", "DOCS/*")
        self.assertEqual([path for path in (self.folder / "out").rglob("*/") if not any(path.iterdir())], [])
        self.assertEqual([record["path"] for record in self.described("out") if "folder" in record],
                         ["box/z.img"])


class NothingIsLost(Shelf):
    def test_a_run_that_reads_nothing_replaces_nothing(self) -> None:
        (self.folder / "unmounted").mkdir()
        for out in ("out", "o.zip"):
            self.flopsy("recover", "box", "-o", out, "--bag", *SAVE)
            for way in ("--force", "--resume"):
                for path in ("bxo", "box/notes.txt"):
                    self.assert_changes_nothing("recover", path, "-o", out, "--bag", *SAVE, way,
                                                message=f"{out}: is left as it was")
            before = read_tree(self.folder)
            self.assertIn("run.jsonl: is left as it was, since no image could be read",
                          self.said("audit", "unmounted", *SAVE))
            self.assertTrue(read_tree(self.folder) == before)

    def test_refusals(self) -> None:
        command = ("recover", "box", "-o", "bag", "--bag")
        self.flopsy(*command, *SAVE)
        self.copy(SOUND, "box/n.d64")
        self.flopsy("repair", "box", "-o", "fixed")
        self.write("diary.jsonl", b'{"day": 1}\n')
        self.write("newer.jsonl", b'{"schema": 2}\n')
        self.write("other/keep.txt", b"mine")
        self.write("other.zip", zip_of({"keep.txt": b"mine"}))
        for arguments, message in (
            ((*command, *SAVE), "use --force"),
            ((*command, "--report", "diary.jsonl", "--resume"), "cannot be resumed"),
            ((*command, "--report", "newer.jsonl", "--resume"), "newer flopsy"),
            ((*command, *SAVE, "--report", "nowhere/x.html", "--resume"), "nowhere/x.html"),
            ((*command, *SAVE, "--dat", "box/notes.txt", "--resume"), "notes.txt"),
            (("recover", "box", "-o", "new", "--bag", "--report", "new.jsonl", "--report", "no/x.csv"),
             "x.csv"),
            (("recover", "box", "-o", "other", "--report", "new.jsonl", "--resume"), "use --force"),
            (("recover", "box", "-o", "other.zip", *SAVE, "--resume"), "use --force"),
            (("recover", "box", "-o", "fixed", "--force"), "describes repaired disks"),
            (("audit", "box", "--resume"), "--resume needs"),
        ):
            with self.subTest(arguments):
                self.assert_changes_nothing(*arguments, message=message)
        self.write("bag/data/box/.DS_Store", b"x")
        self.assert_changes_nothing(*command, *SAVE, "--resume", message="does not list data/box/.DS_Store")

    def test_two_runs_at_once(self) -> None:
        self.flopsy("audit", "box", *SAVE)
        with open(self.folder / JOURNAL, "r+b") as journal:
            fcntl.lockf(journal, fcntl.LOCK_EX)
            self.assertEqual(self.said("audit", "box", *SAVE, "--resume", status=2),
                             ["run.jsonl: another flopsy is writing it"])

    def test_all_is_synced_before_it_gets_its_name(self) -> None:
        for out, way in itertools.product(("out", "o.zip"), ("--force", "--resume")):
            self.copy(DELETED, "box/a.atr")
            self.flopsy("-f", "-o", "calls", "-e", "trace=/sync|rename|link|^write$", RELEASE, "recover",
                        "box", "-o", out, *SAVE, way, "-j1", program=Path("strace"),
                        stdout=subprocess.DEVNULL)
            calls = [line for line in self.read("calls").decode().splitlines() if "unlink" not in line
                     and "earlier.json" not in line]
            named = [at for at, call in enumerate(calls)
                     if re.search(r' (rename|link).*(report\.json|o\.zip|run\.csv|"a\.atr)"', call)]
            self.assertGreaterEqual(len(named), 2)
            for at in named:
                latest = next(call for call in calls[at::-1] if re.search(r"sync|write\(", call))
                self.assertIn("sync", latest)


class Bags(Shelf):
    def info(self, *fields: str) -> list[str]:
        self.flopsy("recover", "box/a.atr", "-o", "bag", "--bag", "--force",
                    *(word for field in fields for word in ("--bag-info", field)))
        self.described("bag")
        return self.read("bag/bag-info.txt").decode().splitlines()[:-2]

    def test_the_depositors_fields(self) -> None:
        text = "Source: Musée\nExternal-Description : two\n\t lines \n\nPayload-Oxum: 1.1\n more\n"
        for data in (text.encode(), text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"),
                     text.replace("\n", "\r").strip().encode("cp1252")):
            self.write("fields.txt", data)
            self.assertEqual(self.info("Contact-Name:A. Curator", "fields.txt"), [
                "Contact-Name: A. Curator", "Source: Musée", "External-Description: two", " lines"])

    def test_wrong_fields(self) -> None:
        self.write("gbk.txt", "Source: \u535a\u7269\u9986".encode("gbk"))
        self.write("fields.txt", b"Contact-Name: A\nno colon\n")
        for options, message in ((("--bag", "--bag-info", "fields.txt"), "fields.txt: line 2 is not of"),
                                 (("--bag", "--bag-info", "gbk.txt"), "gbk.txt: is not text in UTF-8"),
                                 (("--bag", "--bag-info", "Contact"), "Contact: is no file"),
                                 (("--bag", "--bag-info", "A: \x1b[0m"), "control character"),
                                 (("--bag-info", "A: b"), "--bag-info needs --bag")):
            self.assert_changes_nothing("recover", "box", "-o", "bag", *options, message=message)

    def test_a_bag_with_the_images(self) -> None:
        self.flopsy("recover", "box", "-o", "bag", "--bag", "--with-images")
        images = {record["path"]: record["image_output"] for record in self.described("bag")}
        self.assertEqual(images["box/q.d64.gz"], "data/box/q.d64.gz/image/q.d64")
        self.assertEqual(self.read(f"bag/{images['box/m.d64']}"), self.read("box/m.d64"))
