"""An update that meets a fault leaves the earlier run whole, or can be finished by the next."""

import os
import shutil
import subprocess

from support import BUILD, RELEASE, Case, disk, read_tree
from packers import zip_of

STRIDE = int(os.environ.get("FLOPSY_ALLOCATION_STRIDE", "41"))


class Update(Case):
    """One disk is gone, one takes its folder, one has changed, and two are as they were."""

    def prepare(self, *options: str) -> None:
        self.command = [RELEASE, "recover", "../box", "-j1", *options, "--report", "run.jsonl", "--resume"]
        for name in ("box", "before"):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        self.copy("atari-deleted.atr", "box/a.atr")
        self.copy("cbm-loop.d64", "box/m.d64")
        self.copy("atari-dos20s.atr", "box/s.atr")
        self.write("box/z.zip", zip_of({"z.atr": disk("atari-loop.atr").read_bytes()}))
        (self.folder / "before").mkdir()
        subprocess.run(self.command, cwd=self.folder / "before", capture_output=True)
        (self.folder / "box/a.atr").unlink()
        self.copy("atari-dos20s.atr", "box/A.ATR")
        self.copy("cbm-1541.d64", "box/m.d64")

    def attempt(self, *before: str, again: bool = False,
                **settings: str) -> subprocess.CompletedProcess[bytes]:
        if not again:
            shutil.rmtree(self.folder / "here", ignore_errors=True)
            shutil.copytree(self.folder / "before", self.folder / "here")
        return subprocess.run([*before, *self.command], cwd=self.folder / "here", capture_output=True,
                              env={**os.environ, **settings})

    def left(self) -> dict[str, bytes]:
        return {name: data for name, data in read_tree(self.folder / "here").items()
                if not name.endswith(".journal")}

    def assert_ends_right(self, result: subprocess.CompletedProcess[bytes], right: dict[str, bytes]) -> None:
        if result.returncode != 1:
            self.assertIn(result.returncode, (2, -9), result.stderr)
            self.assertEqual(self.attempt(again=True).returncode, 1)
        left = self.left()
        self.assertEqual([name for name in {*left, *right} if left.get(name) != right.get(name)], [])

    def test_memory_runs_out(self) -> None:
        preload = str(BUILD / "failing_malloc.so")
        for options in (("-o", "out", "--bag", "--bag-info", "A: b", "--with-images"), ("-o", "out.zip")):
            self.prepare(*options)
            self.attempt(LD_PRELOAD=preload, ALLOCATION_COUNT="../count")
            right, count = self.left(), int((self.folder / "count").read_text())
            for number in range(1, count + 1, STRIDE):
                with self.subTest(options, allocation=number):
                    result = self.attempt(LD_PRELOAD=preload, FAIL_ALLOCATION=str(number))
                    self.assert_ends_right(result, right)

    def test_a_write_fails_or_a_kill_comes_at_any_step(self) -> None:
        if subprocess.run(["strace", "-o", os.devnull, "true"], stderr=subprocess.DEVNULL).returncode != 0:
            self.skipTest("this machine does not allow tracing")
        self.prepare("-o", "out", "--bag")
        for call, fault in (("write", "error=ENOSPC"), ("renameat", "signal=KILL"), ("syncfs", "error=EIO")):
            tracing = ("strace", "-o", "../trace", "-e", f"trace={call}")
            self.attempt(*tracing)
            right, count = self.left(), (self.folder / "trace").read_text().count(f"{call}(")
            for number in range(1, count + 1):
                with self.subTest(call, number=number):
                    result = self.attempt(*tracing, "-e", f"inject={call}:{fault}:when={number}")
                    self.assert_ends_right(result, right)
