"""`flopsy repair` of folders and archives."""

import csv
import gzip
import json
import os
import signal
import subprocess
import zipfile

from packers import zip_of
from support import BUILD, ENVIRONMENT, FLOPSY, RELEASE, Case, Record, disk, read_tree, sha256
from test_cmd import with_partitions


class Shelf(Case):
    def setUp(self) -> None:
        super().setUp()
        self.copy("atari-loop.atr", "box/a.atr")
        self.copy("cbm-1541.d64", "box/sound.d64")
        self.write("box/notes.txt", b"bought in 1987")
        self.write("box/sub/b.zip", zip_of({"in/c.d64": disk("cbm-bad-sector.d64").read_bytes(),
                                            "d.img.gz": gzip.compress(disk("fat-loop.img").read_bytes())}))

    COPIES = ["box/a.atr", "box/sub/b.zip/in/c.d64", "box/sub/b.zip/d.img"]

    def repair(self, *arguments: str, status: int = 0) -> Record:
        return json.loads(self.flopsy("repair", *arguments, "--format", "json", status=status).stdout)

    def outputs(self, *arguments: str) -> list[str]:
        return [record["output"] for record in self.repair(*arguments)["repairs"] if record["output"]]

    def test_what_needs_it_gets_the_copy_that_it_would_get_alone(self) -> None:
        inputs = read_tree(self.folder / "box")
        report = self.repair("box", "-o", "fixed")
        fixed = read_tree(self.folder / "fixed")
        self.assertEqual(json.loads(fixed.pop("report.json")), report)
        self.assertEqual(report["totals"], {"disks": 4, "repaired": 3, "sound": 1, "left": 0, "refused": 0,
                                            "unreadable": 0, "skipped": 1})
        self.assertCountEqual(fixed, self.COPIES)
        for record in report["repairs"]:
            if record["output"]:
                alone = self.repair(record["path"], "-o", "alone", "--force")
                self.assertEqual({**alone, "output": record["output"]}, record)
                self.assertEqual(fixed[record["output"]], (self.folder / "alone").read_bytes())
                self.assertEqual(sha256(fixed[record["output"]]), record["sha256"])
        self.assertEqual(read_tree(self.folder / "box"), inputs)
        self.assertEqual(self.outputs("fixed", "--dry-run"), [])

    def test_the_number_of_workers_changes_nothing(self) -> None:
        for jobs in "18":
            self.repair(*["box"] * 4, "-o", f"{jobs}.zip", "-j", jobs)
        self.assertEqual((self.folder / "1.zip").read_bytes(), (self.folder / "8.zip").read_bytes())
        with zipfile.ZipFile(self.folder / "8.zip") as archive:
            self.assertEqual((archive.testzip(), len(set(archive.namelist()))), (None, 13))

    def test_each_copy_has_its_true_extension_and_a_name_of_its_own(self) -> None:
        fat, atari = disk("fat-loop.img").read_bytes(), disk("atari-loop.atr").read_bytes()
        for name, data in {"Game v1.2": atari, "X.ST": fat, "x.d64": fat, "x.img": fat, "y.atr": atari[16:],
                           "z.xfd": atari}.items():
            self.write(f"odd/{name}", data)
        self.flopsy("convert", "odd/x.img", "-o", "odd/x.imd", status=0)
        self.assertEqual(self.outputs("odd", "-o", "fixed"), [
            "odd/Game v1.2.atr", "odd/X.ST", "odd/x.img", "odd/x (2).img", "odd/x (3).img", "odd/y.xfd",
            "odd/z.atr"])
        self.assertEqual([record["container"] for record in self.records("audit", "fixed", status=0)],
                         ["atr", "raw", "raw", "raw", "raw", "xfd", "atr"])

    def test_a_copy_from_any_container_is_plain(self) -> None:
        for path in [*(BUILD / "containers").iterdir(), *(BUILD / "archival").glob("pc.*")]:
            self.flopsy("repair", path, "-o", "new", "--force", status=0, program=RELEASE)
            first = self.records("audit", "new", program=RELEASE)[0]
            self.assertIn(first["container"], ("atr", "xfd", "d64", "raw"), path)

    def test_a_member_cannot_leave_out(self) -> None:
        image = disk("atari-loop.atr").read_bytes()
        self.write("evil.zip", zip_of({"../../up.atr": image, "/abs/CON.atr": image}))
        self.assertEqual(self.outputs("evil.zip", "-o", "fixed"),
                         ["evil.zip/__/__/up.atr", "evil.zip/abs/_CON.atr"])

    def test_each_partition_is_repaired(self) -> None:
        loop = disk("cbm-loop.d64").read_bytes()
        self.write("fd/fd.d2m", bytes(with_partitions((2, 0, loop), (2, 1024, loop))))
        self.assertEqual(self.outputs("fd", "-o", "fixed"), ["fd/fd.d2m", "fd/fd-partition-2.d64"])

    def test_one_disk_or_several(self) -> None:
        self.write("one.zip", zip_of({"a.atr": disk("atari-loop.atr").read_bytes()}))
        self.write("two.zip", zip_of({"a.atr": disk("atari-loop.atr").read_bytes(), "b.atr": b""}))
        self.write("list", b"box/a.atr\n")
        self.assertEqual(self.repair("one.zip", "-o", "new")["output"], "new")
        self.assertEqual(self.repair("two.zip", "-n", status=2)["totals"]["unreadable"], 1)
        self.assertEqual(self.outputs("box/sub/b.zip", "-o", "1"), ["b.zip/in/c.d64", "b.zip/d.img"])
        for arguments in (["box/a.atr", "-o", "2/"], ["box/a.atr", "-o", "3.tar"],
                          ["--files-from=list", "-o4"]):
            self.assertEqual(self.outputs(*arguments), ["a.atr"])

    def test_undelete_and_donors(self) -> None:
        self.copy("fat-deleted.img", "box/e.img")
        self.assertNotIn("box/e.img", self.outputs("box", "-n"))
        self.assertIn("box/e.img", self.outputs("box", "-n", "--undelete"))
        report = self.repair("box", "-o", "box/fixed", "--donors", "box")
        self.assertIn("entry.healed", [change["code"] for record in report["repairs"]
                                       for change in record["changes"]])
        self.assertEqual(self.repair("box", "-o", "box/fixed", "--donors", "box", "--force"), report)

    def test_disks_without_a_copy_say_why(self) -> None:
        image = disk("fat-360k.img").read_bytes()
        self.write("odd/blank.img", bytes(len(image)))
        self.write("odd/flux.ipf", b"CAPS" + bytes(2000))
        text = image.index(b"README  TXT")
        start = 12 * 512 + (int.from_bytes(image[text + 26:text + 28], "little") - 2) * 1024
        self.write("odd/hole.img", image[:start + 512] + b"\xf6" * 512 + image[start + 1024:])
        report = self.repair("odd", "-o", "fixed", status=1)
        self.assertEqual([(record["verdict_before"], record["outcome"], record["output"])
                          for record in report["repairs"]],
                         [("no-filesystem", "left", None), ("unsupported", "left", None),
                          ("damaged", "left", None)])
        self.assertEqual(report["repairs"][1]["cause"], "flopsy cannot read an IPF bit-stream image")
        self.copy("fat-truncated.img", "short/a.img")
        record, = self.repair("short", "-n", "--max-image-size", str(len(image) - 1), status=1)["repairs"]
        self.assertEqual(record["outcome"], "refused")
        self.assertIn("--max-image-size", record["cause"])

    def test_the_text_and_the_other_reports(self) -> None:
        self.copy("atari-loop.atr", "box/=\x1b.atr")
        text = self.flopsy("repair", "box", "-o", "fixed/", "--report", "r.txt", "--report", "r.csv",
                           "--report", "r.jsonl", status=0).stdout.decode()
        self.assertEqual((self.folder / "r.txt").read_text(), text)
        self.assertIn("Wrote fixed/box/a.atr (atr, clean): 1 change, 1 byte.\n", text)
        self.assertEqual(text.splitlines()[-3:], ["5 disks: 4 repaired, 1 sound.",
                                                  "Files marked .BAD or .CHK in the copies: 1.",
                                                  "Other files, skipped: 1."])
        self.assertFalse("\x1b" in text or "sound.d64" in text)
        with open(self.folder / "r.csv", encoding="utf-8-sig", newline="") as table:
            rows = list(csv.DictReader(table))
        lines = [json.loads(line) for line in (self.folder / "r.jsonl").read_text().splitlines()]
        self.assertEqual([(row["outcome"], row["output"] or None) for row in rows],
                         [(line["outcome"], line["output"]) for line in lines])
        verbose = self.flopsy("repair", "box", "-nv", status=0).stdout.decode()
        self.assertTrue("box/sound.d64: clean" in verbose and "box/notes.txt: skipped" in verbose)
        quiet = self.flopsy("repair", "box", "-nq", status=0).stdout.decode()
        self.assertTrue("GAME.EXE.BAD" in quiet and "a.atr" not in quiet)

    def test_a_dry_run_gives_the_names_and_writes_nothing(self) -> None:
        self.assertEqual(self.outputs("box", "-n", "-o", "fixed"), self.COPIES)
        self.assertEqual(os.listdir(self.folder), ["box"])

    def test_a_second_run_keeps_describing_the_copies_of_the_first(self) -> None:
        first = self.repair("box", "-o", "fixed")
        (self.folder / "box/a.atr").unlink()
        for _ in range(2):
            self.assertEqual(self.repair("box", "-o", "fixed", "--force")["earlier"], first["repairs"][:1])
        (self.folder / "fixed/box/a.atr").unlink()
        self.assertEqual(self.repair("box", "-o", "fixed", "--force")["earlier"], [])

    def test_a_refusal_changes_nothing(self) -> None:
        self.repair("box", "-o", "fixed", "--report", "r.json")
        self.flopsy("recover", "box/a.atr", "-o", "saved")
        (self.folder / "empty").mkdir()
        (self.folder / "links").mkdir()
        self.copy("atari-loop.atr", "store/links/a.atr")
        (self.folder / "links/a.atr").symlink_to("../store/links/a.atr")
        before, names = read_tree(self.folder), sorted(self.folder.rglob("*"))
        for line, message in (
            ("box -o fixed", "is not empty"),
            ("box -o . --force", "holds the input"),
            ("box -o box --force", "an input is never changed"),
            ("box -o box/sub --force", "an input is never changed"),
            ("box -o box/sub/b.zip --force", "an input is never changed"),
            ("box -o fixed --force --donors fixed", "an input is never changed"),
            ("links -o store --force", "holds the input links/a.atr"),
            ("box -o saved --force", "is not the report of an earlier repair"),
            ("box -o new.d64", "a folder, where one disk image is wanted"),
            ("box/sub/b.zip -o new.d64", "holds several disk images"),
            ("box box -o new.d64", "several disks need a folder"),
            ("box -o new.lha", "several disks need a folder"),
            ("box -o new --report r.html", "must end in .txt, .json, .jsonl or .csv"),
            ("box -o new --report box/a.atr", "is a disk image"),
            ("box -o new --report gone/r.csv", "cannot be written"),
            ("box -o new --report a.csv --report a.csv", "is named for two outputs"),
            ("box -o new --donors absent", "donor absent"),
            ("bxo/ -o fixed --force --report r.json", "bxo/: cannot be opened"),
            ("bxo/ -o new/", "bxo/: cannot be opened"),
            ("empty -o fixed --force", "no disk image was found"),
        ):
            with self.subTest(line):
                self.assertIn(message, self.flopsy("repair", *line.split(), status=2).stderr.decode())
                self.assertEqual(sorted(self.folder.rglob("*")), names)
                self.assertTrue(read_tree(self.folder) == before)

    def test_after_ctrl_c_every_copy_is_in_the_report(self) -> None:
        """Nobody reads its standard output, so the run cannot end before the signal comes."""
        with subprocess.Popen([FLOPSY, "repair", *["box/a.atr"] * 2000, "-o", "fixed", "--format=jsonl"],
                              cwd=self.folder, env={**os.environ, **ENVIRONMENT}, bufsize=0,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        fixed = read_tree(self.folder / "fixed")
        report = json.loads(fixed.pop("report.json"))
        self.assertEqual((process.returncode, report["complete"]), (-signal.SIGINT, False))
        self.assertEqual({name: sha256(data) for name, data in fixed.items()},
                         {record["output"]: record["sha256"] for record in report["repairs"]})
