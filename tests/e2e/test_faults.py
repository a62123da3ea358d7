"""When memory, a write or a read fails, a run either gives the right result or says that it did not."""

import bz2
import gzip
import hashlib
import json
import lzma
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from packers import bsdtar_of, lha_of, rar4_of, rar5_of, tar_of, zip_of, zstd_of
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
        self.write("list", "../box\n".encode("utf-16"))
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
        return self.attempt(RELEASE, *arguments, env=environment)

    def fail_each(self, *arguments: str) -> None:
        right = self.starve(arguments, ALLOCATION_COUNT="../count")
        self.assertIn(right.status, (0, 1), right.said)
        count = int((self.folder / "count").read_text())
        refusals = 0
        for number in sorted({*range(1, min(EDGE, count)), *range(EDGE, count + 1, STRIDE)}):
            with self.subTest(allocation=number):
                outcome = self.starve(arguments, FAIL_ALLOCATION=str(number))
                if outcome != right:
                    refusals += 1
                    self.assert_refusal(outcome, right)
        self.assertGreater(refusals, 10)

    def assert_refusal(self, outcome: Outcome, right: Outcome) -> None:
        self.assertEqual(outcome.status, 2, outcome.said)
        self.assertRegex(outcome.said, rb"(?m)^flopsy: .*memory")
        for line in outcome.shown.splitlines():
            self.assertTrue(line in right.shown or b'"verdict":"clean"' not in line, line)
        for name in {"new.d64"} & set(outcome.left):
            self.assertEqual(outcome.left[name], right.left[name])

    def test_audit(self) -> None:
        self.fail_each(
            "audit", "-j1", "--files-from", "../list", "--format", "jsonl", "--donors", "../donor.d64"
        )

    def test_every_kind_of_archive(self) -> None:
        members = {"a.atr": disk("atari-truncated.atr").read_bytes()}
        for name, packed in {
            "7z": bsdtar_of({"ü.atr": members["a.atr"]}, "--format=7zip"),
            "pax": bsdtar_of({"ü.atr": members["a.atr"]}, "--format=pax"),
            "rar4": rar4_of(members),
            "rar5": rar5_of(members),
            "lha": lha_of(members),
            "bz2": bz2.compress(members["a.atr"]),
            "txz": lzma.compress(tar_of(members), preset=0),
            "zst": zstd_of(members["a.atr"]),
        }.items():
            with self.subTest(name):
                self.write("packed", packed)
                self.fail_each("audit", "-j1", "--quick", "../packed", "--format", "jsonl")

    def test_catalogues(self) -> None:
        sha1 = hashlib.sha1(disk("cbm-1541.d64").read_bytes()).hexdigest()
        rom = f'<rom name="a" size="174848" sha1="{sha1}"/>'
        self.write("a.dat", f'<datafile><game name="Gé">{rom}</game></datafile>'.encode())
        self.write("b.dat", f'game ( name "Gé" rom ( name a size 174848 sha1 {sha1} ) )'.encode("utf-16"))
        for name in ("../a.dat", "../b.dat"):
            with self.subTest(name):
                self.fail_each("audit", "-j1", "../donor.d64", "--dat", name, "--format", "jsonl")

    def test_recover(self) -> None:
        self.fail_each("recover", "-j1", "../box", "-o", "out.zip", "--report", "run.csv")

    def test_texts_and_free_space(self) -> None:
        self.fail_each("recover", "-j1", "../box", "-o", "out", "--text", "--free-space",
                       "--report", "run.html")

    def test_grep(self) -> None:
        self.fail_each("grep", "-j1", "-i", "the [a-c]", "../box", "--format", "jsonl")

    def test_every_kind_of_output(self) -> None:
        image = disk("fat-long-names.img").read_bytes()
        self.write("x.img", image.replace(b"README  TXT", b"L\x8eSMIG  TXT"))
        for options in (["out"], ["out.7z"], ["out.tar.gz", "--bag"], ["out.tar.zst", "--codepage", "932"]):
            with self.subTest(options):
                self.fail_each("recover", "-j1", "../x.img", "-o", *options)

    def test_report(self) -> None:
        self.flopsy("audit", "box", "--report", "run.jsonl")
        self.fail_each("report", "../run.jsonl", "--report", "run.html", "--report", "run.dfxml", "-v")

    def test_report_of_a_deposit(self) -> None:
        self.flopsy("recover", self.folder / "box", "-o", "out.zip", "--report", "run.jsonl")
        self.write("a.dat", b"game ( name x rom ( size 1 crc 1 ) )")
        self.fail_each("report", "../run.jsonl", "../out.zip", "--dat", "../a.dat", "--report", "run.csv")

    def test_commands_for_one_image(self) -> None:
        for arguments in (
            ["repair", "../box/a.d64", "-o", "new.d64", "-j1", "--donors", "../donor.d64", "--format=json"],
            ["merge", "../box/a.d64", "../donor.d64", "-o", "new.d64", "--format=json"],
            ["ls", "../box/b.zip"],
            ["cat", "../donor.d64", "*", "--text"],
            ["sector", "../donor.d64", "18/1"],
        ):
            with self.subTest(arguments):
                self.fail_each(*arguments)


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
        """A command that only prints ends in silence. One that writes files finishes them."""
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for words in ("--help", "audit ../box", "audit ../box --files-csv /dev/stdout", "ls ../donor.d64",
                      "explain", "sector ../donor.d64 18/0", "repair ../box/a.d64 --dry-run"):
            with self.subTest(words):
                self.assertEqual(
                    self.attempt(RELEASE, *words.split(), stdout=writer), (-signal.SIGPIPE, None, b"", {})
                )
        for words in ("audit ../box --report run.html", "recover ../box -o out.zip --format jsonl",
                      "repair ../box/a.d64 -o new.d64", "convert ../donor.d64 -o new.d64"):
            with self.subTest(words):
                whole = self.attempt(RELEASE, *words.split())
                self.assertTrue(whole.left)
                cut = self.attempt(RELEASE, *words.split(), stdout=writer)
                self.assertEqual(cut, (whole.status, None, b"", whole.left))

    def test_a_crash_names_its_input(self) -> None:
        """It stays a crash. The signal comes while the input, a pipe, is being read."""
        reader, writer = os.pipe()
        with subprocess.Popen([RELEASE, "audit", "-j1", f"/dev/fd/{reader}"], pass_fds=[reader],
                              cwd=self.folder, stderr=subprocess.PIPE) as process, open(writer, "wb") as pipe:
            os.close(reader)
            pipe.write(bytes(4 << 20))
            process.send_signal(signal.SIGSEGV)
            said = process.communicate()[1].decode()
        self.assertEqual(process.returncode, -signal.SIGSEGV)
        self.assertEqual(said, f"flopsy: /dev/fd/{reader}: flopsy crashed while it was reading this\n")

    def test_a_report_that_cannot_be_made(self) -> None:
        for name in ("gone/run.jsonl", "gone/run.html"):
            self.assertEqual(
                self.flopsy("audit", "box", "--report", name, status=2).stderr.decode(),
                f"flopsy: {name}: cannot be written: No such file or directory\n",
            )
