"""Each format, held against its consumer and against the disks themselves."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import unittest
import zlib
from typing import Any
from xml.etree import ElementTree

import jsonschema
from reports import HOSTILE, ReportCase, lines, saved_records, table, with_text
from support import ROOT, Record, disk, files, sha256, truth

DFXML_SCHEMA = ROOT.parent / "shared" / "schemas" / "dfxml.xsd"
DFXML = "{http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML}"
OURS = "{urn:x-flopsy:dfxml:1}"


def closed(schema: Any) -> Any:
    """The same schema, but refusing any field that it does not describe."""
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return {**inner, "additionalProperties": False} if "properties" in schema else inner


def units(ranges: str) -> list[int]:
    pairs = [part.split("-") for part in ranges.split(",")]
    return [unit for pair in pairs for unit in range(int(pair[0]), int(pair[-1]) + 1)]


class Json(ReportCase):
    def test_real_output_fits_the_schema(self) -> None:
        schema = json.loads((ROOT / "docs" / "report.schema.json").read_text())
        jsonschema.Draft7Validator.check_schema(schema)
        validator = jsonschema.Draft7Validator(closed(schema))
        self.collect()
        self.copy("cbm-rel.d64", os.fsdecode(b"box/caf\xe9.d64"))
        known = hashlib.sha1(disk("cbm-rel.d64").read_bytes()).hexdigest()
        self.write("a.dat", f"game ( name Known rom ( name k.d64 sha1 {known} ) )".encode())
        self.flopsy("recover", "box", "-o", "out", "--hash", "md5,sha1,crc32", "--dat", "a.dat",
                    "--report", "run.jsonl")
        report = json.loads(self.read("out/report.json"))
        validator.validate(report)
        self.assertEqual(report["images"], [json.loads(line) for line in self.read("run.jsonl").splitlines()])
        for record in self.records("audit", "--quick", "box") + saved_records():
            validator.validate(record)
        self.assertFalse(validator.is_valid({**report["images"][0], "verdict": "fine"}))

    def test_digests(self) -> None:
        def digests(data: bytes) -> Record:
            return {"sha256": sha256(data), "sha1": hashlib.sha1(data).hexdigest(),
                    "md5": hashlib.md5(data).hexdigest(), "crc32": f"{zlib.crc32(data):08x}"}

        record = self.audit(disk("fat-360k.img"), "--hash", "md5,sha1,crc32")
        self.assertLessEqual(digests(disk("fat-360k.img").read_bytes()).items(), record.items())
        for name, data in truth("fat-360k.img").items():
            self.assertLessEqual(digests(data).items(), files(record)[name].items())
        self.assertNotIn("md5", self.audit(disk("fat-360k.img")))

    def test_quick_has_no_files_and_no_digests(self) -> None:
        record = self.audit("--quick", disk("fat-cross-link.img"))
        self.assertEqual((record["quick"], record["verdict"]), (True, "damaged"))
        self.assertFalse({"sha256", "files"} & set(record))
        self.assertFalse(any("file" in finding for finding in record["findings"]))

    def test_a_finding_points_at_its_file(self) -> None:
        record = self.audit(disk("atari-bad-link.atr"))
        finding = next(each for each in record["findings"] if each["code"] == "chain.bad-link")
        self.assertEqual(record["files"][finding["file"]]["name"], "GAME.EXE")

    def test_paths_are_kept_exactly(self) -> None:
        self.copy("cbm-1541.d64", "two\nlines.d64")
        self.assertEqual(self.audit("two\nlines.d64")["path"], "two\nlines.d64")
        self.copy("cbm-1541.d64", os.fsdecode(b"caf\xe9.d64"))
        record = self.audit(b"caf\xe9.d64")
        self.assertEqual((record["path"], record["raw_path"]), ("caf%E9.d64", b"caf\xe9.d64".hex()))

    def test_each_unit_has_one_state(self) -> None:
        self.collect()
        records = [record for record in self.records("audit", "box") if "layout" in record]
        for record in records:
            first, count = record["layout"]["first_unit"], record["layout"]["units"]
            self.assertEqual(sorted(units(",".join(record["unit_states"].values()))),
                             list(range(first, first + count)), record["path"])
        states = {record["path"].split("/")[-1]: record["unit_states"] for record in records}
        self.assertEqual(set(states["cbm-rel.d64"]), {"free", "file", "system"})
        self.assertEqual(units(states["atari-dos20s.atr"]["system"])[:12], [1, 2, 3, *range(360, 369)])
        for name, state in (("fat-cross-link.img", "cross_linked"), ("cbm-bad-sector.d64", "bad"),
                            ("cbm-lost-chain.d64", "lost"), ("atari-deleted.atr", "recovered")):
            self.assertIn(state, states[name])


class Duplicates(ReportCase):
    def test_identical_images_and_the_same_files(self) -> None:
        self.copy("atari-free-count.atr", "box/1 worn.atr")
        self.copy("atari-dos20s.atr", "box/2 sound.atr")
        self.copy("fat-long-names.img", "box/3.img")
        self.copy("cbm-rel.d64", "box/4.d64")
        self.copy("fat-long-names.img", "box/5.img")
        self.write("box/6.d64", b"")
        self.write("box/7.d64", b"")
        groups = json.loads(self.output("audit", "box", "--format", "json"))["summary"]["duplicates"]
        self.assertEqual([(group["kind"], group["soundest"], sorted(group["paths"])) for group in groups], [
            ("identical", "box/3.img", ["box/3.img", "box/5.img"]),
            ("same-files", "box/2 sound.atr", ["box/1 worn.atr", "box/2 sound.atr"]),
        ])
        self.assertIn("Duplicates     1 set of identical images, 1 set with the same files\n"
                      "  identical    box/3.img\n"
                      "               box/5.img\n"
                      "  same files   box/2 sound.atr  (soundest)\n"
                      "               box/1 worn.atr\n", self.output("audit", "box").decode())

    def test_order_does_not_matter_but_content_does(self) -> None:
        record = saved_records()[0]
        first, *others = record["files"]
        self.write("run.jsonl", lines([
            {**record, "path": "a", "sha256": "a" * 64},
            {**record, "path": "b", "sha256": "b" * 64, "files": [*others, first]},
            {**record, "path": "c", "sha256": "c" * 64, "files": [{**first, "sha256": "d" * 64}, *others]},
            {**record, "path": "empty", "sha256": "e" * 64, "files": []},
            {**record, "path": "blank", "sha256": "f" * 64, "files": []},
        ]))
        summary = json.loads(self.output("report", "run.jsonl", "--format", "json"))["summary"]
        self.assertEqual(summary["duplicates"],
                         [{"kind": "same-files", "soundest": "a", "paths": ["a", "b"]}])


class Text(ReportCase):
    def test_totals(self) -> None:
        saved = truth("fat-360k.img")
        used = sum(-(-len(data) // 1024) * 1024 for data in saved.values())
        output = self.output("audit", "-v", disk("fat-360k.img")).decode()
        self.assertEqual(re.findall(r"\d+ bytes (?:in|free).*", output), [
            "362496 bytes in all", "1024 bytes in 1 directory", f"{used} bytes in {len(saved)} files",
            f"{362496 - 1024 - used} bytes free", "1024 bytes in each cluster"])
        for name, data in saved.items():
            self.assertRegex(output, rf"intact +{len(data)}  live .*{name}\n")

    def test_a_long_run_of_one_code_is_cut_short_without_v(self) -> None:
        findings = [{"code": "chain.loop", "severity": "error", "message": f"loop {i}"} for i in range(20)]
        self.write("run.jsonl", lines([{**saved_records()[0], "findings": findings}]))
        plain = self.output("report", "run.jsonl").decode()
        self.assertEqual(re.findall(r"loop (\d+)", plain), list("0123456"))
        self.assertIn("and 13 more like that", plain)
        self.assertEqual(len(re.findall(r"loop \d+", self.output("report", "-v", "run.jsonl").decode())), 20)

    def test_the_summary_says_what_to_run_next(self) -> None:
        self.copy("atari-bad-link.atr")
        audit = self.output("audit", "atari-bad-link.atr").decode()
        for command in ("flopsy recover", "flopsy repair", "flopsy explain chain.bad-link"):
            self.assertIn(command, audit)
        self.assertNotIn("flopsy recover", self.output("recover", "atari-bad-link.atr", "-o", "out").decode())

    def test_colour_only_adds_colour(self) -> None:
        self.collect()
        coloured = self.output("audit", "-v", "box", "--color", "always", "--report", "plain.txt")
        self.assertIn(b"\x1b[1;31mdamaged\x1b[0m", coloured)
        self.assertEqual(re.sub(rb"\x1b\[[0-9;]*m", b"", coloured), self.read("plain.txt"))


class Csv(ReportCase):
    def test_a_row_a_disk_and_a_row_a_file(self) -> None:
        self.collect()
        output = self.output("audit", "box", "--format", "csv", "--files-csv", "files.csv",
                             "--report", "run.jsonl")
        records = [json.loads(line) for line in self.read("run.jsonl").splitlines()]
        self.assertTrue(output.startswith(b"\xef\xbb\xbfpath,verdict,"))
        self.assertEqual(output.count(b"\r\n"), len(records) + 1)
        self.assertEqual([(row["path"], row["verdict"], int(row["files"]), row["sha256"], row["crc32"])
                          for row in table(output)],
                         [(each["path"], each["verdict"], len(each["files"]), each.get("sha256", ""), "")
                          for each in records])
        self.assertEqual([(row["path"], row["name"], int(row["size"]), row["sha256"], row["crc32"])
                          for row in table(self.read("files.csv"))],
                         [(record["path"], file["name"], file["size"], file["sha256"], "")
                          for record in records for file in record["files"]])


class Dfxml(ReportCase):
    def test_runs_give_the_stated_digests(self) -> None:
        self.collect()
        root = ElementTree.fromstring(self.output("audit", "box", "--format", "dfxml", "--hash", "md5"))
        checked = set()
        for volume in root.iter(DFXML + "volume"):
            image = self.read(volume.attrib[OURS + "path"])
            for file in volume.iter(DFXML + "fileobject"):
                data = b""
                for run in file.iter(DFXML + "byte_run"):
                    self.assertEqual(int(run.attrib["file_offset"]), len(data))
                    size, at = int(run.attrib["len"]), int(run.get("img_offset", 0))
                    data += bytes(size) if run.get("fill") == "0" else image[at:at + size]
                if not data and "geos" in volume.attrib[OURS + "path"]:
                    continue  # a .cvt lies nowhere on the disk
                self.assertEqual({each.get("type"): each.text for each in file.iter(DFXML + "hashdigest")},
                                 {"md5": hashlib.md5(data).hexdigest(), "sha256": sha256(data)},
                                 (volume.attrib[OURS + "path"], file.findtext(DFXML + "filename")))
                checked.add(file.get(OURS + "confidence"))
        self.assertLessEqual({"intact", "rebuilt", "partial"}, checked)

    def test_every_volume_has_a_partition_offset(self) -> None:
        self.write("empty.d64", b"")
        output = self.output("audit", disk("fat-360k.img"), disk("atari-dos20s.atr"),
                             disk("atari-dos20d.atr"), "empty.d64", "--format", "dfxml")
        self.assertEqual([volume.findtext(DFXML + "partition_offset")
                          for volume in ElementTree.fromstring(output).iter(DFXML + "volume")],
                         ["0", "16", "0", "0"])

    def test_healed_bytes_get_no_runs(self) -> None:
        output = self.output("audit", disk("fat-bad-sector.img"), "--donors", disk("fat-360k.img"),
                             "--format", "dfxml")
        game, = (file for file in ElementTree.fromstring(output).iter(DFXML + "fileobject")
                 if file.findtext(DFXML + "filename") == "GAME.EXE")
        self.assertEqual(game.findtext(DFXML + "hashdigest"), sha256(truth("fat-360k.img")["GAME.EXE"]))
        self.assertIsNone(game.find(DFXML + "byte_runs"))

    @unittest.skipUnless(DFXML_SCHEMA.is_file() and shutil.which("xmllint"), "needs a copy of dfxml.xsd")
    def test_it_is_valid(self) -> None:
        self.collect()
        self.write("hostile.jsonl", lines(with_text(saved_records(), lambda text: HOSTILE)))
        self.flopsy("recover", "box", "-o", "out", "--hash", "md5,sha1,crc32", "--report", "run.dfxml")
        self.flopsy("audit", "--quick", "box", "--report", "quick.dfxml")
        self.flopsy("report", "hostile.jsonl", "--report", "hostile.dfxml")
        result = subprocess.run(["xmllint", "--nonet", "--noout", "--schema", DFXML_SCHEMA, "run.dfxml",
                                 "quick.dfxml", "hostile.dfxml"], cwd=self.folder, capture_output=True)
        self.assertEqual(result.returncode, 0, result.stderr)


class HostileText(ReportCase):
    """Text stays text, whether it comes from a disk and its host name or from a saved run."""

    def setUp(self) -> None:
        super().setUp()
        self.write("run.jsonl", lines(with_text(saved_records(), lambda text: HOSTILE)))
        self.host_name = "@" + HOSTILE.replace("/", "") + ".img"
        image = disk("fat-360k.img").read_bytes()
        image = image.replace(b"README  TXT", b"=<b>&\x1b[mTXT").replace(b"HELLO   BAS", b"-2+3    BAS")
        self.write(self.host_name, image)

    def outputs(self, *options: str) -> list[bytes]:
        return [self.output("report", "run.jsonl", *options), self.output("audit", self.host_name, *options)]

    def test_terminal(self) -> None:
        for output in self.outputs("-v"):
            self.assertNotRegex(output.decode(), "[\0-\t\v-\x1f\x7f-\x9f\u202e\u2028]")
            self.assertIn(r"\x1b[2J\x07\x0d\x0a\x7f\x9b\u202e", output.decode())

    def test_csv(self) -> None:
        for arguments in (("report", "run.jsonl"), ("audit", self.host_name)):
            disks = self.output(*arguments, "--format", "csv", "--files-csv", "files.csv")
            for row in table(disks) + table(self.read("files.csv")):
                self.assertRegex(row["path"], "^'@?=1\\+1<")
                for cell in row.values():
                    self.assertNotRegex(cell, r"^\s*[-=+@]|[\0-\x1f]")
        self.assertIn("'-2+3.BAS", [row["name"] for row in table(self.read("files.csv"))])

    def test_xml(self) -> None:
        for output in self.outputs("--format", "dfxml"):
            root = ElementTree.fromstring(output)
            self.assertIn('<img src=x onerror="document.title=1"><!--]]>&lt;\'",;\\x1b',
                          root.findall(DFXML + "volume")[0].attrib[OURS + "path"])
            self.assertFalse({DFXML + "img", DFXML + "b"} & {element.tag for element in root.iter()})

    def test_html(self) -> None:
        for output, path in zip(self.outputs("--format", "html"), (HOSTILE, self.host_name)):
            data = output.decode().split('<div id="data" hidden>\n')[1].split("</div>\n<script>")[0]
            blocks = re.findall('<script type="application/json" class="[a-z]+">([^<]*)</script>\n', data)
            self.assertEqual(2 * len(blocks), data.count("<"))
            self.assertEqual(json.loads(blocks[0])["path"], path)
