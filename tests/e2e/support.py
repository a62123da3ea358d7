"""What the end-to-end tests share: the program, the catalogue of disks, and a scratch folder."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FLOPSY_BUILD", ROOT / "build"))
FLOPSY = BUILD / "sanitized" / "flopsy"
RELEASE = BUILD / "flopsy"  # for tests under a memory cap, where the sanitizers cannot start
MAKE_DISKS = BUILD / "make-disks"
DISKS = BUILD / "catalogue" / "disks"
TRUTH = BUILD / "catalogue" / "truth"

SANITIZER_STATUS = 99
ENVIRONMENT = {
    "ASAN_OPTIONS": f"exitcode={SANITIZER_STATUS}",
    "UBSAN_OPTIONS": f"exitcode={SANITIZER_STATUS}:print_stacktrace=1",
}

Record = dict[str, Any]


def disk(name: str) -> Path:
    """A disk of the catalogue, such as "fat-360k.img". Copy it before changing it."""
    path = DISKS / name
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not in the catalogue")
    return path


def truth(name: str) -> dict[str, bytes]:
    """Every file that was saved on that disk, by its path there, as it was before any damage."""
    return read_tree(TRUTH / disk(name).name)


def read_tree(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in sorted(folder.rglob("*")) if path.is_file()}


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def codes(record: Record) -> list[str]:
    return sorted(finding["code"] for finding in record["findings"])


def files(record: Record) -> dict[str, Record]:
    return {file["name"]: file for file in record["files"]}


class Case(unittest.TestCase):
    """Each test has an empty folder, `self.folder`, in which the program runs."""

    maxDiff = None

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="flopsy-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name: str, data: bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return path

    def copy(self, name: str, to: str | None = None) -> Path:
        """Puts a disk of the catalogue into the folder."""
        path = self.folder / (to or name)
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(disk(name), path)
        return path

    def flopsy(self, *arguments: str | bytes | Path, status: int | None = None, program: Path = FLOPSY,
               env: dict[str, str] | None = None, **options: Any) -> subprocess.CompletedProcess[bytes]:
        """Fails the test on a crash, or on an exit status other than `status`. Output is bytes."""
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300,
                   **options}
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        result = subprocess.run([program, *arguments], env={**os.environ, **ENVIRONMENT, **(env or {})},
                                **options)
        self.assertIn(result.returncode, (0, 1, 2) if status is None else (status,),
                      (result.stderr or b"").decode(errors="replace"))
        return result

    def records(self, *arguments: str | bytes | Path, **options: Any) -> list[Record]:
        """The records of a command: `self.records("audit", path)`."""
        output = self.flopsy(*arguments, "--format", "jsonl", **options).stdout
        return [json.loads(line) for line in output.splitlines()]

    def audit(self, *arguments: str | bytes | Path, **options: Any) -> Record:
        """The record of one image."""
        records = self.records("audit", *arguments, **options)
        self.assertEqual(len(records), 1)
        return records[0]
