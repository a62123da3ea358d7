"""Flux captures and `convert`, as a user meets them."""

import json
import os
import subprocess
import zipfile

from support import BUILD, RELEASE, Case, codes, disk, files, sha256, truth


class Captures(Case):
    def capture(self, name, wear, *names, seed=0, cylinders=99):
        subprocess.run([BUILD / "make-captures", name, wear, str(seed), str(cylinders), *names],
                       cwd=self.folder, check=True)

    def read(self, name):
        return (self.folder / name).read_bytes()

    def convert(self, *arguments, **options):
        return json.loads(self.flopsy("convert", *arguments, "--format", "json", status=0, **options).stdout)


class Flux(Captures):
    def test_a_set_of_streams_is_one_disk_in_a_folder_or_an_archive(self):
        (self.folder / "set").mkdir()
        self.capture("cbm-1541", "sound", "set/track.raw")
        with zipfile.ZipFile(self.folder / "set.zip", "w") as archive:
            for path in sorted((self.folder / "set").iterdir(), reverse=True):
                archive.write(path, path.name)
        for path in ("set", "set.zip"):
            record = self.audit(path, program=RELEASE)
            self.assertEqual((record["container"], record["verdict"], codes(record)),
                             ("kryoflux", "clean", []))
            self.assertEqual(record["details"]["flux"]["sectors_read_at_once"], 683)
            self.assertEqual({file["sha256"] for file in record["files"]},
                             set(map(sha256, truth("cbm-1541.d64").values())))

    def test_the_record_says_what_took_work_and_promises_nothing_wrong(self):
        self.capture("atari-dos20s", "poor", "poor.scp")
        record = self.audit("poor.scp", program=RELEASE)
        flux = record["details"]["flux"]
        self.assertIn("image.worn", codes(record))
        self.assertEqual(flux["coding"], "FM")
        self.assertGreater(flux["sectors_that_took_work"], 200)
        self.assertEqual(flux["sectors_that_took_work"],
                         sum(flux[key] for key in flux if key.startswith("by_")))
        for name, data in truth("atari-dos20s.atr").items():
            if files(record).get(name, {}).get("confidence") in ("intact", "rebuilt"):
                self.assertEqual(files(record)[name]["sha256"], sha256(data))

    def test_a_large_capture_takes_little_memory_and_is_past_no_limit(self):
        self.capture("fat-1440k", "none", "large.scp")
        self.assertGreater((self.folder / "large.scp").stat().st_size, 64 << 20)
        words = [RELEASE, "audit", "large.scp", "--format", "jsonl", "--max-image-size", "2M", "--jobs", "64"]
        with subprocess.Popen(words, cwd=self.folder, stdout=subprocess.PIPE) as process:
            record = json.loads(process.stdout.read())
            self.assertLess(os.wait4(process.pid, 0)[2].ru_maxrss, 64 << 10)
        self.assertEqual((record["verdict"], record["sha256"]), ("clean", sha256(self.read("large.scp"))))
        refused = self.audit("large.scp", "--max-image-size", "1M", program=RELEASE)
        self.assertIn("--max-image-size", refused["findings"][0]["message"])

    def test_merge_takes_captures(self):
        self.capture("atari-dos20s", "poor", "poor.scp", "true.sectors")
        self.capture("atari-dos20s", "worn", "worn.a2r")
        reports = [self.convert(name, "-o", "x.xfd", "--dry-run", program=RELEASE)
                   for name in ("poor.scp", "worn.a2r")]
        bad = [{n for run in report["bad"] for n in range(run["sectors"][0], run["sectors"][1] + 1)}
               for report in reports]
        self.assertTrue(bad[0] - bad[1] and bad[1] - bad[0])
        self.flopsy("merge", "poor.scp", "worn.a2r", "-o", "best.xfd", status=0, program=RELEASE)
        best, true = self.read("best.xfd"), self.read("true.sectors")
        wrong = {at // 128 for at in range(0, len(true), 128) if best[at:at + 128] != true[at:at + 128]}
        self.assertLessEqual(wrong, bad[0] & bad[1])


class Convert(Captures):
    def test_each_machine_goes_through_imd_and_back(self):
        for name in ("atari-dos20s.atr", "atari-mydos-dd.atr", "cbm-1581.d81", "fat-360k.img"):
            self.convert(disk(name), "-o", "between.imd", "--force")
            report = self.convert("between.imd", "-o", name)
            self.assertEqual((report["bad"], report["not_recorded"]), ([], []))
            self.assertEqual(self.read(name), disk(name).read_bytes())

    def test_every_container_is_converted(self):
        plain = {"atari": "xfd", "cbm": "d64", "fat": "img"}
        for stem in ("atari-dos20s", "cbm-1541", "fat-360k"):
            extension = plain[stem.split("-")[0]]
            paths = sorted((BUILD / "containers").glob(f"{stem}.*"))
            self.assertGreater(len(paths), 2)
            for path in paths:
                self.convert(path, "-o", f"new.{extension}", "--force", program=RELEASE)
                self.assertEqual(self.read(f"new.{extension}"),
                                 (BUILD / "containers" / f"{stem}.{extension}").read_bytes(), path.name)

    def test_bad_sectors_are_listed_and_kept_where_they_can_be(self):
        self.capture("fat-360k", "poor", "pc.scp", cylinders=3)
        report = self.convert("pc.scp", "-o", "new.imd")
        self.assertGreater(report["sectors"]["flagged"], 0)
        self.assertEqual(self.convert("new.imd", "-o", "new.st")["bad"], report["bad"])
        text = self.flopsy("convert", "pc.scp", "-o", "new.img", status=0).stdout.decode()
        for words in ("Flagged, as read with an error: ", "-719\n", "cannot be marked", "Keep the capture"):
            self.assertIn(words, text)

        self.capture("cbm-1541", "worn", "cbm.scp", cylinders=2)
        report = self.convert("cbm.scp", "-o", "new.d64")
        self.assertEqual(len(self.read("new.d64")), 683 * 257)
        self.assertEqual(self.convert("new.d64", "-o", "again.d64")["bad"], report["bad"])

    def test_a_doubt_about_the_order_of_the_sectors_is_passed_on(self):
        image = disk("fat-360k.img").read_bytes()
        self.write("slid.img", image[:20 * 512] + image[21 * 512:])
        doubt, = [finding["message"] for finding in self.audit("slid.img")["findings"]
                  if finding["code"] == "image.misdumped"]
        self.assertIn(f"Sectors may be out of order in the copy too: {doubt}.",
                      self.convert("slid.img", "-o", "new.img")["not_recorded"])

    def test_the_name_chooses_the_machine_of_a_disk_without_files(self):
        self.write("blank", bytes(range(256)) * 720)
        self.assertEqual(self.convert("blank", "-o", "new.img")["sectors"]["good"], 360)
        self.assertEqual(self.convert("blank", "-o", "new.atr")["sectors"]["good"], 720)

    def test_refusals_name_the_cause_and_write_nothing(self):
        self.copy("cbm-1541.d64")
        self.write("other.ipf", b"CAPS" + bytes(2000))
        for source, new, cause in (("cbm-1541.d64", "new.txt", b"the extension says what to write"),
                                   ("cbm-1541.d64", "new.atr", b"use .d64"),
                                   ("cbm-1541.d64", "new.imd", b"FM or MFM"),
                                   ("other.ipf", "new.img", b"cannot read an IPF"),
                                   ("absent", "new.img", b"absent")):
            self.assertIn(cause, self.flopsy("convert", source, "-o", new, status=2).stderr)
            self.assertFalse((self.folder / new).exists())
        self.flopsy("convert", "cbm-1541.d64", "-o", "cbm-1541.d64", "--force", status=2)
        self.assertFalse(self.convert("cbm-1541.d64", "-o", "new.d64", "--dry-run")["written"])
        self.assertFalse((self.folder / "new.d64").exists())
