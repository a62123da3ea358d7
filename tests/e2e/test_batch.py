"""Many images: workers, shards, and runs that are cut off and continued."""

import gzip
import json
import os
import shutil
import signal
import subprocess
import zipfile

from packers import flipped, tar_of, zip_of
from support import ENVIRONMENT, FLOPSY, ROOT, Case, disk, read_tree, sha256

NAMES = ("atari-dos20s.atr", "cbm-loop.d64", "atari-deleted.atr", "cbm-1541.d64", "fat-cross-link.img")
JOURNAL = ".flopsy-run.jsonl.journal"


class Collection(Case):
    """Files, archives and junk by turns, with names that collide in OUT."""

    def setUp(self) -> None:
        super().setUp()
        images = {name: disk(name).read_bytes() for name in NAMES}
        for name, image in images.items():
            self.write(f"box/{name}", image)
            self.write(f"box/{name.upper()}", image)
            self.write(f"box/{name}.gz", gzip.compress(image, 1))
            self.write(f"box/{name}.txt", b"Side B is blank.\n")
        self.write("box/b.zip", zip_of({"in.tar": tar_of(images), "empty.d64": b"", **images, "z.txt": b"z"}))
        self.write("box/z.txt", b"The end.\n")

    def read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()


class Workers(Collection):
    def test_jobs_change_no_byte(self) -> None:
        results = []
        for jobs in ("1", "2", "9"):
            listed = self.flopsy(
                "recover", "box", "-o", f"{jobs}.tar", "--format", "jsonl", "-j", jobs, status=2
            )
            told = self.flopsy("recover", "box", "-o", jobs, "-j", jobs, "--donors", "box", status=2)
            results.append(
                (
                    listed.stdout,
                    listed.stderr,
                    self.read(f"{jobs}.tar"),
                    told.stdout,
                    read_tree(self.folder / jobs),
                )
            )
        self.assertEqual(len(results[0][0].splitlines()), 26)
        self.assertTrue(results[0] == results[1] == results[2])

    def test_a_long_queue_keeps_its_order(self) -> None:
        names = [f"{number:03}.d64" for number in range(300)]
        for archive in "abc":
            self.write(f"long/{archive}.tar", tar_of(dict.fromkeys(names, b"?")))
        self.assertEqual(
            [record["path"] for record in self.records("audit", "long", "-j", "4")],
            [f"long/{archive}.tar/{name}" for archive in "abc" for name in names],
        )


class LargeZip(Case):
    def test_members_are_unpacked_side_by_side(self) -> None:
        image = disk("atari-dos20s.atr").read_bytes()
        members = {f"{number:02}.atr": image + bytes([number]) * 128 for number in range(50)}
        packed = zip_of(members, zipfile.ZIP_STORED)
        self.write("a.zip", flipped(packed, packed.index(b"20.atr") + 999))
        expected = [
            (f"a.zip/{name}", None if name == "20.atr" else sha256(data)) for name, data in members.items()
        ]
        for jobs in ("1", "7"):
            records = self.records("audit", "a.zip", "-j", jobs, status=2)
            self.assertEqual([(record["path"], record.get("sha256")) for record in records], expected)


class Shards(Collection):
    def test_joined_shards_are_the_whole_run(self) -> None:
        shards = [f"{number}.jsonl" for number in (1, 2, 3)]
        for number, name in enumerate(shards, 1):
            self.flopsy("audit", "box", "--shard", f"{number}/3", "--report", name)
            self.assertNotEqual(self.read(name), b"")
        self.assertEqual(
            self.flopsy("report", *shards, "--format", "json").stdout,
            self.flopsy("audit", "box", "--format", "json").stdout,
        )

    def test_a_share_does_not_depend_on_the_other_files(self) -> None:
        names = [f"{letter}.d64" for letter in "abcdefgh"]
        self.assertEqual(
            [record["path"] for record in self.records("audit", *names, "--shard", "2/3")], ["c.d64"]
        )

    def test_the_gnu_parallel_recipe(self) -> None:
        environment = {"FLOPSY": str(FLOPSY), "HOME": str(self.folder)}
        self.flopsy(
            "3", "box", "work", program=ROOT / "docs/recipes/audit-parallel.sh", env=environment, status=2
        )
        self.assertEqual(self.read("work/all.jsonl"), self.flopsy("audit", "box", "--format", "jsonl").stdout)


class Resume(Collection):
    RUN = ("--report", "run.jsonl", "--report", "run.html", "--resume")

    def cut(self, whole: bytes, lines: int, more: int = 0) -> None:
        self.write("run.jsonl", whole[: len(b"".join(whole.splitlines(keepends=True)[:lines])) + more])

    def test_from_any_cut(self) -> None:
        told = self.flopsy("audit", "box", *self.RUN, status=2).stdout
        whole, page, journal = self.read("run.jsonl"), self.read("run.html"), self.read(JOURNAL)
        for lines, more in ((0, 0), (0, 40), (1, 0), (7, 40), (11, -1), (15, 0), (17, 1), (26, -1), (26, 0)):
            with self.subTest(lines=lines, more=more):
                self.cut(whole, lines, more)
                self.write(JOURNAL, journal[: max(len(journal) * lines // 26 + more // 8, 0)])
                self.assertEqual(self.flopsy("audit", "box", *self.RUN, status=2).stdout, told)
                self.assertEqual((self.read("run.jsonl"), self.read("run.html")), (whole, page))
                self.assertTrue(self.read(JOURNAL) == journal)

    def test_recover(self) -> None:
        for out, options in (("out", ()), ("bag", ("--bag",)), ("out.zip", ())):
            self.write("run.jsonl", b"")
            self.flopsy("recover", "box", "-o", out, *options, *self.RUN, status=2)
            whole = read_tree(self.folder)
            self.cut(whole["run.jsonl"], 12, 40)
            for unfinished in list(self.folder.glob(f"{out}/**/box/cbm*")):
                shutil.rmtree(unfinished)
            self.flopsy("recover", "box", "-o", out, *options, *self.RUN, status=2)
            self.assertTrue({**read_tree(self.folder), JOURNAL: b""} == {**whole, JOURNAL: b""})

    def test_a_new_folder_gets_all_files(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *self.RUN, status=2)
        self.cut(self.read("run.jsonl"), 12)
        self.flopsy("recover", "box", "-o", "new", *self.RUN, status=2)
        self.assertTrue(read_tree(self.folder / "new") == read_tree(self.folder / "out"))

    def stop_midway(self, number: signal.Signals, *options: str) -> bytes:
        """Nobody reads its standard output, so the run cannot end before the signal comes."""
        with subprocess.Popen(
            [FLOPSY, "recover", *["box"] * 8, "--format", "jsonl", *options, *self.RUN],
            cwd=self.folder,
            env={**os.environ, **ENVIRONMENT},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            assert process.stdout
            first = b"".join(process.stdout.readline() for _ in range(8))
            process.send_signal(number)
            shown = first + process.stdout.read()
        self.assertEqual(process.returncode, -number)
        return shown

    def test_ctrl_c_leaves_whole_lines_and_nothing_that_looks_finished(self) -> None:
        shown = self.stop_midway(signal.SIGINT, "-o", "out.zip")
        self.assertEqual(sorted(os.listdir(self.folder)), [JOURNAL, "box", "run.jsonl"])
        self.assertEqual(self.read("run.jsonl"), shown)
        self.assertTrue(shown.endswith(b"\n") and all(json.loads(line) for line in shown.splitlines()))

    def test_after_a_kill(self) -> None:
        self.stop_midway(signal.SIGKILL, "-o", "out")
        self.assertFalse((self.folder / "out/report.json").exists() or (self.folder / "run.html").exists())
        self.flopsy("recover", *["box"] * 8, "-o", "out", *self.RUN, status=2)
        unbroken = self.flopsy(
            "recover", *["box"] * 8, "-o", "unbroken", "--format", "jsonl", status=2
        ).stdout
        self.assertTrue(self.read("run.jsonl") == unbroken)
        self.assertTrue(read_tree(self.folder / "out") == read_tree(self.folder / "unbroken"))

    def test_an_update_that_is_cut_off_leaves_the_finished_run_and_keeps_its_work(self) -> None:
        self.flopsy("recover", "box", "-o", "out", *self.RUN, status=2)
        before = read_tree(self.folder)
        for number in (signal.SIGKILL, signal.SIGINT):
            self.stop_midway(number, "-o", "out", "--text")
            after = read_tree(self.folder)
            self.assertEqual([name for name in before if before[name] != after.get(name)], [JOURNAL])
        said = self.flopsy("recover", *["box"] * 8, "-o", "out", "--text", *self.RUN, status=2).stderr
        self.assertLessEqual(int(said.split()[-4]), 8 * 26 - 8, said)
        self.flopsy("recover", *["box"] * 8, "-o", "unbroken", "--text", status=2)
        self.assertTrue(read_tree(self.folder / "out") == read_tree(self.folder / "unbroken"))
