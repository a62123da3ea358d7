"""Which files a run takes, in what order, and what it says about those that are no disks."""

import json
import os
import struct
import subprocess

from packers import zip_of
from support import Case, disk, read_tree, sha256, truth

SOUND = "atari-dos20s.atr"


class Inputs(Case):
    def paths(self, *arguments: str | bytes, **options: object) -> list[str]:
        return [record["path"] for record in self.records("audit", "--quick", *arguments, **options)]

    def skipped(self, *arguments: str) -> int:
        return int(
            json.loads(self.flopsy("audit", "--format", "json", *arguments).stdout)["summary"]["skipped"]
        )


class Walk(Inputs):
    def test_arguments_as_given_and_folders_sorted_bytewise(self) -> None:
        ordered = [
            "z.atr",
            "box/10.ATR",
            "box/9",
            "box/B.txt",
            "box/a/x.atr",
            "box/a.atr",
            "box/é.atr",
            "a.atr",
        ]
        for name in sorted(ordered):
            self.copy(SOUND, name)
        self.assertEqual(self.paths("z.atr", "box//", "a.atr", status=0), ordered)

    def test_a_name_that_is_not_utf8(self) -> None:
        self.copy(SOUND, os.fsdecode(b"box/caf\xe9.atr"))
        self.assertEqual(self.paths("box", status=0), ["box/caf%E9.atr"])

    def test_links_are_followed_but_never_in_a_loop(self) -> None:
        self.copy(SOUND, "box/real/x.atr")
        self.copy(SOUND, "far/y.atr")
        for link, target in (
            ("box/a", "real"),
            ("box/far1", "../far"),
            ("box/far2", "../far"),
            ("box/up", ".."),
            ("box/real/back", ".."),
            ("far/box", "../box"),
            ("far/self", "."),
            ("box/me", "me"),
            ("box/z.atr", "real/x.atr"),
        ):
            (self.folder / link).symlink_to(target)
        self.assertEqual(self.paths("box", status=0), ["box/far1/y.atr", "box/real/x.atr", "box/z.atr"])

    def test_what_is_no_disk_is_counted(self) -> None:
        self.copy(SOUND, "box/x.atr")
        self.write("box/readme.txt", b"Side B is blank.\n" * 99)
        self.write("box/empty", b"")
        self.write("box/docs.zip", zip_of({"a.txt": b"a", "b.txt": b"b"}))
        os.mkfifo(self.folder / "box/pipe")
        (self.folder / "box/device").symlink_to("/dev/zero")
        self.assertEqual(self.paths("box", status=0), ["box/x.atr"])
        self.assertEqual(self.skipped("box"), 6)

    def test_bad_inputs_get_records_and_the_run_goes_on(self) -> None:
        self.write("box/empty.D64", b"")
        self.write("box/text.atr", b"Side B is blank.\n")
        self.write("notes", b"Side B is blank.\n")
        os.mkfifo(self.folder / "pipe")
        (self.folder / "box/link.img").symlink_to("gone")
        self.copy(SOUND, "x.atr")
        result = self.flopsy(
            "audit", "--format", "jsonl", "gone", "box", "notes", "pipe", "/dev/zero", "x.atr", status=2
        )
        records = [json.loads(line) for line in result.stdout.splitlines()]
        self.assertEqual([record["verdict"] for record in records], ["unreadable"] * 7 + ["clean"])
        causes = {record["path"]: record["findings"][0]["message"] for record in records[:7]}
        self.assertEqual(
            result.stderr.decode(), "".join(f"flopsy: {path}: {why}\n" for path, why in causes.items())
        )
        self.assertEqual(causes["gone"], "cannot be opened: No such file or directory")
        self.assertEqual(causes["box/empty.D64"], "the file is empty")
        self.assertEqual(causes["box/link.img"], "a symbolic link that leads nowhere")
        self.assertEqual(causes["/dev/zero"], "a device or a socket, not a file")

    def test_a_named_pipe_is_read(self) -> None:
        image = disk(SOUND).read_bytes()
        self.assertEqual(self.audit("/dev/stdin", input=image, status=0)["sha256"], sha256(image))

    def test_out_is_named_from_the_last_part(self) -> None:
        self.copy(SOUND, "deep/box/in/x.atr")
        for number, (argument, place) in enumerate(
            (("deep/box/", "box/in/x.atr"), ("deep/box/.", "in/x.atr"), ("deep/box/in/x.atr", "x.atr"))
        ):
            self.flopsy("recover", argument, "-o", f"out{number}", status=0)
            self.assertEqual(read_tree(self.folder / f"out{number}" / place), truth(SOUND))

    def test_each_partition_gets_a_record(self) -> None:
        floppy = disk("fat-360k.img").read_bytes()
        slots = b"".join(struct.pack("<4xB3xII", 1, 1 + 720 * number, 720) for number in range(2))
        image = bytes(0x1BE) + slots + bytes(32) + b"\x55\xaa" + floppy + disk("fat-deleted.img").read_bytes()
        self.write("hd.img", image)
        self.write("a.zip", zip_of({"hd.img": image}))
        records = self.records("recover", "hd.img", "a.zip", "-o", "out", status=0)
        self.assertEqual(
            [(record["path"], len(record["findings"]) != 0) for record in records],
            [
                ("hd.img", False),
                ("hd.img/partition-2", True),
                ("a.zip/hd.img", False),
                ("a.zip/hd.img/partition-2", True),
            ],
        )
        self.assertEqual(read_tree(self.folder / "out/hd.img/partition-1"), truth("fat-360k.img"))
        self.assertIn(b"AME", self.flopsy("ls", "a.zip/hd.img/partition-2", status=0).stdout)


class Lists(Inputs):
    NAMES = ["b.atr", "in/Spaß am Spiel.atr", "a.atr"]

    def setUp(self) -> None:
        super().setUp()
        for name in self.NAMES:
            self.copy(SOUND, name)

    def test_as_people_save_them(self) -> None:
        text = "\n".join(self.NAMES) + "\n"
        windows = text.replace("\n", "\r\n")
        for saved in (
            text.encode(),
            text.strip().encode(),
            windows.encode("utf-8-sig"),
            windows.encode("utf-16"),
            text.encode("utf-16-le"),
            text.encode("utf-16-be"),
            ("\ufeff" + text).encode("utf-16-be"),
            text.encode("utf-32"),
            text.encode("utf-32-le"),
            text.encode("utf-32-be"),
            windows.encode("cp1252") + b"\x1a",
            text.replace("\n", "\r").encode(),
            text.replace("\n", " \n\n \t\n").encode(),
            text.replace("/", "\\").encode(),
            text.replace("\n", ",,\n,,\n").encode(),
            "".join(f'"{name}";""\n""\n' for name in self.NAMES).encode(),
            "".join(f'"{name}"\r\n' for name in self.NAMES).encode(),
        ):
            with self.subTest(saved):
                self.assertEqual(self.paths("--files-from", "-", input=saved, status=0), self.NAMES)

    def test_a_name_that_exists_is_taken_as_it_stands(self) -> None:
        self.copy(SOUND, "a.atr ")
        self.write("list", b"a.atr \n")
        self.assertEqual(self.paths("b.atr", "--files-from", "list", status=0), ["b.atr", "a.atr "])

    def test_names_that_end_in_nul(self) -> None:
        self.copy(SOUND, "two\nlines")
        listed = b"a.atr\0two\nlines\0"
        self.assertEqual(len(self.paths("--files-from", "-", "-0", input=listed, status=0)), 2)
        self.assertIn(b"give -0", self.flopsy("audit", "--files-from", "-", input=listed, status=2).stderr)

    def test_an_empty_list(self) -> None:
        result = self.flopsy("audit", "--files-from", "-", input=b"", status=0)
        self.assertEqual(result.stderr, b"flopsy: no disk image was found\n")

    def test_a_missing_list(self) -> None:
        self.assertEqual(
            self.flopsy("audit", "--files-from", "gone", status=2).stderr,
            b"flopsy: gone: the list cannot be read: No such file or directory\n",
        )


class OutputsAmongInputs(Inputs):
    def test_an_input_is_never_an_output(self) -> None:
        self.copy(SOUND, "box/x.json")
        self.write("a.zip", zip_of({"x.atr": disk(SOUND).read_bytes()}))
        self.write("list.txt", b"a.zip\n")
        os.link(self.folder / "box/x.json", self.folder / "twin.jsonl")
        before = read_tree(self.folder)
        for arguments in (
            ("recover", "a.zip", "-o", "./a.zip", "--force"),
            ("recover", "box", "-o", "box", "--force"),
            ("recover", "--files-from", "list.txt", "-o", "a.zip", "--force"),
            ("recover", "box", "--donors", "a.zip", "-o", "a.zip", "--force"),
            ("audit", "box/x.json", "--report", "twin.jsonl"),
            ("audit", "box", "--report", "twin.jsonl"),
            ("audit", ".", "--files-csv", "a.zip"),
            ("audit", "--files-from", "list.txt", "--report", "list.txt"),
        ):
            with self.subTest(arguments):
                self.assertIn(b"input", self.flopsy(*arguments, status=2).stderr)
                self.assertEqual(read_tree(self.folder), before)

    def test_outputs_in_an_input_folder_are_not_audited(self) -> None:
        self.copy(SOUND, "box/a.atr")
        self.copy(SOUND, "box/out/old.atr")
        records = self.records("recover", "box", "-o", "box/out", "--force", status=0)
        self.assertEqual([record["path"] for record in records], ["box/a.atr"])

    def test_only_an_earlier_out_is_replaced_in_an_input_folder(self) -> None:
        self.copy(SOUND, "box/a.atr")
        for out, *options in (["box/out.zip"], ["box/out.tar.gz", "--bag"]):
            self.write(out, b"neither a disk nor an archive")
            for _ in range(2):
                records = self.records("recover", "box", "-o", out, *options, "--force", status=0)
                self.assertEqual([record["path"] for record in records], ["box/a.atr"])
            (self.folder / out).unlink()
        for precious in (zip_of({"old.atr": disk(SOUND).read_bytes()}), disk(SOUND).read_bytes()):
            path = self.write("box/deep/out.zip", precious)
            result = self.flopsy("recover", "box", "-o", path, "--force", status=2)
            self.assertIn(b"an input is never changed", result.stderr)
            self.assertEqual(path.read_bytes(), precious)
            self.flopsy("recover", "box/a.atr", "-o", path, "--force", status=0)

    def test_a_piped_run_is_not_replaced_by_its_own_report(self) -> None:
        run = self.flopsy("audit", disk(SOUND), "--format", "jsonl").stdout
        with self.write("run.jsonl", run).open("rb") as saved:
            result = self.flopsy("report", "-", "--report", "run.jsonl", stdin=saved, status=2)
        self.assertIn(b"input", result.stderr)
        self.assertEqual(read_tree(self.folder), {"run.jsonl": run})

    def test_reports_in_an_input_folder_are_not_counted(self) -> None:
        self.copy(SOUND, "box/a.atr")
        for _ in range(2):
            self.assertEqual(self.skipped("box", "--report", "box/run.jsonl", "--report", "box/run.html"), 0)

    def test_a_donor_in_a_folder_is_never_replaced(self) -> None:
        self.copy(SOUND, "box/a.atr")
        result = self.flopsy("repair", disk("cbm-loop.d64"), "-o", "box/a.atr", "--force", "--donors", "box",
                             status=2)
        self.assertIn(b"input", result.stderr)
        self.assertEqual(read_tree(self.folder), {"box/a.atr": disk(SOUND).read_bytes()})

    def test_resume_does_not_replace_a_strange_archive(self) -> None:
        self.write("run.jsonl", b"")
        self.write("out.zip", b"precious")
        self.flopsy("recover", disk(SOUND), "-o", "out.zip", "--resume", "--report", "run.jsonl", status=2)
        self.assertEqual((self.folder / "out.zip").read_bytes(), b"precious")

    def test_one_name_for_two_outputs(self) -> None:
        result = self.flopsy("audit", disk(SOUND), "--report", "a.csv", "--files-csv", "./a.csv", status=2)
        self.assertEqual(result.stderr, b"flopsy: ./a.csv: is named for two outputs\n")

    def test_a_closed_standard_output(self) -> None:
        self.flopsy(
            "audit",
            disk(SOUND),
            "--report",
            "run.jsonl",
            status=2,
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: os.close(1),
        )
        self.assertEqual(
            [json.loads(line)["verdict"] for line in (self.folder / "run.jsonl").open()], ["clean"]
        )
