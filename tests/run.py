"""Runs cmocka programs and unittest files side by side, and adds up their results."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

HANG_SECONDS = 900

PASSED = re.compile(r"^\[       OK \] |(?:^| \.\.\. )ok$", re.MULTILINE)
FAILED = re.compile(r"^\[  FAILED  \] (\d+) test|^FAILED \((?:failures|errors)=(\d+)", re.MULTILINE)
SKIPPED = re.compile(r"^\[  SKIPPED \] (\d+) test|^(?:OK|FAILED) \(.*skipped=(\d+)", re.MULTILINE)
ROUTINE = re.compile(r"^\[ RUN      \] (.*)\n\[       OK \] \1\n|^.* \.\.\. ok\n", re.MULTILINE)


@dataclass
class Outcome:
    suite: Path
    passed: int
    failed: int
    skipped: int
    seconds: float
    output: str


def total(pattern: re.Pattern[str], output: str) -> int:
    return sum(int(cmocka or unittest) for cmocka, unittest in pattern.findall(output))


def run_suite(suite: Path) -> Outcome:
    command = [str(suite)]
    if suite.suffix == ".py":
        command = [sys.executable, "-B", "-m", "unittest", "discover", "-v"]
        command += ["-s", str(suite.parent), "-p", suite.name]
    started = time.monotonic()
    try:
        process = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                 stderr=subprocess.STDOUT, timeout=HANG_SECONDS)
        raw, succeeded = process.stdout, process.returncode == 0
    except subprocess.TimeoutExpired as expired:
        raw, succeeded = (expired.stdout or b"") + b"\nstopped: it seems to hang\n", False
    output = raw.decode(errors="replace")
    passed, skipped = len(PASSED.findall(output)), total(SKIPPED, output)
    # A crash or a leak leaves no count, and a suite that ran nothing has proved nothing.
    failed = 0 if succeeded and passed + skipped > 0 else max(1, total(FAILED, output))
    return Outcome(suite, passed, failed, skipped, time.monotonic() - started, output)


def main(arguments: list[str]) -> int:
    # Debian keeps mkfs.fat and fsck.fat off an ordinary user's path.
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    os.environ.setdefault("UBSAN_OPTIONS", "print_stacktrace=1")
    passed = failed = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for outcome in pool.map(run_suite, map(Path, arguments)):
            if outcome.failed:
                print(ROUTINE.sub("", outcome.output))
            mark = "FAIL" if outcome.failed else "ok"
            skipped = f", {outcome.skipped} skipped" if outcome.skipped else ""
            print(f"{mark:4} {outcome.suite.name:32} {outcome.passed + outcome.failed:4} tests "
                  f"{outcome.seconds:6.1f} s{skipped}", flush=True)
            passed += outcome.passed
            failed += outcome.failed
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
