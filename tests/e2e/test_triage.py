"""What the reports set apart: disks to dump again, what needs attention, and the commonest faults."""

import json
import re
from xml.etree import ElementTree

from reports import ReportCase, lines, saved_records, table
from scraps import Canvas, units_of
from support import Record, disk, files

FILLER = b"-=[BAD SECTOR]=-"
ZONES_1541 = [21] * 17 + [19] * 7 + [18] * 6 + [17] * 5
ZONES_8050 = [29] * 39 + [27] * 14 + [25] * 11 + [23] * 13


def block(zones: list[int], track: int, sector: int) -> int:
    return sum(zones[:track - 1]) + sector


class DumpAgain(ReportCase):
    def spoil(self, name: str, *sectors: int) -> Record:
        """The disk as Greaseweazle saves it if it cannot read those sectors, counted from 0."""
        canvas = Canvas(self, name)
        size = canvas.record["geometry"]["sector_size"]
        for sector in sectors:
            at = canvas.layout["origin"] + sector * size
            canvas.image[at:at + size] = FILLER * (size // len(FILLER))
        return self.audit(canvas.save(name))

    def test_each_machine_has_its_own_way_to_cylinders_and_heads(self) -> None:
        """The first sector is one that the disk cannot do without."""
        for name, sectors, tracks in (
                ("atari-dos20s.atr", [359, 719], "c=19,39:h=0"),
                ("atari-dos25.atr", [359, 1000], "c=13,38:h=0"),
                ("atari-mydos-qd.atr", [359, 720, 1438], "c=0,19,39:h=0-1"),
                ("cbm-1541.d64", [357, block(ZONES_1541, 35, 16)], "c=17,34:h=0"),
                ("cbm-1541-40.d64", [357, 767], "c=17,39:h=0"),
                ("cbm-1571.d71", [357, block(ZONES_1541 * 2, 36, 0)], "c=0,17:h=0-1"),
                ("cbm-1581.d81", [39 * 40 + 1], "c=39:h=1"),
                ("cbm-1581.d81", [39 * 40 + 1, 79 * 40 + 20], "c=39,79:h=0-1"),
                ("cbm-8250.d82", [block(ZONES_8050, 38, 0), block(ZONES_8050 * 2, 154, 3)], "c=37,76:h=0-1"),
                ("cmd-d2m.d2m", [2, 80 * 70 + 39], "c=0,70:h=1"),
                ("fat-180k.img", [1, 359], "c=0,39:h=0"),
                ("fat-360k.img", [9], "c=0:h=1"),
                ("fat-1440k.img", [1, 36 * 50, 36 * 51 + 17, 36 * 52], "c=0,50-52:h=0")):
            with self.subTest(name):
                again = self.spoil(name, *sectors)["dump_again"]
                self.assertEqual((again["tracks"], again["reasons"][0]), (tracks, "image.bad-sector"))

    def test_what_a_new_dump_would_not_mend_is_not_listed(self) -> None:
        for name in ("fat-360k.img", "fat-cross-link.img", "atari-bad-link.atr", "cbm-loop.d64"):
            self.assertNotIn("dump_again", self.audit(disk(name)), name)
        protected = self.spoil("cbm-1541.d64", 682)
        trimmed = self.audit(self.write("short.img", disk("fat-360k.img").read_bytes()[:200 << 10]))
        for record in (protected, trimmed):
            self.assertEqual((record["verdict"], record.get("dump_again")), ("irregular", None))

    def test_a_cut_dump(self) -> None:
        for name, size, tracks in (("fat-720k.img", 9216 + 512, "c=1-79:h=0-1"),
                                   ("cbm-1541.d64", 360 * 256, "c=17-34:h=0"),
                                   ("atari-dos25.atr", 16 + 362 * 128, "c=13-39:h=0")):
            with self.subTest(name):
                again = self.audit(self.write(name, disk(name).read_bytes()[:size]))["dump_again"]
                self.assertEqual((again["tracks"], again["reasons"]), (tracks, ["image.truncated"]))

    def test_wrong_settings_call_for_the_whole_disk(self) -> None:
        sound = disk("fat-360k.img").read_bytes()
        side = b"".join(sound[at:at + 4608] for at in range(0, len(sound), 9216))
        again = self.audit(self.write("side.img", side))["dump_again"]
        self.assertEqual(again["tracks"], "c=0-39:h=0-1")
        self.assertIn("image.misdumped", again["reasons"])

    def test_blanks_that_the_dumper_did_not_mark(self) -> None:
        canvas = Canvas(self, "atari-dos20s.atr")
        sector = units_of(files(canvas.record)["GAME.EXE"])[20]
        canvas.put(sector, 0, bytes(128))
        self.assertEqual(self.audit(canvas.save("a.atr"))["dump_again"],
                         {"reasons": ["chain.bad-link"], "tracks": f"c={(sector - 1) // 18}:h=0"})
        canvas = Canvas(self, "fat-360k.img")
        at = canvas.put(units_of(files(canvas.record)["DOCS/NOTES.TXT"])[0], 512, b"\xf6" * 512)
        self.assertEqual(self.audit(canvas.save("f.img"))["dump_again"],
                         {"reasons": ["content.damaged"], "tracks": f"c={at // 9216}:h={at // 4608 % 2}"})

    def test_a_deleted_file_is_worth_it_too(self) -> None:
        for name in ("atari-deleted.atr", "fat-deleted.img"):
            record = self.audit(disk(name))
            layout = record["layout"]
            lost, = (file for file in record["files"] if file["origin"] == "deleted")
            at = layout["units_at"] + (units_of(lost)[0] - layout["first_unit"]) * layout["unit_size"]
            spoilt = self.spoil(name, at // record["geometry"]["sector_size"])
            self.assertEqual((spoilt["verdict"], spoilt["dump_again"]["tracks"]), ("irregular", "c=1:h=0"))

    def test_a_hard_disk_has_no_tracks(self) -> None:
        self.assertEqual(self.spoil("atari-mydos-1m.atr", 359)["dump_again"],
                         {"reasons": ["image.bad-sector"]})
        self.assertIn(b"dump again   the whole disk\n", self.output("audit", "atari-mydos-1m.atr"))

    def test_a_read_of_just_those_tracks_mends_the_disk(self) -> None:
        first = self.copy("fat-bad-sector.img")
        self.assertEqual(self.audit(first)["dump_again"]["tracks"], "c=1:h=0")
        sound = disk("fat-360k.img").read_bytes()
        second = bytearray(FILLER * (len(sound) // len(FILLER)))
        second[9216:9216 + 4608] = sound[9216:9216 + 4608]
        self.flopsy("merge", first, self.write("second.img", second), "-o", "new.img", status=0)
        self.assertEqual(self.read("new.img"), sound)

    def test_every_format_tells(self) -> None:
        self.copy("cbm-bad-sector.d64", "box/bad.d64")
        self.copy("cbm-loop.d64", "box/loop.d64")
        text = self.output("audit", "box").decode()
        self.assertIn("  dump again   --tracks c=16:h=0\n", text)
        self.assertRegex(text, "Dump again +1 disk .*\n +box/bad.d64  --tracks c=16:h=0\n")
        self.assertIn(b"--tracks c=16:h=0", self.output("audit", "box", "--quick"))
        self.flopsy("audit", "box", "--report=r.json", "--report=r.csv", "--report=r.dfxml")
        self.assertEqual(json.loads(self.read("r.json"))["summary"]["dump_again"],
                         [{"path": "box/bad.d64", "tracks": "c=16:h=0"}])
        self.assertEqual([(row["dump_again"], row["dump_again_tracks"]) for row in table(self.read("r.csv"))],
                         [("image.bad-sector", "c=16:h=0"), ("", "")])
        marks = ElementTree.fromstring(self.read("r.dfxml")).findall("*/{*}dump_again")
        self.assertEqual([mark.attrib for mark in marks], [{"tracks": "c=16:h=0"}])

    def test_a_long_list_is_cut_short_without_v(self) -> None:
        record = self.audit(disk("cbm-bad-sector.d64"))
        self.write("run.jsonl", lines([{**record, "path": f"d{i}"} for i in range(30)]))
        self.assertIn(b"d18  --tracks c=16:h=0\n               and 11 more,",
                      self.output("report", "run.jsonl"))
        self.assertIn(b"d29  --tracks", self.output("report", "run.jsonl", "-v"))

    def test_a_saved_run_cannot_slip_a_command_in(self) -> None:
        again = {"reasons": [], "tracks": "c=1;ls"}
        self.write("run.jsonl", lines([{**saved_records()[0], "dump_again": again}]))
        self.assertIn(b"dump_again.tracks is not", self.flopsy("report", "run.jsonl", status=2).stderr)


class Attention(ReportCase):
    def shown(self, *arguments: str, status: int) -> list[str]:
        text = self.output(*arguments, "--quiet", status=status).decode()
        self.assertNotRegex(text, "(?m)^  note|^Next|^Commonest")
        return re.findall(r"(?m)^[a-z-]+ +box/(\S+)", text)

    def test_quiet_shows_what_needs_attention(self) -> None:
        self.copy("fat-deleted.img", "box/clean.img")
        self.copy("atari-free-count.atr", "box/irregular.atr")
        self.assertEqual(self.output("audit", "box", "-q", status=0), b"")
        self.assertEqual(self.shown("audit", "box", "--fail-on", "irregular", status=1), ["irregular.atr"])
        self.copy("cbm-loop.d64", "box/damaged.d64")
        self.write("box/empty.d64", b"")
        self.assertEqual(self.shown("audit", "box", "--report=all.txt", "--report=run.jsonl", status=2),
                         ["damaged.d64", "empty.d64"])
        self.assertEqual(self.read("all.txt"), self.output("audit", "box"))
        self.assertEqual(self.output("report", "run.jsonl", "-q"), self.output("audit", "box", "-q"))
        self.assertIn(b"Summary        4 images: 1 clean", self.output("audit", "box", "-q"))

    def test_quiet_shows_a_bad_dump_whatever_its_verdict(self) -> None:
        sound = {**self.audit(disk("fat-deleted.img")), "path": "box/sound"}
        self.write("run.jsonl", lines([
            sound, {**sound, "path": "box/listed", "catalogue": {"status": "known-bad-dump"}},
            {**sound, "path": "box/again", "dump_again": {"reasons": ["image.misdumped"]}}]))
        self.assertEqual(self.shown("report", "run.jsonl", status=0), ["listed", "again"])

    def test_notes_do_not_count_among_the_commonest(self) -> None:
        found = [("chain.orphan", "note")] * 5 + [("chain.orphan", "warning")] + [("chain.loop", "error")] * 2
        self.write("run.jsonl", lines([
            {**saved_records()[0], "findings": [{"code": code, "severity": severity, "message": ""}]}
            for code, severity in found]))
        self.assertEqual(re.findall(r"(\S+) on (\d+) image", self.output("report", "run.jsonl").decode()),
                         [("chain.loop", "2"), ("chain.orphan", "1")])
        summary = json.loads(self.output("report", "run.jsonl", "--format=json"))["summary"]
        self.assertEqual((summary["faults"], summary["findings"]),
                         ({"chain.loop": 2, "chain.orphan": 1}, {"chain.orphan": 6, "chain.loop": 2}))
