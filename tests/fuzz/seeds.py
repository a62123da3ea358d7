"""seeds.py BUILD OUT: a folder of first inputs for each fuzzing target, made from the fixtures."""

import bz2
import gzip
import hashlib
import json
import lzma
import random
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import specimens
import period_packers as period
from archival_seeds import archival_seeds
from capture_seeds import capture_seeds
from packers import bsdtar_of, lha_of, rar4_of, rar5_of, tar_of, zip_of, zstd_of

RENDER, DONORS, NAMES = 0x08, 0x10, 0x20  # options of disks.c

# Their harness takes a file's first bytes and its size.
SIZES = {
    "atr": [92176, 133136, 183952, 184336, 368272],
    "xfd": [92160, 133120, 183936, 184320, 368640],
    "d64": [174848, 175531, 197376, 206114, 351062, 535331, 822400, 1070662, 176640, 262144, 829440,
            832680],
    "x64": [174912, 175595, 349760, 819264],
    "img": [163840, 256256, 368640, 1000000],
}


def container_seeds(build: Path) -> dict[str, list[bytes]]:
    seeds: dict[str, list[bytes]] = {}
    for cylinders in ("1", "2"):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([build / "make-containers", folder, cylinders], check=True)
            for path in sorted(Path(folder).iterdir()):
                target, data = path.suffix[1:], path.read_bytes()
                sized = [data[:1024] + (size - 1).to_bytes(3, "little") for size in SIZES.get(target, [])]
                seeds.setdefault(target, []).extend(sized or [data])
    return seeds


def disk_seeds() -> list[bytes]:
    """Each base disk as it is, and after a few blows."""
    dice = random.Random(1)
    return [bytes([base, (RENDER, 0, DONORS, NAMES)[base % 4]]) + dice.randbytes(6 * blows)
            for base in range(96) for blows in (0, 4)]


def merge_seeds() -> list[bytes]:
    dice = random.Random(1)
    return [bytes([family, base]) + dice.randbytes(36) for family in range(8) for base in range(0, 48, 4)]


def packed_seeds(build: Path) -> list[bytes]:
    paths = sorted((build / "containers").iterdir())
    return [bytes([options]) + path.read_bytes()
            for path in paths if path.suffix in (".dcm", ".imd", ".td0", ".msa") for options in (0, 10)]


def archive_seeds(build: Path, image: bytes) -> list[bytes]:
    members = {"a/disk.atr": image, "\u00fc.d64": image[:300], "inner.gz": gzip.compress(image, mtime=0)}
    plain = {"A.ATR": image, "B.D64": image[:300]}
    tar = tar_of(members).rstrip(b"\0") + bytes(1536)
    seeds = [zip_of(members, method) for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)]
    seeds += [tar, zip_of({"inner.zip": seeds[1]}, zipfile.ZIP_BZIP2)]
    seeds += [lha_of(plain), rar4_of(plain), rar5_of(plain)]
    seeds += [bsdtar_of(plain, "--format=7zip", f"--options=compression={method}")
              for method in ("copy", "lzma1", "ppmd")]
    for data in (image, tar):
        seeds += [gzip.compress(data, mtime=0), bz2.compress(data), lzma.compress(data)]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("out.7z", "out.tar.zst"):
            out = Path(folder, name)
            run_flopsy(build, "recover", "atari-dos20s.atr", "--match", "README.*", "-o", str(out))
            seeds.append(out.read_bytes())
    return seeds


def period_seeds(image: bytes) -> list[bytes]:
    text = b"to be or not to be, " * 30
    members = {"A.ATR": image[:2000], "A.MAP": text}
    seeds = [period.arj_of(members, f"-m{method}") for method in (0, 1, 4)]
    seeds += [period.arc_of(members, options) for options in ("", "s", "q")]
    seeds += [period.zoo_of({"in/a.atr": text, **members}, method) for method in range(3)]
    seeds += [period.early_zip_of(members, *method) for method in ((1, 0), (6, 0), (6, 6))]
    seeds += [period.lha_member(b"IN/A.ATR", text, method, period.lz5(text), level) * 2
              for level, method in enumerate((b"-lh1-", b"-lz5-", b"-pm2-", b"-lh5-"))]
    seeds += [period.cab_of(members), period.old_rar_of([
        period.RarMember(b"a.atr\0\4\xdb\1\x2f\xac\x20\2", text, flags=0x200, comment=b"a"),
        period.RarMember(b"B.ATR", text, 29, period.rar3_literals(text))], b"b")]
    seeds += [b"MZ" + bytes(40) + seed for seed in seeds[::3]]
    seeds += [bsdtar_of(members, option) for option in ("--format=odc", "--format=newc", "-Z", "--lz4")]
    return seeds + [period.compress_of(text),
                    *(pack(text) + b"\x1a" * 9 for pack in (lzma.compress, zstd_of))]


def tar_seeds() -> list[bytes]:
    members = {"a.txt": b"text\n" * 300, "n" * 120: b"1", "empty": b""}
    seeds = [bsdtar_of(members, f"--format={form}") for form in ("gnutar", "pax")]
    return [*seeds, tar_of({"a/b/c.d64": bytes(range(256)) * 5, "a/d": b"d"}).rstrip(b"\0")]


def catalogue_seeds() -> list[bytes]:
    sha1, md5 = hashlib.sha1().hexdigest(), hashlib.md5().hexdigest()
    rom = f'<rom name="a.atr" size="0" crc="00000000" md5="{md5}" sha1="{sha1}" status="baddump"/>'
    texts = [
        '<?xml version="1.0"?><!DOCTYPE datafile [<!ENTITY e "x">]><datafile>'
        '<header><name>Set</name></header>'
        f'<game name="G &amp; \u00e9"><description>G</description>{rom}</game></datafile>',
        '<softwarelist name="l" description="L"><software name="g"><description>G</description>'
        f'<part name="flop1"><dataarea name="flop" size="0">{rom}</dataarea></part>'
        '</software></softwarelist>',
        'clrmamepro (\r\n\tname "Set"\r\n)\r\ngame (\r\n\tname "G \u00e9"\r\n'
        f'\trom ( name a.atr size 0 crc 00000000 md5 {md5} sha1 {sha1} flags baddump )\r\n)\r\n',
    ]
    encodings = ("utf-8", "utf-8-sig", "utf-16", "latin-1")
    eastern = [texts[2].replace("\u00e9", "\u4fe1\u9577\u306e").encode(code) for code in ("gbk", "cp932")]
    return [text.encode(encoding) for text in texts for encoding in encodings] + eastern


def content_seeds(build: Path) -> list[bytes]:
    samples = (Path(__file__).parent.parent / "unit" / "content_samples.h").read_text()
    seeds = [bytes.fromhex(value.replace('"', "")) for value in re.findall(r"_hex\[] =([^;]+)", samples)]
    saved = (build / "catalogue" / "truth").rglob("*")
    return seeds + specimens.seeds() + sorted({path.read_bytes()[:1024] for path in saved if path.is_file()})


def readable_seeds(build: Path) -> list[bytes]:
    documents = [b"\xfe\xfe\x0f\0\1\0\5X;\2\0\6Q\x81A\3\0\4:", b"Than\xeb yo\xf5 \x8d\nall.\r\n",
                 b"\x1d\x7d\0\0" + bytes(123) + b"\x1dText", b"\x0212 \x044 \x071 \x095 \x9bText"]
    return [bytes(3) + seed for seed in content_seeds(build) + documents]


def run_flopsy(build: Path, *arguments: str) -> bytes:
    result = subprocess.run([build / "flopsy", *arguments], cwd=build / "catalogue" / "disks",
                            stdout=subprocess.PIPE)
    if result.returncode not in (0, 1):
        sys.exit(f"flopsy {' '.join(arguments)} failed")
    return result.stdout


def record_seeds(build: Path) -> list[bytes]:
    disks = ["atari-loop.atr", "sparta-deleted.atr", "cbm-bad-sector.d64", "fat-cross-link.img"]
    runs = [run_flopsy(build, "audit", disk, "--format", "jsonl", *more)
            for disk in disks for more in ([], ["--quick"])]
    report = run_flopsy(build, "audit", *disks[:2], "--quick", "--format", "json")
    saved = runs[0].replace(b'"origin"', b'"output":"box/a/NAME","origin"')
    return [*runs, runs[1] + runs[3], runs[1].decode().encode("utf-16"), saved, report,
            json.dumps(json.loads(report), indent=1).encode()]


def journal_seeds() -> list[bytes]:
    bodies = [bytes([kind]) * 16 + struct.pack("<II", kind, 1) + b"a.atr\0cause\0{}" for kind in range(5)]
    entries = [struct.pack("<II", len(body), 0) + body for body in bodies]
    return [b"".join(entries[:count]) for count in (1, 4, 5)]


def bag_info_seeds() -> list[bytes]:
    text = "Source: Mus\u00e9e\r\nNote : two\n\tlines\nPayload-Oxum: 1.1\n"
    return [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")]


def main(build: Path, out: Path) -> None:
    targets = container_seeds(build)
    targets |= dict.fromkeys(("atari", "dos3", "sparta", "cbm", "fat"), disk_seeds())
    targets |= {"archive": archive_seeds(build, targets["atr"][0]), "dat": catalogue_seeds(),
                "record": record_seeds(build), "packed": packed_seeds(build), "merge": merge_seeds(),
                "content": content_seeds(build), "readable": readable_seeds(build)}
    targets |= {"period": period_seeds(targets["atr"][0]), "tar": tar_seeds()}
    targets |= {"journal": journal_seeds(), "bag-info": bag_info_seeds()}
    targets["grep"] = [bytes([n, n]) + b"the 12 ab \x9b\xc4AD \x04\x01\r\n" * 9 for n in range(15)]
    for target, seeds in archival_seeds(build, targets["td0"][0]).items():
        targets[target] = targets.get(target, []) + seeds
    targets |= capture_seeds(build)
    for target, seeds in targets.items():
        (out / target).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (out / target / f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
