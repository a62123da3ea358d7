"""The command line: help, mistakes, and the options that choose what a run does."""

import hashlib
import json
import os
import pty
import re

from support import ROOT, Case, disk, files, read_tree, truth


class Usage(Case):
    def test_version(self) -> None:
        self.assertRegex(self.flopsy("--version", status=0).stdout.decode(), r"\Aflopsy \d+\.\d+\.\d+\n\Z")

    def test_every_command_has_help_with_examples(self) -> None:
        overview = self.flopsy("--help", status=0).stdout.decode()
        commands = re.findall(
            r"^  (\w+) ", overview.split("Commands:")[1].split("Examples:")[0], re.MULTILINE
        )
        self.assertEqual(commands[:2], ["audit", "recover"])
        self.assertCountEqual(commands, [path.stem for path in (ROOT / "cli/commands").glob("*.c")])
        for command in commands:
            text = self.flopsy(command, "--help", status=0).stdout.decode()
            self.assertIn(f"\nExamples:\n  flopsy {command}", text)
            self.assertEqual(self.flopsy("help", command, status=0).stdout.decode(), text)
        self.assertEqual(self.flopsy(status=2).stderr.decode(), overview)

    def test_the_manual_has_every_option_of_recover_and_audit(self) -> None:
        shown = b"".join(self.flopsy(command, "--help").stdout for command in ("audit", "recover")).decode()
        listed = set(re.findall(r"^  (?:-\w,| {3}) (--[\w-]+)", shown, re.MULTILINE))
        self.assertIn("--max-findings", listed)
        self.assertLessEqual(listed, set(re.findall(r"--[\w-]+", (ROOT / "docs/commands.md").read_text())))

    def test_mistakes(self) -> None:
        self.write("x.d64", b"")
        for line, message in (
            ("audti x", "unknown command 'audti'; did you mean audit?"),
            ("x.d64", "a command must come first; did you mean: flopsy audit x.d64"),
            ("defragment", "unknown command 'defragment'; see flopsy --help"),
            ("--verison", "unknown option --verison; did you mean --version?"),
            ("audit --fromat=json x", "unknown option --fromat; did you mean --format?"),
            ("audit --donor y x", "unknown option --donor; did you mean --donors?"),
            ("audit -quick x", "unknown option -quick; did you mean --quick?"),
            ("audit -z x", "unknown option -z"),
            ("audit --bag x", "audit does not take --bag"),
            ("audit --quick=yes x", "--quick takes no value"),
            ("audit x --report", "--report needs a value: FILE"),
            ("audit x --format yaml", "--format takes text|json|jsonl|csv|html|dfxml, not 'yaml'"),
            ("audit x --hash md4", "--hash takes md5|sha1|sha256|crc32, not 'md4'"),
            ("audit x -j0", "--jobs takes 1 to 1024, not '0'"),
            ("audit x -j 4294967297", "--jobs takes 1 to 1024, not '4294967297'"),
            ("audit x -j -1", "--jobs takes a number, not '-1'"),
            ("audit x --shard 0/2", "--shard takes I/N, with I from 1 to N, not '0/2'"),
            ("audit x --shard 3/2", "--shard takes I/N, with I from 1 to N, not '3/2'"),
            (
                "audit x --max-image-size 1.5M",
                "--max-image-size takes a size such as 800K, 64M or 2G, not '1.5M'",
            ),
            (
                "audit x --quick --hash md5",
                "--quick reads no files and hashes nothing, so it cannot go with --hash",
            ),
            (
                "audit x --report a.pdf",
                "a.pdf: a report's name must end in .txt, .json, .jsonl, .csv, .html or .dfxml",
            ),
            ("audit x --resume", "--resume needs the --report RUN.jsonl of the run that it is to continue"),
            ("audit", "too few arguments: flopsy audit PATH..."),
            ("recover x", "--output is missing: flopsy recover PATH... -o OUT"),
            ("audit --\x1b[2J\udcff", r"unknown option --\x1B[2J\xFF"),
        ):
            with self.subTest(line):
                result = self.flopsy(*line.split(), status=2)
                self.assertEqual(
                    (result.stdout, result.stderr.decode().splitlines()[0]), (b"", f"flopsy: {message}")
                )

    def test_a_name_that_looks_like_an_option(self) -> None:
        self.copy("cbm-1541.d64", "-v")
        self.assertEqual(
            json.loads(self.flopsy("audit", "--format=JSONL", "--", "-v", status=0).stdout)["path"], "-v"
        )


class Choices(Case):
    def saved(self, name: str, *options: str) -> set[str]:
        out = f"out{len(list(self.folder.iterdir()))}"
        (record,) = self.records("recover", disk(name), "-o", out, *options)
        written = {file["name"]: file["output"] for file in record["files"] if "output" in file}
        self.assertEqual(set(read_tree(self.folder / out)), {"report.json", *written.values()})
        return set(written)

    def test_exit_status(self) -> None:
        for name, plain, strict in (
            ("fat-360k.img", 0, 0),
            ("cbm-free-count.d64", 0, 1),
            ("fat-loop.img", 1, 1),
        ):
            self.flopsy("audit", disk(name), status=plain)
            self.flopsy("audit", disk(name), "--fail-on", "irregular", status=strict)
        self.flopsy("audit", disk("fat-loop.img"), "gone", status=2)

    def test_match(self) -> None:
        self.assertEqual(self.saved("fat-360k.img", "--match", "*.txt"), {"README.TXT", "DOCS/NOTES.TXT"})
        self.assertEqual(
            self.saved("fat-360k.img", "--match", "GAME??", "--match", "HE*.BAS"), {"GAME.EXE", "HELLO.BAS"}
        )
        self.assertEqual(self.saved("cbm-1541.d64", "--match", "GAME.EXE.prg"), {"GAME.EXE"})

    def test_only(self) -> None:
        others = {"README.TXT", "HELLO.BAS", "DATA.DAT"}
        self.assertEqual(self.saved("cbm-deleted.d64", "--only", "all"), others | {"GAME.EXE"})
        self.assertEqual(self.saved("cbm-deleted.d64", "--only", "live"), others)
        self.assertEqual(self.saved("cbm-bad-sector.d64", "--only", "trusted"), others)

    def test_codepage(self) -> None:
        self.write("x.img", disk("fat-360k.img").read_bytes().replace(b"GAME    EXE", b"G\x9d]E    EXE"))
        for codepage, name in (("437", "G¥]E.EXE"), ("850", "GØ]E.EXE"), ("866", "GЭ]E.EXE")):
            self.assertIn(name, files(self.audit("x.img", "--codepage", codepage)))

    def test_every_report_of_one_run(self) -> None:
        image = disk("cbm-1541.d64").read_bytes()
        self.write(
            "known.dat",
            b'clrmamepro ( name "Mine" )\ngame ( name "Work disk" rom ( name x size %d sha1 %s ) )\n'
            % (len(image), hashlib.sha1(image).hexdigest().encode()),
        )
        options = (disk("cbm-1541.d64"), "--dat", "known.dat", "--hash", "md5")
        formats = ("json", "jsonl", "csv", "html", "dfxml")
        self.flopsy(
            "audit",
            *options,
            "--files-csv",
            "files.csv",
            *(f"--report=r.{name}" for name in formats),
            status=0,
        )
        for name in formats:
            self.assertEqual(
                (self.folder / f"r.{name}").read_bytes(),
                self.flopsy("audit", *options, "--format", name).stdout,
            )
        self.assertIn("Work disk", (self.folder / "r.jsonl").read_text())
        self.assertIn(
            hashlib.md5(truth("cbm-1541.d64")["GAME.EXE"]).hexdigest(),
            (self.folder / "files.csv").read_text(),
        )


class Terminal(Case):
    def on_terminal(self, stream: str, *options: str, **env: str) -> bytes:
        screen, device = pty.openpty()
        self.addCleanup(os.close, screen)
        self.flopsy(
            "audit",
            disk("fat-loop.img"),
            *options,
            env={"TERM": "xterm", "NO_COLOR": "", **env},
            **{stream: device},
        )
        os.write(device, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(screen, 4096)
        os.close(device)
        return shown.removesuffix(b"END")

    def test_colour(self) -> None:
        self.assertIn(b"\x1b[", self.on_terminal("stdout"))
        self.assertNotIn(b"\x1b", self.on_terminal("stdout", NO_COLOR="1"))
        self.assertNotIn(b"\x1b", self.on_terminal("stdout", TERM="dumb"))
        self.assertNotIn(b"\x1b", self.on_terminal("stdout", "--color", "never"))
        self.assertIn(b"\x1b[", self.flopsy("audit", disk("fat-loop.img"), "--color", "always").stdout)

    def test_progress_is_shown_and_then_erased(self) -> None:
        self.assertRegex(
            self.on_terminal("stderr"), rb"\A\r1 image, 100%, \d+/s, 0:00:00 left\x1b\[K\r\x1b\[K\Z"
        )
        self.assertEqual(self.on_terminal("stderr", "--no-progress"), b"")

    def test_a_pipe_gets_neither(self) -> None:
        result = self.flopsy("audit", disk("fat-loop.img"))
        self.assertEqual((b"\x1b" in result.stdout, result.stderr), (False, b""))
