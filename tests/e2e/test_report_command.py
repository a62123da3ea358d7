"""flopsy report: the same bytes as the run gave, from any saved run, however it was kept."""

import json
import random
import zipfile
from collections.abc import Iterator
from typing import Any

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
