"""The collections that make-disks writes, through the command line from end to end."""

import json
import subprocess

from support import Case, DISKS, MAKE_DISKS, codes, read_tree, sha256, truth


class Collections(Case):
    def make_disks(self, *arguments: str) -> dict[str, bytes]:
        subprocess.run([MAKE_DISKS, *arguments], cwd=self.folder, check=True)
        return read_tree(self.folder / "disks")

    def test_the_demo_has_these_verdicts_and_stays_unchanged(self) -> None:
        before = self.make_disks("demo", ".")
        records = self.records("recover", "disks", "-o", "out", status=1)
        self.assertEqual({record["path"].removeprefix("disks/"): record["verdict"] for record in records}, {
            "atari/club-disk-12.atr": "clean",
            "atari/games.atr": "damaged",
            "atari/homework.atr": "clean",
            "atari/mailbox.atr": "clean",
            "commodore/arcade.d64": "damaged",
            "commodore/novel.d64": "irregular",
            "commodore/pictures.d64": "damaged",
            "commodore/utilities.d81": "clean",
            "pc/accounts-1987.img": "damaged",
            "pc/letters.img": "clean",
            "pc/shareware.img": "clean",
            "pc/thesis.img": "damaged",
        })
        self.assertEqual(read_tree(self.folder / "disks"), before)

    def test_sound_disks_are_distinct_and_clean(self) -> None:
        self.assertEqual(len(set(self.make_disks("sound", "disks", "8").values())), 24)
        self.assertEqual([record["verdict"] for record in self.records("audit", "disks", status=0)],
                         ["clean"] * 24)

    def test_a_broken_chain_is_saved_with_its_true_bytes(self) -> None:
        names = [f"{family}-{damage}.{extension}"
                 for family, extension in [("atari", "atr"), ("cbm", "d64"), ("fat", "img")]
                 for damage in ["bad-link", "loop", "cross-link", "early-end", "bad-start"]]
        self.flopsy("recover", *(DISKS / name for name in names), "-o", "out", status=1)
        report = json.loads((self.folder / "out" / "report.json").read_text())
        for name, record in zip(names, report["images"], strict=True):
            with self.subTest(name):
                saved = {file["name"]: (self.folder / "out" / file["output"]).read_bytes()
                         for file in record["files"]}
                self.assertEqual([file["sha256"] for file in record["files"]],
                                 list(map(sha256, saved.values())))
                # A 1541 loads these two without complaint, so that reading is saved as well.
                if name in ("cbm-cross-link.d64", "cbm-early-end.d64"):
                    loaded = saved.pop("GAME.EXE (as loaded)")
                    self.assertEqual(loaded[:254], truth(name)["GAME.EXE"][:254])
                    self.assertNotEqual(loaded, truth(name)["GAME.EXE"])
                self.assertEqual(saved, truth(name))

    def test_a_quick_audit_finds_each_structural_fault_too(self) -> None:
        paths = [path for damage in ["link", "loop", "end", "start", "free", "count", "open", "truncated"]
                 for path in sorted(DISKS.glob(f"*-{damage}.*"))]
        self.assertEqual(len(paths), 35)
        full = self.records("audit", *paths, status=1)
        quick = self.records("audit", "--quick", *paths, status=1)
        for record in full:  # a note on data, which --quick does not read
            record["findings"] = [each for each in record["findings"]
                                  if each["code"] != "alloc.leftover-data"]
        self.assertEqual([(record["path"], record["verdict"], codes(record)) for record in quick],
                         [(record["path"], record["verdict"], codes(record)) for record in full])
