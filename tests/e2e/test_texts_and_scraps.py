"""recover --text and --free-space, and the hints at nameless files."""

import json
import tarfile
import zipfile
from xml.etree import ElementTree

import jsonschema
from reports import ReportCase, lines, saved_records, table
from scraps import Canvas, units_of
from support import ROOT, codes, disk, files, read_tree, sha256, truth

LETTER = b"Dear Dad, the key is under the mat.\r\nLove, Ann\r\n"


class Texts(ReportCase):
    def test_a_text_lies_beside_its_unaltered_original(self) -> None:
        for name in ("atari-dos20s.atr", "cbm-1541.d64", "fat-360k.img"):
            with self.subTest(name):
                (plain,) = self.records("recover", disk(name), "-o", f"plain-{name}")
                (record,) = self.records("recover", disk(name), "-o", name, "--text")
                saved = read_tree(self.folder / name)
                texts = {
                    file["name"]: file["text_output"] for file in record["files"] if "text_output" in file
                }
                self.assertLessEqual({"README.TXT", "HELLO.BAS"}, set(texts))
                self.assertEqual(
                    [file["output"] for file in record["files"]], [file["output"] for file in plain["files"]]
                )
                self.assertFalse([file for file in plain["files"] if "text_output" in file])
                for file in record["files"]:
                    self.assertEqual(saved.pop(file["output"]), truth(name)[file["name"]])
                for each, path in texts.items():
                    self.assertEqual(path, files(record)[each]["output"] + ".txt")
                    self.assertEqual(saved.pop(path), self.output("cat", "--text", disk(name), each))
                self.assertEqual(list(saved), ["report.json"])

    def test_no_original_gives_way_to_a_text(self) -> None:
        image = disk("fat-360k.img").read_bytes().replace(b"README  TXT", b"CON        ")
        self.write("f.img", image.replace(b"HELLO   BAS", b"_CON    TXT"))
        saved = files(self.records("recover", "f.img", "-o", "out", "--text")[0])
        self.assertEqual(
            [saved["CON"]["output"], saved["CON"]["text_output"], saved["_CON.TXT"]["output"]],
            ["f.img/_CON", "f.img/_CON (2).txt", "f.img/_CON.TXT"],
        )

    def test_only_saved_files_get_a_text(self) -> None:
        self.flopsy("recover", disk("fat-360k.img"), "-o", "out", "--text", "--match", "NOTES.*")
        self.assertEqual(
            list(read_tree(self.folder / "out")),
            ["fat-360k.img/DOCS/NOTES.TXT", "fat-360k.img/DOCS/NOTES.TXT.txt", "report.json"],
        )

    def test_a_nameless_file_has_its_first_line_in_every_report(self) -> None:
        canvas = Canvas(self, "atari-dos20s.atr")
        canvas.put(units_of(files(canvas.record)["README.TXT"])[0], 0, b"\x9bDear <Dad> and Mum\x9b")
        entry = canvas.image.index(b"README  TXT") - 5
        canvas.image[entry:entry + 16] = b"\x80" + bytes(15)
        record = self.audit(
            canvas.save("a.atr"),
            "--files-csv",
            "f.csv",
            "--report",
            "r.dfxml",
            "--report",
            "r.html",
            "--report",
            "r.txt",
            "-v",
        )
        ((name, hint),) = ((file["name"], file["hint"]) for file in record["files"] if "hint" in file)
        self.assertEqual((name, hint), ("FILE0004", "Dear <Dad> and Mum"))
        self.assertIn(f'FILE0004  "{hint}"', self.read("r.txt").decode())
        self.assertEqual([row["hint"] for row in table(self.read("f.csv")) if row["hint"]], [hint])
        self.assertEqual(ElementTree.fromstring(self.read("r.dfxml")).findtext(".//{*}hint"), hint)
        self.assertIn(json.dumps(hint).replace("<", "\\u003c"), self.read("r.html").decode())


class NewerFields(ReportCase):
    def test_each_format_shows_them(self) -> None:
        record = saved_records()[0] | {
            "parts": [{"name": "1!game", "size": 9}],
            "rescue_map": "game.map",
            "details": {"imd": {"comment": "side <B>"}},
        }
        record["files"][0]["content_check"] = "fails"
        self.write("run.jsonl", lines([record]))
        text = self.output(
            "report", "run.jsonl", "-v", "--files-csv", "f.csv", "--report", "r.dfxml"
        ).decode()
        for words in (
            "part +1!game",
            "rescue map +game.map",
            "imd: comment side <B>",
            r"\(fails its own check",
        ):
            self.assertRegex(text, words)
        self.assertEqual([row["content_check"] for row in table(self.read("f.csv"))][:2], ["fails", ""])
        root = ElementTree.fromstring(self.read("r.dfxml"))
        self.assertEqual(
            [root.findtext(".//{*}" + name) for name in ("part", "rescue_map", "detail")],
            ["1!game", "game.map", "side <B>"],
        )
        self.assertIn(b'fl:content_check="fails"', self.read("r.dfxml"))


class FreeSpace(ReportCase):
    def setUp(self) -> None:
        super().setUp()
        canvas = Canvas(self, "fat-360k.img")
        self.slack_at = canvas.in_slack("README.TXT", LETTER)
        self.free_at = canvas.in_free_unit(300, bytes(range(256)) * 2 + b"\0" + LETTER[:37] + b"\0")
        self.image = bytes(canvas.image)
        canvas.save("f.img")

    def test_a_note_says_so_and_only_then(self) -> None:
        record = self.audit("f.img")
        self.assertEqual((record["verdict"], codes(record)), ("clean", ["alloc.leftover-data"]))
        self.assertIn("1024 bytes in free space, 324 bytes in slack", record["findings"][0]["message"])
        self.assertNotIn("free_space", record)
        self.assertEqual(codes(self.audit(disk("fat-360k.img"))), [])

    def test_the_record_says_where_each_stretch_lay(self) -> None:
        (before,) = self.records("recover", "f.img", "-o", "before")
        (record,) = self.records(
            "recover", "f.img", "-o", "out", "--free-space", "--text", "--report", "r.dfxml"
        )
        jsonschema.validate(record, json.loads((ROOT / "docs/report.schema.json").read_text()))
        slack, free = record["free_space"]
        self.assertEqual(
            [
                (each["place"], each.get("file"), each["units"], each["offset"], each["output"])
                for each in (slack, free)
            ],
            [
                ("slack", 0, "2", self.slack_at, "f.img/recovered/free-space/0002-slack.bin"),
                ("free", None, "300", self.free_at, "f.img/recovered/free-space/0300-free.bin"),
            ],
        )
        for each in (slack, free):
            data = self.read("out/" + each["output"])
            self.assertEqual(
                (data, sha256(data)), (self.image[each["offset"]:][: each["size"]], each["sha256"])
            )
        self.assertEqual(self.read("out/" + slack["text_output"]), LETTER.replace(b"\r", b""))
        self.assertEqual((record["space"], len(record["files"])), (before["space"], len(before["files"])))
        self.assertFalse((self.folder / "before/f.img/recovered").exists())
        self.assertEqual(
            [
                each.get("img_offset")
                for each in ElementTree.fromstring(self.read("r.dfxml")).iterfind(".//{*}stretch")
            ],
            [str(self.slack_at), str(self.free_at)],
        )

    def test_archives_and_bags_hold_the_same(self) -> None:
        for out in (["folder"], ["a.zip"], ["a.tar.gz"], ["bag", "--bag"]):
            self.flopsy("recover", "f.img", "--text", "--free-space", "-o", *out, status=0)
        folder = read_tree(self.folder / "folder")
        with zipfile.ZipFile(self.folder / "a.zip") as archive:
            self.assertEqual(
                {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}, folder
            )
        with tarfile.open(self.folder / "a.tar.gz") as tar:
            self.assertEqual({each.name for each in tar if each.isfile()}, set(folder))
        del folder["report.json"]
        self.assertEqual(
            sorted(self.read("bag/manifest-sha256.txt").decode().splitlines()),
            sorted(f"{sha256(data)}  data/{path}" for path, data in folder.items()),
        )
