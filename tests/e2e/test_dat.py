"""--dat: the three formats, as people save them, and what is broken."""

import gzip
import hashlib
import json
import zlib

from packers import bsdtar_of, flipped, lha_of, tar_of, zip_of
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

    def test_eastern_encodings_that_nothing_declares(self) -> None:
        for encoding, titles in {
            "gbk": ("仙剑奇侠传 (1995)", "大富翁2", "三國志 中文版"),
            "cp932": ("ソーサリアン (1987)", "信長の野望", "表", "イースII ｲｰｽ"),
            "cp1252": ("Tom’s “Grüße” für Pokémon", "ÄÖÜ", "Écran – été", "Tom’s"),
        }.items():
            for title in titles:
                for name in ("clrmamepro", "mame"):
                    with self.subTest(title, name=name):
                        text = catalogues()[name].replace(TITLE, title).encode(encoding)
                        self.assertEqual(self.match(SOUND, text)["title"], title)

    def test_a_cut_character_spoils_only_its_line(self) -> None:
        text = catalogues()["clrmamepro"].replace(TITLE, "信長の野望").encode("cp932")
        match = self.match(SOUND, text.replace(b"Club disks", b"Club \x81"))
        self.assertEqual((match["title"], match["source"]), ("信長の野望", "Club \ufffd"))

    def test_a_malformed_value_costs_only_itself(self) -> None:
        known = facts(SOUND)
        for roms, status in (
            (rom(size="1", crc="12G4") + rom(**known), "known-sound"),
            (rom(**{**known, "crc": "n/a", "size": "big"}), "known-sound"),
            (rom(**{**known, "sha1": "12"}), "known-sound"),
            (rom(size="big", crc=known["crc"]), "unknown-sound"),
            (rom(size=known["size"], crc=known["crc"] + "0"), "unknown-sound"),
        ):
            with self.subTest(roms):
                self.assertEqual(self.match(SOUND, logiqx(("A", roms)))["status"], status)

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


class Packs(ReportCase):
    OTHERS = {"readme.txt": b"Set (of disks) for clrmamepro: see <datafile>.", "empty": b"",
              "page.html": b"<html>datafile</html>", "tool.bin": bytes(range(256)) * 99}

    def pack(self) -> dict[str, bytes]:
        return {**self.OTHERS, "a.dat": catalogues()["clrmamepro"].encode("utf-16"),
                "b.txt": logiqx(("B", rom(**facts(DAMAGED)))).encode()}

    def assert_both_known(self, path: str) -> None:
        records = self.records("audit", disk(SOUND), disk(DAMAGED), "--dat", path, status=1)
        self.assertEqual([record["catalogue"].get("title") for record in records], [TITLE, "B"])

    def assert_refused(self, path: str, message: str) -> None:
        result = self.flopsy("audit", disk(SOUND), "--dat", path, status=2)
        self.assertEqual(result.stdout, b"")
        self.assertIn(f"flopsy: {message}", result.stderr.decode())

    def test_a_folder(self) -> None:
        for name, data in self.pack().items():
            self.write(f"dats/{name[0]}/{name}", data)
        self.copy(SOUND, "dats/disk")
        self.assert_both_known("dats")

    def test_archives(self) -> None:
        for packed in (zip_of(self.pack()), lha_of(self.pack()), gzip.compress(tar_of(self.pack())),
                       bsdtar_of(self.pack(), "--format=7zip"), zip_of({"in.zip": zip_of(self.pack())})):
            self.write("dats/pack", packed)
            self.assert_both_known("dats/pack")
            self.assert_both_known("dats")

    def test_a_compressed_catalogue(self) -> None:
        self.write("a.dat.gz", gzip.compress(catalogues()["mame"].encode()))
        self.assertEqual(self.audit(disk(SOUND), "--dat=a.dat.gz")["catalogue"]["title"], TITLE)

    def test_one_without_a_catalogue_is_refused(self) -> None:
        self.write("dats/a.zip", zip_of(self.OTHERS))
        (self.folder / "bare").mkdir()
        for path in ("dats", "dats/a.zip", "bare"):
            self.assert_refused(path, f"{path}: holds no Logiqx, ClrMamePro or MAME catalogue")

    def test_an_error_names_the_member(self) -> None:
        self.write("a.zip", zip_of({**self.pack(), "in/c.dat": b"\n<datafile><game></datafile>"}))
        self.assert_refused("a.zip", "a.zip/in/c.dat: line 2: Opening and ending tag mismatch")
        self.write("a.lzh", flipped(lha_of({"c.dat": self.pack()["a.dat"]}), 99))
        self.assert_refused("a.lzh", "a.lzh/c.dat: the lha member cannot be unpacked")


class Broken(ReportCase):
    def test_the_error_names_the_line(self) -> None:
        self.write("other.txt", b"not for the report")
        for text, message in (
            ("", "line 1: the catalogue is empty"),
            ("\n\n<datafile>\n<game>\n</datafile>", "line 5: Opening and ending tag mismatch"),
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
