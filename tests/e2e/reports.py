"""What the tests of reports share: a small collection, saved runs, and hostile text."""

import csv
import io
import json
from collections.abc import Callable
from typing import Any

from support import ROOT, Case, Record

SAVED_RUN = ROOT / "tests" / "e2e" / "schema-1.jsonl"
FORMATS = ("text", "json", "jsonl", "csv", "html", "dfxml")
COLLECTION = (
    "atari-dos20s.atr", "atari-mydos-dd.atr", "atari-bad-link.atr",
    "atari-deleted.atr", "atari-truncated.atr", "sparta-sd.atr",
    "cbm-rel.d64", "cbm-geos.d64", "cbm-bad-sector.d64",
    "cbm-open.d64", "cbm-lost-chain.d64", "fat-long-names.img",
    "fat-cross-link.img", "fat-bad-sector.img", "fat-deleted.img",
)
HOSTILE = ('=1+1</script><img src=x onerror="document.title=1"><!--]]>&lt;\'",;'
           "\x1b[2J\x07\r\n\x7f\x9b\u202e\u2028\uffff")
FREE_TEXT = {"path", "variant", "label", "name", "short_name", "type", "content_type", "evidence", "output",
             "message", "title", "dump", "source", "drive", "hint", "text_output"}


def lines(records: list[Record]) -> bytes:
    return b"".join(json.dumps(record).encode() + b"\n" for record in records)


def saved_records() -> list[Record]:
    return [json.loads(line) for line in SAVED_RUN.read_bytes().splitlines()]


def table(output: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(output.decode("utf-8-sig"), newline=""), strict=True))


def with_text(value: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A copy of a record with all of its free text changed."""
    if key == "details":
        return {change("group"): {change("key"): change("value")}}
    if isinstance(value, dict):
        return {each: with_text(inner, change, each) for each, inner in value.items()}
    if isinstance(value, list):
        return [with_text(inner, change, key) for inner in value]
    return change(value) if key in FREE_TEXT else value


class ReportCase(Case):
    def collect(self) -> None:
        """Fills box/ with sound and damaged disks, an unreadable one, and two files that are no disks."""
        for place, name in enumerate(COLLECTION):
            self.copy(name, f"box/{('', 'a/', 'a b/')[place % 3]}{name}")
        self.write("box/empty.d64", b"")
        self.write("box/a/notes.txt", b"side B is blank\n")
        self.write("box/zz.txt", b"the last file of all\n")

    def output(self, *arguments: Any, **options: Any) -> bytes:
        return self.flopsy(*arguments, **options).stdout

    def read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()
