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
from period_packers import RarMember, arj_of, compress_of, early_zip_of, old_rar_of, rar3_literals
from support import BUILD, RELEASE, Case, disk, read_tree

# The first allocations of a run are all failed in turn, and then one in every so many.
STRIDE = int(os.environ.get("FLOPSY_ALLOCATION_STRIDE", "23"))
EDGE = 60

# Reports, and the archives that hold one. Any other file that a run leaves must be right.
MAY_TELL_OF_A_FAULT = re.compile(r"^run\.|^out\.|/report\.json$")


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
        if (self.folder / "before").exists():
            shutil.copytree(self.folder / "before", self.here)
        self.here.mkdir(exist_ok=True)
        options.setdefault("stdout", subprocess.PIPE)
        result = subprocess.run(command, cwd=self.here, stderr=subprocess.PIPE, timeout=300, **options)
        # A journal tells of the host's files, and a stage is for the next run to use or clear away.
        left = {name: data for name, data in read_tree(self.here).items()
                if not name.endswith(".journal") and (result.returncode < 2 or ".flopsy-update/" not in name)}
        return Outcome(result.returncode, result.stdout, result.stderr, left)

    def add_scraps(self) -> None:
        """A disk with the remains of a letter in its free space."""
        image, letter = disk("fat-160k.img").read_bytes(), b"Dear Sir, the cheque is in the post.\r\n" * 9
        self.write("box/d.img", image[:-len(letter)] + letter)

    def archival(self) -> list[Path]:
        """A cylinder of flux in each kind of capture, and forensic images in one part and in three."""
        names = ["a.scp", "a.a2r", "a.hfe"]
        (self.folder / "set").mkdir()
        subprocess.run([BUILD / "make-captures", "fat-360k", "worn", "0", "1", *names, "set/track.raw"],
                       cwd=self.folder, check=True)
        return [*(self.folder / name for name in names), self.folder / "set/track00.0.raw",
                BUILD / "archival/packed.ewf", BUILD / "archival/split.E01"]


class Memory(Faults):
    def starve(self, arguments: tuple[str, ...], **settings: str) -> Outcome:
        environment = {"LD_PRELOAD": str(BUILD / "failing_malloc.so"), **settings}
        return self.attempt(RELEASE, *arguments, env=environment)

    def fail_each(self, *arguments: str, statuses: tuple[int, ...] = (0, 1)) -> None:
        right = self.starve(arguments, ALLOCATION_COUNT="../count")
        self.assertIn(right.status, statuses, right.said)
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
        for name in outcome.left:
            if not MAY_TELL_OF_A_FAULT.search(name):
                self.assertTrue(outcome.left[name] == right.left.get(name), name)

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
            "rar3": old_rar_of([RarMember(b"a.atr", members["a.atr"], 29, rar3_literals(members["a.atr"]))]),
            "arj behind a program": b"MZ" + arj_of({**members, "a.map": b"# none"}),
            "pkzip 1": early_zip_of(members, 1, 0),
            "Z": compress_of(members["a.atr"]),
            "tar floppy": tar_of({**members, "in/b": b"b"}).ljust(368_640, b"\xf6"),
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
        self.add_scraps()
        self.fail_each("recover", "-j1", "../box", "-o", "out", "--text", "--free-space",
                       "--report", "run.html")

    def test_grep(self) -> None:
        self.add_scraps()
        self.fail_each("grep", "-j1", "-i", "the [a-c]", "../box", "--format", "jsonl")

    def test_a_shelf_of_repairs(self) -> None:
        self.fail_each("repair", "-j1", "../box", "-o", "out", "--donors", "../donor.d64",
                       "--report", "run.csv")

    def test_a_shelf_that_was_repaired_before(self) -> None:
        self.flopsy("repair", disk("fat-loop.img"), "-o", "before/out/", status=0)
        self.fail_each("repair", "-j1", "../box/a.d64", "-o", "out/", "--force", "--format=json")

    def test_comparing_and_converting(self) -> None:
        self.copy("fat-bad-sector.img", "a.img")
        self.write("b.img", disk("fat-360k.img").read_bytes().replace(b"GAME    EXE", b"GAMF    EXE"))
        for arguments in (
            ["merge", "../a.img", "../b.img", "--dry-run", "--format=json"],
            ["merge", "../a.img", "../b.img", "-o", "new.imd"],
            ["repair", "../a.img", "-o", "new.imd"],
            ["convert", "../a.img", "-o", "new.imd", "--format=json"],
            ["convert", "../box/b.zip", "-o", "new.atr"],
        ):
            with self.subTest(arguments):
                self.fail_each(*arguments)
        self.fail_each("merge", "../a.img", "../donor.d64", "--dry-run", statuses=(2,))

    def test_captures_and_forensic_images(self) -> None:
        for path in self.archival():
            with self.subTest(path.name):
                self.fail_each("convert", "-j1", str(path), "-o", "new.imd")
        self.fail_each("audit", "-j1", "../a.scp", str(BUILD / "archival/packed.ewf"), "--format=jsonl")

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
        alone = [] if arguments[0] in ("merge", "cat") else ["-j1"]
        return self.attempt("strace", "-o", self.folder / "trace", *tracing, RELEASE, *arguments, *alone)

    def trace(self) -> str:
        return (self.folder / "trace").read_text()

    def fail_each_write(self, *arguments: str, streamed: str = "") -> None:
        """Every file that is left is whole, but for one that is of use however far it got."""
        *_, right = self.traced(["-e", "trace=write"], *arguments)
        count = self.trace().count("write(")
        self.assertGreater(count, 0)
        for number in range(1, count + 1):
            with self.subTest(arguments, write=number):
                status, _, said, left = self.traced(
                    ["-e", "trace=write", "-e", f"inject=write:error=ENOSPC:when={number}"], *arguments
                )
                if "INJECTED" not in self.trace():  # a slow run flushes more often
                    continue
                self.assertEqual(status, 2)
                self.assertRegex(said, rb"\Aflopsy: [^\n]+: [^\n]+\n\Z")
                for name in left:
                    if not (streamed and name.startswith(streamed)):
                        self.assertTrue(left[name] == right.get(name), name)

    def test_each_write_of_a_recovery_fails_in_turn(self) -> None:
        self.add_scraps()
        for out in (["out", "--text", "--free-space"], ["out.tar.gz"]):
            self.fail_each_write("recover", "../box", "-o", *out, "--report", "run.jsonl",
                                 "--report", "run.html", streamed="run.jsonl")

    def test_each_write_of_the_other_commands_fails_in_turn(self) -> None:
        self.fail_each_write("repair", "../box", "-o", "out", "--report", "run.csv")
        self.fail_each_write("repair", "../box", "-o", "out.zip", "--format=json")
        self.fail_each_write("repair", "../box/a.d64", "-o", "new.d64", "--report", "run.json")
        self.fail_each_write("convert", "../box/b.zip", "-o", "new.imd")
        self.fail_each_write("grep", "-i", "e", "../box")
        self.fail_each_write("merge", "../box/a.d64", "../donor.d64", "-o", "new.d64")
        self.fail_each_write("merge", "../box/a.d64", "../donor.d64", "--dry-run")
        self.fail_each_write("cat", "../donor.d64", "*", "--text")

    def test_a_read_of_a_capture_or_a_forensic_image_fails(self) -> None:
        for path in self.archival():
            last = sorted(path.parent.glob("track*.raw" if path.suffix == ".raw" else "split.E0?"))
            for part in {path, last[-1] if path.suffix in (".raw", ".E01") else path}:
                arguments = ("convert", str(path), "-o", "new.imd")
                right = self.traced(["-P", str(part), "-e", "trace=pread64"], *arguments)
                self.assertIn("pread64(", self.trace())
                for number in range(1, self.trace().count("pread64(") + 1):
                    with self.subTest(part.name, read=number):
                        injection = f"inject=pread64:error=EIO:when={number}"
                        outcome = self.traced(["-P", str(part), "-e", injection], *arguments)
                        if outcome != right:
                            self.assertEqual((outcome.status, outcome.left), (2, {}))
                            self.assertIn(b"Input/output error", outcome.said)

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
        for command in ("recover", "repair"):
            self.traced(["-e", "trace=openat"], command, "../box", "-o", "out", "--donors", "../donor.d64")
            modes = re.findall(r'"\.\./(?:box|donor)[^"]*", (\w+)', self.trace())
            self.assertEqual(set(modes), {"O_RDONLY"})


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
