"""Vendors' and imagers' containers, and what a container or an archive says against its own bytes."""

import gzip
import hashlib
import shutil
import struct
import subprocess
import unittest
import zlib

from packers import flipped, tar_of, zstd_of
from support import BUILD, Case, Record, codes, disk, sha256, truth

ARCHIVAL = BUILD / "archival"
CONTAINERS = BUILD / "containers"
IMAGE = "fat-360k.img"


def vouched(record: Record) -> set[str]:
    return {file["sha256"] for file in record["files"] if file["confidence"] in ("intact", "rebuilt")}


class ArchivalCase(Case):
    def assert_whole(self, record: Record, name: str = IMAGE) -> None:
        self.assertEqual(
            (record["verdict"], vouched(record)), ("clean", set(map(sha256, truth(name).values())))
        )

    def assert_doubted(self, record: Record) -> None:
        self.assertEqual(
            (record["verdict"], codes(record).count("image.bad-header"), vouched(record)),
            ("damaged", 1, set()),
        )


class Containers(ArchivalCase):
    def test_content_tells_the_container(self) -> None:
        paths = sorted(path for path in ARCHIVAL.iterdir() if path.stem in ("pc", "packed", "old"))
        self.assertEqual(len(paths), 12)
        names = [self.write(f"disk{number}", path.read_bytes()) for number, path in enumerate(paths)]
        for path, record in zip(paths, self.records("audit", *names, status=0), strict=True):
            with self.subTest(path.name):
                self.assertEqual(record["container"], path.suffix[1:])
                self.assert_whole(record)

    def test_case_notes_and_comments_go_into_the_record(self) -> None:
        self.assertEqual(
            self.audit(ARCHIVAL / "pc.ewf")["details"]["ewf"],
            {
                "case_number": "1993-7",
                "evidence_number": "12",
                "description": "Blue label",
                "examiner": "M. M\u00fcller",
                "acquired": "2001-02-03T04:05:06",
            },
        )
        self.assertEqual(
            self.audit(ARCHIVAL / "pc.savedskf")["details"]["savedskf"], {"comment": "Disk 1 of 1"}
        )

    def test_each_disk_of_a_joined_d88_gets_a_record(self) -> None:
        records = self.records("audit", self.write("a.d88", (ARCHIVAL / "pc.d88").read_bytes() * 3).name)
        self.assertEqual(
            [record["path"] for record in records], ["a.d88", "a.d88/partition-2", "a.d88/partition-3"]
        )
        for record in records:
            self.assert_whole(record)

    def test_free_space_that_was_left_out_is_no_fault(self) -> None:
        ddi = bytearray((ARCHIVAL / "pc.ddi").read_bytes())
        ddi[0x64 + 6 * 60:0x64 + 6 * 80] = bytes(120)
        self.assert_whole(self.audit(self.write("a.ddi", ddi[:61 * 4608])))

    def test_a_partition_of_a_makers_type(self) -> None:
        whole = bytearray((CONTAINERS / "fat-360k-thrice.img").read_bytes())
        whole[0x1BE + 4] = 0xDE
        self.assertEqual(len(self.records("audit", self.write("a.img", whole), status=0)), 3)

    def test_a_failed_checksum_of_the_whole_disk_ends_every_promise(self) -> None:
        atr = bytearray(disk("atari-dos20s.atr").read_bytes())
        atr[8:12] = struct.pack("<I", zlib.crc32(atr))
        atr[15] = 2
        self.assert_whole(self.audit(self.write("a", atr)), "atari-dos20s.atr")
        for data in (
            bytes(atr),
            (ARCHIVAL / "pc.dc42").read_bytes(),
            (ARCHIVAL / "pc.savedskf").read_bytes(),
        ):
            self.assert_doubted(self.audit(self.write("a", flipped(data, len(data) - 999))))


def blake2sp(data: bytes) -> bytes:
    def node(part: bytes, offset: int, depth: int) -> bytes:
        return hashlib.blake2s(
            part,
            fanout=8,
            depth=2,
            inner_size=32,
            node_offset=offset,
            node_depth=depth,
            last_node=offset == 7 or depth == 1,
        ).digest()

    blocks = [data[at:at + 64] for at in range(0, len(data), 64)]
    return node(b"".join(node(b"".join(blocks[lane::8]), lane, 0) for lane in range(8)), 0, 1)


def rar5_with_blake2(data: bytes) -> bytes:
    size = bytes([len(data) & 0x7F | 0x80, len(data) >> 7 & 0x7F | 0x80, len(data) >> 14])
    extra = b"\x06\x03\x03" + bytes(4) + b"\x22\x02\x00" + blake2sp(data)
    file = bytes([2, 3, len(extra)]) + size + b"\0" + size + b"\x20\0\0\x05a.img" + extra
    heads = [bytes([len(body)]) + body for body in (b"\1\0\0", file, b"\5\0\0")]
    main, member, end = (struct.pack("<I", zlib.crc32(head)) + head for head in heads)
    return b"Rar!\x1a\x07\x01\x00" + main + member + data + end


class Archives(ArchivalCase):
    def test_a_stored_rar_member_is_held_to_its_blake2(self) -> None:
        for padding in (0, 1, 64, 449):
            packed = rar5_with_blake2(disk(IMAGE).read_bytes() + bytes(padding))
            self.assert_whole(self.audit(self.write("a.rar", packed)))
        self.assertEqual(self.audit(self.write("a.rar", flipped(packed, 9000)))["verdict"], "unreadable")

    def test_a_download_that_ends_in_zeros(self) -> None:
        tar = tar_of({f"{number}.img": disk(IMAGE).read_bytes() for number in range(3)})
        right = set(map(sha256, truth(IMAGE).values()))
        for packed in (tar, gzip.compress(tar), zstd_of(tar)):
            for kept in (7000, len(packed) // 3 + 7000, len(packed) // 2, len(packed) - 200):
                self.write("a", packed[:kept].ljust(len(packed), b"\0"))
                for record in self.records("audit", "a"):
                    self.assertLessEqual(vouched(record), right)
        records = self.records("audit", self.write("a", tar[:380_000].ljust(len(tar), b"\0")), status=2)
        self.assertEqual([record["verdict"] for record in records], ["clean", "damaged", "unreadable"])

    def test_a_tar_may_be_padded_to_a_large_record(self) -> None:
        self.assert_whole(
            self.audit(
                self.write(
                    "a", tar_of({"a.img": disk(IMAGE).read_bytes() + bytes(512)}).ljust(1 << 20, b"\0")
                )
            )
        )

    def test_a_disk_without_a_file_system_is_damaged_too(self) -> None:
        packed = gzip.compress(tar_of({"a.img": bytes(368640)}))
        self.assert_doubted(self.records("audit", self.write("a", flipped(packed, len(packed) - 8)))[0])


class OtherTools(ArchivalCase):
    def tool(self, *command: str) -> None:
        if not shutil.which(command[0]):
            raise unittest.SkipTest(f"{command[0]} is not installed")
        subprocess.run(command, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, check=True)

    def test_ewfacquire(self) -> None:
        self.copy("fat-1440k.img", "in.img")
        for form, packing in (
            ("encase6", "best"),
            ("encase6", "none"),
            ("encase1", "fast"),
            ("smart", "fast"),
            ("ftk", "none"),
        ):
            with self.subTest(form):
                folder = self.folder / (form + packing)
                folder.mkdir()
                self.tool(
                    "ewfacquire",
                    "-uq",
                    "-f",
                    form,
                    "-c",
                    packing,
                    "-S",
                    "1MiB",
                    "-e",
                    "Ann",
                    "-t",
                    f"{folder}/a",
                    "in.img",
                )
                record = self.audit(folder)
                self.assert_whole(record, "fat-1440k.img")
                self.assertEqual(record["details"]["ewf"]["examiner"], "Ann")
                self.assertEqual(
                    record["details"]["ewf"]["stored_md5"],
                    hashlib.md5(disk("fat-1440k.img").read_bytes()).hexdigest(),
                )

    def test_ddrescue(self) -> None:
        at = self.copy(IMAGE, "in").read_bytes().index(truth(IMAGE)["DATA.DAT"][:512])
        self.write("faults", f"0 +\n0 {at} +\n{at} 512 -\n{at + 512} {368640 - at - 512} +\n".encode())
        self.tool("ddrescue", "--test-mode=faults", "in", "a.img", "rescue.log")
        record = self.audit("a.img", status=1)
        self.assertEqual(
            [file["name"] for file in record["files"] if file["confidence"] != "intact"], ["DATA.DAT"]
        )

    def test_disk2zip(self) -> None:
        self.copy("cbm-1541.d64", "in.d64")
        self.tool("disk2zip", "in.d64", "GAME")
        self.assert_whole(self.audit("3!GAME"), "cbm-1541.d64")
