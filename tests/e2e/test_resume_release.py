"""--resume of a run that another release began."""

import json

from reports import ReportCase, lines

RUN = ("box", "--report", "run.jsonl", "--resume")


class OtherRelease(ReportCase):
    def begin(self, *command: str, keep_release: bool = False) -> bytes:
        """Leaves the first two of three records, with a finding that this release does not make."""
        for name in ("atari-deleted.atr", "cbm-1541.d64", "fat-360k.img"):
            self.copy(name, f"box/{name}")
        records = self.records(*command, "box")[:2]
        for record in records:
            record["findings"].append({"code": "dir.odd", "severity": "note", "message": "odd"})
            if not keep_release:
                del record["release"]
        return self.write("run.jsonl", lines(records)).read_bytes()

    def assert_refused(self, saved: bytes, *command: str) -> None:
        self.assertIn(b"cannot be resumed", self.flopsy(*command, *RUN, status=2).stderr)
        self.assertEqual(self.read("run.jsonl"), saved)

    def test_its_records_are_kept_and_the_rest_added(self) -> None:
        saved = self.begin("audit")
        self.flopsy("audit", *RUN, status=0)
        *kept, added = map(json.loads, self.read("run.jsonl").splitlines())
        self.assertEqual(lines(kept), saved)
        self.assertEqual(f"flopsy {added['release']}\n".encode(), self.output("--version"))

    def test_the_same_release_must_give_the_same_records(self) -> None:
        self.assert_refused(self.begin("audit", keep_release=True), "audit")

    def test_other_options_and_other_bytes_are_refused(self) -> None:
        saved = self.begin("recover", "-o", "out")
        for options in (["--hash", "md5"], ["--text"], ["--only", "live"]):
            self.assert_refused(saved, "recover", "-o", "out", *options)
        self.copy("atari-dos20s.atr", "box/atari-deleted.atr")
        self.assert_refused(saved, "recover", "-o", "out")

    def test_an_archive_is_not_given_old_records(self) -> None:
        self.assert_refused(self.begin("recover", "-o", "out.zip"), "recover", "-o", "out.zip")
