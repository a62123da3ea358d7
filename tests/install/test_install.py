"""What gets installed, tried away from the checkout. Run by `make test-install`."""

import os
import pty
import re
import select
import subprocess
import sys
import tarfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from support import BUILD, RELEASE, ROOT, Case, read_tree, truth  # noqa: E402

DOCUMENTS = BUILD / "documents"


def run(*words: str | Path, cwd: Path = ROOT) -> str:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    result = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    if result.returncode != 0:
        raise AssertionError(f"{words} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def make(*words: str) -> str:
    return run("make", f"BUILD={os.path.relpath(BUILD, ROOT)}", *words)


def version() -> str:
    return run(RELEASE, "--version").split()[1]


def commands() -> list[str]:
    return re.findall(r"^  (\w+) ", run(RELEASE, "--help").split("Commands:")[1].split("\n\n")[0], re.M)


def options_of(command: str) -> set[str]:
    return set(re.findall(r"^  (?:-\w,|   ) (--[\w-]+)", run(RELEASE, command, "--help"), re.M))


class Installing(Case):
    def assert_recovers(self, program: Path) -> None:
        self.flopsy("recover", self.copy("fat-loop.img").name, "-o", "out", program=program, status=1)
        self.assertIn(truth("fat-loop.img")["GAME.EXE"], read_tree(self.folder / "out").values())

    def test_install_and_uninstall(self) -> None:
        places = [f"DESTDIR={self.folder}/a stage", "PREFIX=/opt/disks"]
        neighbour = self.write("a stage/opt/disks/share/doc/flopsy/notes", b"not ours")
        make("install", *places)
        prefix = self.folder / "a stage/opt/disks"
        for name in ["share/man/man1/flopsy.1", "share/bash-completion/completions/flopsy",
                     "share/zsh/site-functions/_flopsy", "share/doc/flopsy/docs/findings.md"]:
            self.assertEqual((prefix / name).stat().st_mode & 0o777, 0o644)
        self.assertTrue(list(prefix.glob("share/flopsy/*.schema.json")))
        self.assert_recovers(prefix / "bin/flopsy")
        make("uninstall", *places)
        self.assertEqual([path for path in prefix.rglob("*") if path.is_file()], [neighbour])

    def test_package(self) -> None:
        make("deb")
        package = BUILD / f"flopsy_{version()}_{run('dpkg', '--print-architecture').strip()}.deb"
        run("dpkg-deb", "--raw-extract", package, self.folder / "root")
        run("md5sum", "--check", "DEBIAN/md5sums", cwd=self.folder / "root")
        depends = run("dpkg-deb", "--field", package, "Depends")
        for library in ["libc6", "libarchive", "libjansson", "libnettle", "libutf8proc", "libxml2", "zlib1g"]:
            self.assertIn(library, depends)
        self.assertTrue((self.folder / "root/usr/share/zsh/vendor-completions/_flopsy").is_file())
        self.assert_recovers(self.folder / "root/usr/bin/flopsy")

    def test_source_archive_builds_and_makes_itself(self) -> None:
        make("dist")
        name = f"flopsy-{version()}"
        with tarfile.open(BUILD / f"{name}.tar.gz") as archive:
            archive.extractall(self.folder)
        source = self.folder / name
        run("make", "-j2", "CFLAGS=-O1", "all", "dist", cwd=source)
        self.assert_recovers(source / "build/flopsy")
        self.assertEqual((source / f"build/{name}.tar.gz").read_bytes(),
                         (BUILD / f"{name}.tar.gz").read_bytes())

    def test_clang_gives_the_same_records(self) -> None:
        names = [self.copy(name).name for name in ["atari-bad-link.atr", "cbm-deleted.d64", "fat-loop.img"]]
        self.assertEqual(self.records("audit", *names, program=BUILD / "clang/flopsy"),
                         self.records("audit", *names, program=RELEASE))

    def test_program_is_hardened(self) -> None:
        headers = run("readelf", "--wide", "--program-headers", "--dynamic", "--dyn-syms", RELEASE)
        for mark in ["GNU_RELRO", "NOW", "PIE", "__stack_chk_fail", "printf_chk"]:
            self.assertIn(mark, headers)
        self.assertRegex(headers, r"GNU_STACK.* RW ")


class Documents(Case):
    def test_man_page_has_all_that_help_has(self) -> None:
        result = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", DOCUMENTS / "flopsy.1"],
                                capture_output=True, text=True)
        self.assertEqual(result.stderr, "")
        self.assertGreaterEqual(len(commands()), 5)
        for command in commands():
            for words in [f"flopsy {command} ", *options_of(command)]:
                self.assertIn(words, result.stdout)

    def bash(self, *words: str) -> list[str]:
        """The words as bash splits them; the last is being typed."""
        script = ('. "$0"; COMP_WORDS=(flopsy "$@"); COMP_CWORD=$#; word=${!#}; '
                  '_flopsy flopsy "${word#=}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
        return run("bash", "-c", script, DOCUMENTS / "flopsy.bash", *words).split()

    def test_bash_completion(self) -> None:
        self.assertEqual(self.bash(""), commands())
        for command in commands():
            self.assertEqual(set(self.bash(command, "--")), options_of(command))
        self.assertEqual(self.bash("audit", "--format", "js"), ["json", "jsonl"])
        self.assertEqual(self.bash("audit", "--format", "=", "h"), ["html"])
        self.assertEqual(self.bash("recover", "--only", "="), ["live", "trusted", "all"])
        self.assertEqual(self.bash("audit", "--hash", "md5,c"), ["md5,crc32"])
        self.assertEqual(self.bash("explain", "chain.lo"), ["chain.loop"])
        self.assertEqual(self.bash("audit", "x"), [])

    def zsh(self, typed: str) -> str:
        """Types into a real zsh, presses Tab and Return, and returns the arguments that flopsy would get."""
        self.write("completions/_flopsy", (DOCUMENTS / "_flopsy").read_bytes())
        self.write(".zshrc", b"fpath=($PWD/completions $fpath); autoload compinit; compinit -u -D\n"
                             b"flopsy() { print -r -- $* >got; exit }; PS1=ready\n")
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        with subprocess.Popen(["zsh", "-d", "-i"], stdin=theirs, stdout=theirs, stderr=theirs,
                              cwd=self.folder, start_new_session=True,
                              env={**os.environ, "ZDOTDIR": str(self.folder), "TERM": "vt100"}) as shell:
            self.addCleanup(os.close, theirs)
            try:
                shown = b""
                while b"ready" not in shown and select.select([ours], [], [], 60)[0]:
                    shown += os.read(ours, 4096)
                os.write(ours, f"flopsy {typed}\t\n".encode())
                shell.wait(60)
            finally:
                shell.kill()
        return (self.folder / "got").read_text().strip()

    def test_zsh_completion(self) -> None:
        self.write("games.d64", b"")
        for typed, completed in [("aud", "audit"), ("audit --quic", "audit --quick"),
                                 ("audit --format=df", "audit --format=dfxml"),
                                 ("audit --hash md5,cr", "audit --hash md5,crc32"),
                                 ("recover -o out gam", "recover -o out games.d64"),
                                 ("explain chain.lo", "explain chain.loop")]:
            self.assertEqual(self.zsh(typed), completed)
