"""A JSON report is read like a saved run, however it is laid out, and as far as it goes."""

import json

from support import Case


class JsonReports(Case):
    def setUp(self) -> None:
        super().setUp()
        for name in ("atari-deleted.atr", "cbm-1541.d64", "fat-360k.img"):
            self.copy(name, f'box/"images":[ }}\u00e9\\{name}')
        self.write("box/notes.txt", b"No disk.")
        self.report = self.flopsy("audit", "box", "--format", "json").stdout

    def read(self, report: bytes, status: int = 0) -> tuple[dict, str]:
        result = self.flopsy("report", self.write("r.json", report).name, "--format", "json", status=status)
        return json.loads(result.stdout), result.stderr.decode()

    def test_any_layout(self) -> None:
        whole = json.loads(self.report)
        self.assertEqual(whole["summary"]["skipped"], 1)
        indented = json.dumps(whole, indent=2, ensure_ascii=False)
        for layout in (self.report, json.dumps(whole).encode(), indented.encode(),
                       json.dumps(whole, indent="\t", sort_keys=True).encode(),
                       "\n".join(json.dumps(record, indent=2) for record in whole["images"]).encode(),
                       indented.replace("\n", "\r\n").encode("utf-8-sig"), indented.encode("utf-16")):
            with self.subTest(layout[:20]):
                self.assertEqual(self.read(layout), (whole, ""))

    def test_a_cut_report_gives_its_whole_records(self) -> None:
        lines = self.report.splitlines(keepends=True)
        for size, count in ((len(b"".join(lines[:2])), 1), (len(b"".join(lines[:3])) + 30, 2), (-9, 3)):
            report, said = self.read(self.report[:size], status=2)
            self.assertEqual((len(report["images"]), len(said.splitlines())), (count, 1), said)

    def test_a_damaged_record_costs_no_other(self) -> None:
        lines = self.report.splitlines(keepends=True)
        for damaged in (lines[2][:50] + b"\n", b"x" + lines[2], lines[2].replace(b"[", b"[[", 2)):
            report, said = self.read(b"".join([*lines[:2], damaged, *lines[3:]]), status=2)
            self.assertEqual(len(report["images"]), 2)
            self.assertIn("r.json: line 3: damaged record", said)
