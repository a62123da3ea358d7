"""flopsy report: the same bytes as the run gave, from any saved run, however it was kept."""

import gzip
import hashlib
import json
import os
import random
import shutil
import zipfile
from collections.abc import Iterator
from typing import Any

from packers import zip_of
from reports import FORMATS, SAVED_RUN, ReportCase, lines, saved_records
from support import disk

NAMES = ("r.txt", "r.json", "r.jsonl", "r.csv", "r.html", "r.dfxml")


def every_output(prefix: str) -> list[str]:
    return [f"--report={prefix}{name}" for name in NAMES] + [f"--files-csv={prefix}f.csv"]


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each container in a record, with each of its keys."""
    for key in (value if isinstance(value, dict) else range(len(value))):
        yield value, key
        if isinstance(value[key], (dict, list)):
            yield from places(value[key])


class SameBytes(ReportCase):
    def test_as_the_run(self) -> None:
        self.collect()
        self.write("a.dat", b"game ( name x rom ( size 1 crc 1 ) )")
        for command in (["audit", "--dat", "a.dat", "--hash", "md5,crc32"], ["audit", "--quick"],
                        ["recover", "-o", "out"]):
            with self.subTest(command):
                options = [word for name in NAMES for word in ("--report", "run-" + name)]
                run = self.flopsy(*command, "box", "-v", *options)
                again = self.flopsy("report", "run-r.jsonl", "-v", *every_output("again-"),
                                    *(["--saved", "out"] if "out" in command else []))
                self.assertEqual((again.returncode, again.stderr), (run.returncode, b""))
                for name in NAMES:
                    self.assertEqual(self.read("run-" + name), self.read("again-" + name), name)
                self.assertEqual(json.loads(self.read("again-r.json"))["summary"]["skipped"], 2)

    def test_plain_text_needs_nothing_that_it_leaves_out(self) -> None:
        self.collect()
        self.flopsy("audit", "box", "--report", "run.jsonl")
        self.assertEqual(self.output("audit", "box"), self.output("report", "run.jsonl"))

    def test_shards_join_into_the_whole_run(self) -> None:
        self.collect()
        with zipfile.ZipFile(self.folder / "box" / "a.zip", "w") as archive:
            for name in ("z.atr", "b.atr", "m.atr"):
                archive.write(disk("atari-dos20s.atr"), name)
        self.flopsy("audit", "box", *every_output("whole-"))
        for shard in "123":
            self.flopsy("audit", "box", "--shard", f"{shard}/3", "--report", f"{shard}.jsonl")
        self.flopsy("report", "3.jsonl", "-", "2.jsonl", *every_output("joined-"), input=self.read("1.jsonl"))
        for name in (*NAMES, "f.csv"):
            self.assertEqual(self.read("whole-" + name), self.read("joined-" + name), name)

    def joined(self, *runs: list[str]) -> list[str]:
        record = saved_records()[0]
        names = [self.write(f"{place}.jsonl", lines([{**record, "path": path} for path in run]))
                 for place, run in enumerate(runs)]
        return [each["path"] for each in self.records("report", *names)]

    def test_shards_keep_the_order_of_the_arguments(self) -> None:
        self.assertEqual(self.joined(["y/2", "x/1", "z/2"], ["y/1", "y/3", "x/2", "z/1"]),
                         ["y/1", "y/2", "y/3", "x/1", "x/2", "z/1", "z/2"])

    def test_other_runs_follow_each_other(self) -> None:
        self.assertEqual(self.joined(["y/1", "y/2"], ["x/1", "x/2"]), ["y/1", "y/2", "x/1", "x/2"])

    def test_a_run_of_schema_1_still_opens(self) -> None:
        """Never make this file anew: it stands for the runs that users have kept."""
        self.assertEqual(self.output("report", SAVED_RUN, "--format=jsonl"), SAVED_RUN.read_bytes())
        for name in FORMATS:
            result = self.flopsy("report", SAVED_RUN, "--format", name)
            self.assertEqual(result.stderr, b"")
            for record in saved_records():
                self.assertIn(record["path"].encode(), result.stdout)

    def test_as_people_save_it(self) -> None:
        text = SAVED_RUN.read_text().replace("GAME", "GÄME\U0001F4BE")
        self.write("run.jsonl", text.encode())
        expected = self.output("report", "run.jsonl", "--format", "json")
        for name, data in {
            "BOM and CRLF": text.replace("\n", "\r\n").encode("utf-8-sig"),
            "CR": text.replace("\n", "\r").encode(),
            "UTF-16": text.replace("\n", "\r\n").encode("utf-16"),
            "UTF-16BE": ("\ufeff" + text).encode("utf-16-be"),
            "a BOM on each line": b"".join(line.encode("utf-8-sig") + b"\n" for line in text.splitlines()),
            "blank lines": ("\n" + text.replace("\n", "\n \n")).encode(),
            "no last line end": text.rstrip().encode(),
        }.items():
            with self.subTest(name):
                result = self.flopsy("report", self.write("run.jsonl", data), "--format", "json")
                self.assertEqual((result.stderr, result.stdout), (b"", expected))


class Overlap(ReportCase):
    def setUp(self) -> None:
        super().setUp()
        self.collect()
        self.whole = self.output("audit", "box", "--format=json", "--report=old.jsonl")

    def test_a_disk_counts_once(self) -> None:
        for part in ("box", "box/a", "box/empty.d64", "box/a/atari-mydos-dd.atr"):
            self.flopsy("audit", part, "--report=new.jsonl")
            for runs in (["old.jsonl", "new.jsonl"], ["new.jsonl", "old.jsonl", "old.jsonl"]):
                with self.subTest(part=part, runs=runs):
                    result = self.flopsy("report", *runs, "--format=json")
                    self.assertEqual((result.stderr, result.stdout), (b"", self.whole))

    def test_however_its_path_was_spelt(self) -> None:
        self.flopsy("audit", "./box//a/.", "--report=new.jsonl")
        self.assertEqual(self.output("report", "new.jsonl", "old.jsonl", "--format=json"), self.whole)

    def test_the_last_run_has_the_last_word(self) -> None:
        self.copy("cbm-1541.d64", "box/empty.d64")
        self.flopsy("audit", "box/empty.d64", "--report=new.jsonl")
        result = self.flopsy("report", "old.jsonl", "new.jsonl", "--format=json", status=1)
        self.assertEqual(result.stdout, self.output("audit", "box", "--format=json"))
        self.assertEqual(result.stderr, b"flopsy: box/empty.d64: is another dump in new.jsonl than in "
                                        b"old.jsonl; the one in new.jsonl is reported\n")

    def test_one_run_may_have_a_path_twice(self) -> None:
        record = saved_records()[0]
        self.write("twice.jsonl", lines([record, record]))
        self.assertEqual(len(self.records("report", "twice.jsonl", "twice.jsonl")), 2)

    def test_a_superseded_record_gives_way(self) -> None:
        current = saved_records()[0]
        earlier = {**saved_records()[1], "path": current["path"], "superseded": True}
        self.write("both.jsonl", lines([current, earlier]))
        self.write("current.jsonl", lines([current]))
        self.write("earlier.jsonl", lines([earlier]))
        for runs in (["both.jsonl"], ["current.jsonl", "earlier.jsonl"]):
            self.assertEqual(self.records("report", *runs), [current])


class Deposits(ReportCase):
    def setUp(self) -> None:
        super().setUp()
        self.copy("atari-deleted.atr", "box/a.atr")
        self.write("box/b.zip", zip_of({"c.d64": disk("cbm-bad-sector.d64").read_bytes()}))
        self.copy("fat-360k.img", os.fsdecode(b"box/caf\xe9.img"))

    def test_every_kind_of_out(self) -> None:
        for out, *options in (["out"], ["bag", "--bag"], ["o.zip"], ["b.zip", "--bag"], ["o.tar.gz"],
                              ["o.7z"]):
            with self.subTest(out):
                run = self.output("recover", "box", "-o", out, *options, "--format=json", "--report=run.html")
                result = self.flopsy("report", out, "--format=json", "--report=again.html", status=1)
                self.assertEqual((result.stderr, result.stdout), (b"", run))
                self.assertEqual(self.read("again.html"), self.read("run.html"))

    def test_as_people_pack_it(self) -> None:
        run = self.output("audit", "box", "--format=json")
        self.write("run.json.gz", gzip.compress(run))
        self.write("a.zip", zip_of({"x/out/d/report.json": b"a file of a disk", "x/out/report.json": run}))
        for name in ("run.json.gz", "a.zip"):
            self.assertEqual(self.output("report", name, "--format=json"), run)

    def test_what_holds_no_one_report_is_refused(self) -> None:
        self.write("two.zip", zip_of({"a/report.json": b"{}", "b/report.json": b"{}"}))
        for name, said in (("box", "box/report.json: cannot be read: No such file"),
                           ("box/b.zip", "box/b.zip: the archive holds no report.json"),
                           ("two.zip", "two.zip: holds several files called report.json")):
            self.assertIn(said, self.flopsy("report", name, "--report=r.html", status=2).stderr.decode())
        self.assertFalse((self.folder / "r.html").exists())

    def test_its_report_is_never_overwritten(self) -> None:
        run = self.output("recover", "box", "-o", "out", "--format=json")
        self.flopsy("report", "out", "--report", "out/report.json", status=2)
        self.assertEqual(self.read("out/report.json"), run)

    def catalogue(self) -> None:
        digests = [hashlib.sha1(disk(name).read_bytes()).hexdigest()
                   for name in ("cbm-bad-sector.d64", "fat-360k.img")]
        self.write("a.dat", "".join(f"game ( name G rom ( sha1 {each} ) )\n" for each in digests).encode())

    def test_dat_goes_by_the_saved_digests(self) -> None:
        self.catalogue()
        self.write("other.dat", b"game ( name x rom ( size 1 crc 1 ) rom ( sha1 zz ) )")
        wanted = self.output("audit", "box", "--hash=sha1", "--dat=a.dat", "--format=json")
        self.flopsy("audit", "box", "--hash=sha1", "--dat=other.dat", "--report=run.jsonl")
        shutil.rmtree(self.folder / "box")
        result = self.flopsy("report", "run.jsonl", "--dat=a.dat", "--format=json")
        self.assertEqual((result.stderr, result.stdout), (b"", wanted))
        self.assertIn(b'the sha1 "zz"', self.flopsy("report", "run.jsonl", "--dat=other.dat").stderr)

    def test_dat_asks_the_images_for_digests_that_were_not_saved(self) -> None:
        self.catalogue()
        self.flopsy("audit", "box", "--report=run.jsonl")
        result = self.flopsy("report", "run.jsonl", "--dat=a.dat", "--format=json")
        self.assertEqual((result.stderr, result.stdout),
                         (b"", self.output("audit", "box", "--dat=a.dat", "--format=json")))

        self.copy("fat-360k.img", "box/a.atr")
        (self.folder / "box/b.zip").unlink()
        os.mkfifo(self.folder / "box/b.zip")
        result = self.flopsy("report", "run.jsonl", "--dat=a.dat", "--format=json", status=1)
        self.assertEqual(["catalogue" in record for record in json.loads(result.stdout)["images"]],
                         [False, False, True])
        self.assertRegex(result.stderr, b"^flopsy: 2 records could not be matched .* --hash sha1\n$")


class BadRuns(ReportCase):
    def refusal(self, data: bytes) -> tuple[int, str]:
        """How many records were kept, and what was said."""
        self.write("run.jsonl", data)
        result = self.flopsy("report", "run.jsonl", "--format", "jsonl", status=2)
        return len(result.stdout.splitlines()), result.stderr.decode()

    def test_a_cut_line(self) -> None:
        self.assertEqual(self.refusal(lines(saved_records()[:3])[:-40]),
                         (2, "flopsy: run.jsonl: line 3: the last record is cut short\n"))

    def test_a_damaged_line_costs_only_itself(self) -> None:
        good = lines(saved_records()[:1])
        kept, said = self.refusal(good + good[:50] + b"\n" + good)
        self.assertEqual(kept, 2)
        self.assertRegex(said, "^flopsy: run.jsonl: line 2: damaged record: .*\n$")

    def test_a_wrong_field_is_named(self) -> None:
        record = saved_records()[0]
        record["files"][1]["size"] = "12"
        self.assertEqual(self.refusal(lines([record])), (
            0, "flopsy: run.jsonl: line 1: damaged record: "
               "files[1].size is not a whole number from 0 to 2^53\n"))

    def test_a_newer_schema(self) -> None:
        self.assertEqual(self.refusal(b'{"schema":2}\n' * 2), (
            0, "flopsy: run.jsonl: line 1: schema 2 is from a newer flopsy; this one reads up to schema 1\n"))

    def test_a_missing_run_does_not_stop_the_others(self) -> None:
        self.write("run.jsonl", lines(saved_records()[:1]))
        result = self.flopsy("report", "gone.jsonl", "run.jsonl", "--format", "jsonl", status=2)
        self.assertIn(b"gone.jsonl: cannot be read", result.stderr)
        self.assertEqual(len(result.stdout.splitlines()), 1)

    def test_a_run_is_never_overwritten(self) -> None:
        self.write("run.jsonl", SAVED_RUN.read_bytes())
        self.flopsy("report", "run.jsonl", "--report", "run.jsonl", status=2)
        self.assertEqual(self.read("run.jsonl"), SAVED_RUN.read_bytes())

    def test_no_field_is_trusted(self) -> None:
        wrong = [None, True, -1, 0, 2**32 - 1, 2**53, 2**63 - 1, 1.5, "", "x", "0-4294967294", [], [[]], {}]
        chance = random.Random(1)
        mutants = []
        for _ in range(80):
            for record in saved_records():
                for container, key in chance.sample(list(places(record)), 2):
                    container[key] = chance.choice(wrong)
                mutants.append({**record, "schema": 1})
        self.write("run.jsonl", lines(mutants))
        self.flopsy("report", "run.jsonl", "-v", *every_output(""), status=2)
        self.assertIn(len(json.loads(self.read("r.json"))["images"]), range(1, len(mutants)))
