"""When memory, a write or a read fails, a run either gives the right result or says that it did not."""

import gzip
import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from packers import tar_of, zip_of
from support import BUILD, RELEASE, Case, disk, read_tree

# The first allocations of a run are all failed in turn, and then one in every so many.
STRIDE = int(os.environ.get("FLOPSY_ALLOCATION_STRIDE", "23"))
EDGE = 60


class Outcome(NamedTuple):
    status: int
    shown: bytes
    said: bytes
    left: dict[str, bytes]


class Faults(Case):
    def setUp(self) -> None:
        super().setUp()
        self.copy("cbm-bad-sector.d64", "box/a.d64")
        self.copy("cbm-1541.d64", "donor.d64")
        self.write(
            "box/b.zip",
            zip_of({"c.tgz": gzip.compress(tar_of({"ü.atr": disk("atari-loop.atr").read_bytes()}))}),
        )
        self.write("list", b"../box\n")
        self.here = self.folder / "here"

    def attempt(self, *command: str | Path, **options: Any) -> Outcome:
        shutil.rmtree(self.here, ignore_errors=True)
        self.here.mkdir()
        options.setdefault("stdout", subprocess.PIPE)
        result = subprocess.run(command, cwd=self.here, stderr=subprocess.PIPE, timeout=300, **options)
        return Outcome(result.returncode, result.stdout, result.stderr, read_tree(self.here))


class Memory(Faults):
    def starve(self, arguments: tuple[str, ...], **settings: str) -> Outcome:
        environment = {"LD_PRELOAD": str(BUILD / "failing_malloc.so"), **settings}
        return self.attempt(RELEASE, *arguments, "-j1", env=environment)

    def fail_each(self, *arguments: str) -> None:
        right = self.starve(arguments, ALLOCATION_COUNT="../count")
        self.assertEqual(right.status, 1)
        count = int((self.folder / "count").read_text())
        refusals = 0
        for number in sorted({*range(1, EDGE), *range(EDGE, count, STRIDE)}):
            with self.subTest(allocation=number):
                outcome = self.starve(arguments, FAIL_ALLOCATION=str(number), FAILED_IN=f"../{number}")
                # libarchive 3.6 uses a few allocations without looking. Nothing may seem finished even then.
                if outcome.status == -signal.SIGSEGV and "libarchive" in os.readlink(
                    self.folder / str(number)
                ):
                    self.assertEqual(outcome.left, {})
                elif outcome != right:
                    refusals += 1
                    self.assertEqual(outcome.status, 2)
                    self.assertRegex(outcome.said, rb"(?m)^flopsy: .")
                    self.assertNotIn(b'"verdict":"clean"', outcome.shown)
        self.assertGreater(refusals, EDGE // 2)

    def test_audit(self) -> None:
        self.fail_each("audit", "--files-from", "../list", "--format", "jsonl", "--donors", "../donor.d64")

    def test_recover(self) -> None:
        self.fail_each("recover", "../box", "-o", "out.zip", "--report", "run.csv")


class SystemCalls(Faults):
    def traced(self, tracing: list[str], *arguments: str) -> Outcome:
        if subprocess.run(["strace", "-o", os.devnull, "true"], stderr=subprocess.DEVNULL).returncode != 0:
            self.skipTest("this machine does not allow tracing")
        return self.attempt("strace", "-o", self.folder / "trace", *tracing, RELEASE, *arguments, "-j1")

    def trace(self) -> str:
        return (self.folder / "trace").read_text()

    def test_each_write_fails_in_turn(self) -> None:
        for out in ("out", "out.tar.gz"):
            arguments = ("recover", "../box", "-o", out, "--report", "run.jsonl", "--report", "run.html")
            *_, right = self.traced(["-e", "trace=write"], *arguments)
            for number in range(1, self.trace().count("write(") + 1):
                with self.subTest(out=out, write=number):
                    status, _, said, left = self.traced(
                        ["-e", f"inject=write:error=ENOSPC:when={number}"], *arguments
                    )
                    if "INJECTED" not in self.trace():  # a slow run flushes more often
                        continue
                    self.assertEqual(status, 2)
                    self.assertRegex(said, rb"\Aflopsy: [^\n]+: [^\n]+\n\Z")
                    for name in {"out/report.json", "out.tar.gz", "run.html"} & set(left):
                        self.assertEqual(left[name], right[name])

    def first_record(self, name: str, injection: str) -> tuple[str, str]:
        path = str(self.folder / name)
        status, shown, *_ = self.traced(
            ["-P", path, "-e", f"inject={injection}"], "audit", path, "../donor.d64", "--format", "jsonl"
        )
        first, *_, last = map(json.loads, shown.splitlines())
        self.assertEqual((status, last["verdict"]), (2, "clean"))
        return first["verdict"], first["findings"][0]["message"]

    def test_an_input_vanishes(self) -> None:
        self.assertEqual(
            self.first_record("box/a.d64", "openat:error=ENOENT"),
            ("unreadable", "cannot be opened: No such file or directory"),
        )

    def test_an_input_shrinks_or_fails(self) -> None:
        for name in ("box/a.d64", "box/b.zip"):
            for read in (1, 2):
                self.assertEqual(
                    self.first_record(name, f"pread64:retval=0:when={read}+"),
                    ("unreadable", "the file shrank while it was being read"),
                )
                self.assertEqual(
                    self.first_record(name, f"pread64:error=EIO:when={read}+"),
                    ("unreadable", "cannot be read: Input/output error"),
                )

    def test_a_folder_cannot_be_listed(self) -> None:
        self.assertEqual(
            self.first_record("box", "openat:error=EACCES"),
            ("unreadable", "cannot be listed: Permission denied"),
        )

    def test_inputs_are_opened_read_only(self) -> None:
        self.traced(["-e", "trace=openat"], "recover", "../box", "-o", "out", "--donors", "../donor.d64")
        self.assertEqual(set(re.findall(r'"\.\./(?:box|donor)[^"]*", (\w+)', self.trace())), {"O_RDONLY"})


class Streams(Faults):
    def test_a_closed_pipe(self) -> None:
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for arguments in (("audit", "../box", "--report", "run.html"), ("--help",)):
            status, _, said, left = self.attempt(RELEASE, *arguments, stdout=writer)
            self.assertEqual(
                (status, said, left), (2, b"flopsy: standard output: cannot be written: Broken pipe\n", {})
            )

    def test_a_report_that_cannot_be_made(self) -> None:
        for name in ("gone/run.jsonl", "gone/run.html"):
            self.assertEqual(
                self.flopsy("audit", "box", "--report", name, status=2).stderr.decode(),
                f"flopsy: {name}: cannot be written: No such file or directory\n",
            )
