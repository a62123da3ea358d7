"""--dat: the three formats, as people save them, and what is broken."""

import hashlib
import json
import zlib

from reports import ReportCase
from support import disk

SOUND, DAMAGED = "atari-dos20s.atr", "atari-bad-link.atr"
TITLE = "Café & Co (1984)"


def facts(name: str) -> dict[str, str]:
    data = disk(name).read_bytes()
    return {"size": str(len(data)), "crc": f"{zlib.crc32(data):08X}", "md5": hashlib.md5(data).hexdigest(),
            "sha1": hashlib.sha1(data).hexdigest()}


def rom(**fields: str) -> str:
    return "<rom" + "".join(f' {key}="{value}"' for key, value in fields.items()) + "/>"


def logiqx(*games: tuple[str, str]) -> str:
    return ('<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE datafile SYSTEM "absent.dtd">\n<datafile>\n'
            "<header><name>Club disks</name></header>\n"
            + "".join(f'<game name="{name}"><description>x</description>{roms}</game>\n'
                      for name, roms in games)
            + "</datafile>\n")


def catalogues() -> dict[str, str]:
    known, escaped = facts(SOUND), TITLE.replace("&", "&amp;")
    return {
        "logiqx": logiqx((escaped, rom(name="a.atr", **known))),
        "clrmamepro": f'clrmamepro (\n\tname "Club disks"\n)\n\ngame (\n\tname "{TITLE}"\n'
                      f'\trom ( name a.atr size {known["size"]} crc {known["crc"]} )\n)\n',
        "mame": '<softwarelist name="Club disks">\n<!-- <rom sha1="no"/> -->\n<software name="cafe">\n'
                f'<description><![CDATA[{TITLE}]]></description><part name="flop1"><dataarea name="flop">\n'
                + rom(name="a.atr", size=hex(int(known["size"])), sha1=known["sha1"].upper())
                + "</dataarea></part></software></softwarelist>\n",
    }


class Matching(ReportCase):
    def match(self, name: str, *texts: str | bytes) -> dict[str, str]:
        options = []
        for place, text in enumerate(texts):
            options += ["--dat", self.write(f"{place}.dat", text.encode() if isinstance(text, str) else text)]
        return self.audit(disk(name), *options)["catalogue"]

    def test_each_format_as_people_save_it(self) -> None:
        expected = {"status": "known-sound", "title": TITLE, "dump": "a.atr", "source": "Club disks"}
        for name, text in catalogues().items():
            windows = text.replace("\n", "\r\n")
            for how, data in {
                "plain": text.encode(),
                "BOM, CRLF, a blank first line": ("\r\n" + windows).encode("utf-8-sig"),
                "UTF-16": windows.encode("utf-16"),
                "UTF-16BE without a BOM": text.replace("UTF-8", "UTF-16").encode("utf-16-be"),
                "Latin-1, undeclared": text.encode("latin-1"),
                "Latin-1": text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
            }.items():
                with self.subTest(name=name, how=how):
                    self.assertEqual(self.match(SOUND, data), expected)

    def test_no_break_spaces_part_words_too(self) -> None:
        text = catalogues()["clrmamepro"].replace("\t", "\xa0\xa0").replace(" crc ", "\xa0crc\xa0")
        for encoding in ("utf-8", "latin-1"):
            self.assertEqual(self.match(SOUND, text.encode(encoding))["title"], TITLE)

    def test_a_stray_byte_leaves_the_rest_as_utf_8(self) -> None:
        mixed = catalogues()["logiqx"].encode().replace(b"Club", b"Cl\xfcb")
        match = self.match(SOUND, mixed)
        self.assertEqual((match["title"], match["source"]), (TITLE, "Clüb disks"))

    def test_the_match_is_joined_with_health(self) -> None:
        sound, damaged = rom(**facts(SOUND)), rom(**facts(DAMAGED))
        for name, game, status in (
            (SOUND, ("A [bootable]", sound), "known-sound"),
            (SOUND, ("A [b2]", sound), "known-bad-dump"),
            (SOUND, ("A [b track 3]", sound), "known-bad-dump"),
            (DAMAGED, ("A", rom(status="baddump", **facts(DAMAGED))), "known-bad-dump"),
            (DAMAGED, ("A", sound + damaged), "known-damaged"),
            (SOUND, ("A", damaged), "unknown-sound"),
            (DAMAGED, ("A", sound), "unknown-damaged"),
        ):
            with self.subTest(game[0], status=status):
                self.assertEqual(self.match(name, logiqx(game))["status"], status)

    def test_the_strongest_digest_decides(self) -> None:
        known = facts(SOUND)
        for fields, status in (
            ({"md5": known["md5"]}, "known-sound"),
            ({**known, "sha1": "0" * 40}, "unknown-sound"),
            ({"crc": known["crc"], "size": "1"}, "unknown-sound"),
            ({"crc": known["crc"]}, "unknown-sound"),
            ({**known, "status": "nodump"}, "unknown-sound"),
        ):
            with self.subTest(fields):
                self.assertEqual(self.match(SOUND, logiqx(("A", rom(**fields))))["status"], status)

    def test_any_catalogue_can_call_a_dump_bad(self) -> None:
        good, bad = (logiqx((title, rom(**facts(SOUND)))) for title in ("A", "A [b]"))
        self.assertEqual(self.match(SOUND, good, bad)["title"], "A [b]")
        self.assertEqual(self.match(SOUND, bad, good)["title"], "A [b]")

    def test_the_summary_counts_each_status(self) -> None:
        self.write("a.dat", catalogues()["logiqx"].encode())
        text = self.output("audit", disk(SOUND), disk(DAMAGED), "--dat=a.dat", "--report=r.json").decode()
        self.assertIn(f"  known        {TITLE}, in Club disks\n", text)
        self.assertIn("Catalogue      1 known-sound, 1 unknown-damaged\n", text)
        self.assertEqual(json.loads(self.read("r.json"))["summary"]["catalogue"],
                         {"known-sound": 1, "unknown-damaged": 1})


class Broken(ReportCase):
    def test_the_error_names_the_line(self) -> None:
        self.write("other.txt", b"not for the report")
        for text, message in (
            ("", "line 1: the catalogue is empty"),
            ("\n\n<datafile>\n<game>\n</datafile>", "line 5: Opening and ending tag mismatch"),
            (logiqx(("A", rom(sha1="12"))), 'line 5: the sha1 "12" is not 40 hex digits'),
            (logiqx(("A", rom(size="big"))), 'line 5: the size "big" is not a number'),
            (logiqx(("A", ""))[:-12], "line 6: "),
            ("<html></html>", "line 1: <html> begins no Logiqx catalogue"),
            ('<!DOCTYPE datafile [\n<!ENTITY e SYSTEM "other.txt">]>\n<datafile>&e;</datafile>',
             "line 2: the entity e is declared here, and entities are not loaded"),
            ('game (\n name "A\n)', "line 2: a quotation mark is not closed"),
            ("game ( name A )\ngame ( name B\ngame ( name C )", "line 2: the parenthesis that opens here"),
            ("game ( name A ) )", "line 1: a parenthesis is out of place"),
            ("game ( " + "a ( " * 1000, "line 1: a parenthesis is out of place"),
            ("Dear reader,\n", 'line 1: "Dear" begins no block'),
        ):
            with self.subTest(message):
                self.write("a.dat", text.encode())
                result = self.flopsy("audit", disk(SOUND), "--dat", "a.dat", status=2)
                self.assertEqual(result.stdout, b"")
                self.assertIn(f"flopsy: a.dat: {message}", result.stderr.decode())

    def test_a_missing_catalogue(self) -> None:
        result = self.flopsy("audit", disk(SOUND), "--dat", "gone.dat", status=2)
        self.assertEqual(result.stderr, b"flopsy: gone.dat: cannot be read: No such file or directory\n")
