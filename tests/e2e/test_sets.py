"""Files that make one disk, and an image with its ddrescue map: in folders, in archives, and named."""

import gzip
import random
import subprocess
import zipfile

from packers import bsdtar_of, flipped, tar_of, zip_of
from support import BUILD, Case, Record, codes, disk, read_tree, sha256, truth

ARCHIVAL = BUILD / "archival"
CONTAINERS = BUILD / "containers"
IMAGE = "fat-360k.img"


def built(pattern: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(ARCHIVAL.glob(pattern))}


def td0_volumes(name: str) -> dict[str, bytes]:
    whole = (CONTAINERS / name).read_bytes()
    step = len(whole) // 3
    return {f"disk.TD{n}": whole[:12] + whole[12 + n * step:12 + (n + 1) * step] for n in range(3)}


def dcm_files(stem: str = "GAME") -> dict[str, bytes]:
    """A pass of 240 whole sectors in each, padded as by XMODEM."""
    atr = disk("atari-dos20s.atr").read_bytes()
    records = [b"\xc7" + atr[at:at + 128] for at in range(16, len(atr), 128)]
    return {
        f"{stem}{'ABC'[n]}.DCM": bytes([0xF9, n + 1 | (0x80 if n == 2 else 0)])
        + (n * 240 + 1).to_bytes(2, "little")
        + b"".join(records[n * 240:n * 240 + 240])
        + b"\x45"
        + b"\x1a" * 11
        for n in range(3)
    }


def mapfile(image: str, bad: range, size: int = 368640, options: str = "") -> bytes:
    blocks = [(0, bad.start, "+"), (bad.start, len(bad), "-"), (bad.stop, size - bad.stop, "+")]
    return (
        "# Mapfile. Created by GNU ddrescue version 1.27\n"
        f"# Command line: ddrescue -r 3 {options}/dev/fd0 /mnt/{image} map\n0x00000000 + 1\n"
        + "".join(f"0x{at:08X}  0x{length:08X}  {status}\n" for at, length, status in blocks)
    ).encode()


def vouched(record: Record) -> set[str]:
    return {file["sha256"] for file in record["files"] if file["confidence"] in ("intact", "rebuilt")}


def true_digests(name: str) -> set[str]:
    return set(map(sha256, truth(name).values()))


class SetCase(Case):
    def write_all(self, folder: str, members: dict[str, bytes]) -> None:
        for name, data in members.items():
            self.write(f"{folder}/{name}", data)


class Sets(SetCase):
    def setUp(self) -> None:
        super().setUp()
        self.sets = [
            (built("*!cbm.zipcode"), "cbm-1541.d64"),
            (dcm_files(), "atari-dos20s.atr"),
            (td0_volumes("fat-360k-lzhuf.td0"), IMAGE),
            (built("split.E0?"), IMAGE),
        ]
        self.members = {name: data for parts, _ in self.sets for name, data in parts.items()}

    def assert_sets(self, records: list[Record], folder: str) -> None:
        self.assertEqual(len(records), len(self.sets))
        for record, (parts, name) in zip(sorted(records, key=lambda record: record["path"]), self.sets):
            joined = b"".join(parts.values())
            self.assertEqual(
                (record["path"], record["verdict"], record["size"], record["sha256"], vouched(record)),
                (f"{folder}/{min(parts)}", "clean", len(joined), sha256(joined), true_digests(name)),
            )
            self.assertEqual(
                record["parts"],
                [{"name": part, "size": len(data), "sha256": sha256(data)} for part, data in parts.items()],
            )

    def test_in_a_folder_and_by_any_or_all_of_their_names(self) -> None:
        self.write_all("box", self.members)
        self.assert_sets(self.records("audit", "box", status=0), "box")
        self.assert_sets(self.records("audit", *(f"box/{name}" for name in self.members), status=0), "box")
        self.assert_sets(self.records("audit", *(f"box/{max(parts)}" for parts, _ in self.sets)), "box")

    def test_in_an_archive_in_any_order(self) -> None:
        names = random.Random(1).sample(sorted(self.members), len(self.members))
        mixed = {name: self.members[name] for name in names}
        large = zip_of({"film": bytes(5 << 20), **mixed}, zipfile.ZIP_STORED)
        for packed in (
            zip_of(mixed),
            large,
            gzip.compress(tar_of(mixed), 1),
            bsdtar_of(mixed, "--format=7zip"),
        ):
            self.write("a", packed)
            self.assert_sets(self.records("audit", "a", "--jobs", "3", status=0), "a")

    def test_folders_of_an_archive_keep_their_sets_apart(self) -> None:
        parts = built("split.E0?")
        self.write("a.zip", zip_of({f"{folder}/{name}": parts[name] for name in parts for folder in "xX"}))
        self.assertEqual(
            [(record["path"], record["verdict"]) for record in self.records("audit", "a.zip")],
            [("a.zip/x/split.E01", "clean"), ("a.zip/X/split.E01", "clean")],
        )

    def test_a_set_is_in_one_shard_and_can_be_resumed(self) -> None:
        self.write_all("box", self.members)
        shards = [self.records("audit", "box", "--shard", f"{n}/3") for n in (1, 2, 3)]
        self.assert_sets([record for shard in shards for record in shard], "box")

        self.write("a.zip", zip_of(self.members))
        self.flopsy("audit", "a.zip", "box", "--report", "run.jsonl", status=0)
        whole = (self.folder / "run.jsonl").read_bytes()
        for kept in (3, 6):
            self.write("run.jsonl", b"".join(whole.splitlines(keepends=True)[:kept]))
            self.flopsy("audit", "a.zip", "box", "--report", "run.jsonl", "--resume", status=0)
            self.assertEqual((self.folder / "run.jsonl").read_bytes(), whole)

    def test_commands_for_one_disk_take_any_part_or_the_folder(self) -> None:
        parts = built("split.E0?")
        self.write_all("box", parts)
        self.write("a.zip", zip_of(self.members))
        for path in ("box/split.E02", "box", "box/", "a.zip/split.E03"):
            self.assertEqual(self.flopsy("cat", path, "GAME.EXE", status=0).stdout, truth(IMAGE)["GAME.EXE"])

    def test_no_output_replaces_a_part(self) -> None:
        self.write_all("box", built("split.E0?"))
        (self.folder / "run.jsonl").symlink_to("box/split.E03")
        before = read_tree(self.folder)
        for command in (
            ("merge", "box/split.E01", disk(IMAGE), "--force", "-o", "box/split.E02"),
            ("audit", "box/split.E01", "--report", "run.jsonl"),
            ("audit", "box", "--report", "run.jsonl"),
        ):
            self.assertIn(b"an input is never changed", self.flopsy(*command, status=2).stderr)
        self.assertEqual(read_tree(self.folder), before)

    def test_an_incomplete_set_says_so_and_vouches_for_nothing_wrong(self) -> None:
        for number, (parts, name) in enumerate([*self.sets, (td0_volumes("fat-360k.td0"), IMAGE)]):
            for lost in parts:
                with self.subTest(lost):
                    folder = f"{number}-{lost}"
                    self.write_all(folder, {part: data for part, data in parts.items() if part != lost})
                    record = self.audit(folder)
                    self.assertTrue(
                        {"image.truncated", "image.bad-header"} & set(codes(record))
                        or record["verdict"] == "unreadable",
                        record["findings"],
                    )
                    self.assertLessEqual(vouched(record), true_digests(name))

    def test_a_part_that_fails_in_its_archive_is_left_out_and_named(self) -> None:
        parts = built("split.E0?")
        packed = zip_of(parts, zipfile.ZIP_STORED)
        record = self.audit(self.write("a.zip", flipped(packed, len(packed) // 2)))
        self.assertIn("split.E02 is left out: the zip member", str(record["findings"]))
        self.assertEqual([part["name"] for part in record["parts"]], ["split.E01", "split.E03"])
        self.assertEqual(vouched(record), true_digests(IMAGE))

    def test_names_alone_make_no_set(self) -> None:
        names = ["1!a", "2!a", "a.E01", "a.E02", "a.td0", "a.td1", "a00.0.raw", "a01.0.raw"]
        self.write_all("box", dict.fromkeys(names, disk(IMAGE).read_bytes()))
        self.write_all(
            "box", dict.fromkeys(["a1.dcm", "a2.dcm"], (CONTAINERS / "atari-dos20s.dcm").read_bytes())
        )
        self.assertEqual([record["verdict"] for record in self.records("audit", "box")], ["clean"] * 10)

    def test_kryoflux_prefixes_are_free(self) -> None:
        (self.folder / "made").mkdir()
        subprocess.run(
            [BUILD / "make-captures", "fat-360k", "none", "0", "2", "made/t.raw"], cwd=self.folder, check=True
        )
        streams = {path.name[1:]: path.read_bytes() for path in sorted((self.folder / "made").iterdir())}
        for prefix in ("", "disk1", "Twin", "twin"):
            self.write_all("box", {prefix + name: data for name, data in streams.items()})
        self.write_all(
            "box", {("x", "X")[n % 2] + name: data for n, (name, data) in enumerate(streams.items())}
        )
        self.write("box/00.0.raw", b"")
        self.assertEqual(
            [
                (record["path"], record["container"], len(record["parts"]))
                for record in self.records("audit", "box")
            ],
            [(f"box/{prefix}00.0.raw", "kryoflux", 4) for prefix in ("", "Twin", "disk1", "twin", "x")],
        )

    def test_a_capture_of_any_size_is_read_and_hashed_in_pieces(self) -> None:
        (self.folder / "box").mkdir()
        command = [BUILD / "make-captures", "fat-360k", "none", "0", "40", "box/t.raw", "t.scp"]
        subprocess.run(command, cwd=self.folder, check=True)
        contents = [b"".join(read_tree(self.folder / "box").values()), (self.folder / "t.scp").read_bytes()]
        records = self.records("audit", "box", "t.scp", "--max-image-size", "1M", status=0)
        self.assertEqual(
            [(record["size"], record["sha256"], vouched(record)) for record in records],
            [(len(data), sha256(data), true_digests(IMAGE)) for data in contents],
        )


class Maps(SetCase):
    def setUp(self) -> None:
        super().setUp()
        sound = disk(IMAGE).read_bytes()
        at = sound.index(truth(IMAGE)["GAME.EXE"][512:1024])
        self.bad = range(at, at + 512)
        self.image = sound[:at] + bytes(512) + sound[at + 512:]
        self.map = mapfile("then.img", self.bad)

    def assert_hole(self, record: Record) -> None:
        self.assertEqual((record["sha256"], record["verdict"]), (sha256(self.image), "damaged"))
        self.assertEqual(
            {file["name"]: file["gaps"] for file in record["files"] if "gaps" in file},
            {"GAME.EXE": [{"offset": 512, "size": 512}]},
        )

    def test_the_user_chooses_the_name(self) -> None:
        for number, (image, name) in enumerate(
            [
                ("a.img", "a.map"),
                ("a.img", "a.img.map"),
                ("a.img", "a.LOG"),
                ("a", "a.log"),
                ("then.img", "b.map"),
                ("a.img", "mapfile"),
                ("a.img.gz", "a.img.map"),
            ]
        ):
            with self.subTest((image, name)):
                data = gzip.compress(self.image, 1) if image.endswith(".gz") else self.image
                self.write_all(str(number), {image: data, name: self.map, "a.jpg": b"label"})
                record = self.audit(str(number))
                self.assert_hole(record)
                self.assertEqual(record["rescue_map"], name)

    def test_named_or_in_an_archive(self) -> None:
        members = {"a.map": self.map, "a.img": self.image}
        self.write_all("box", members)
        self.write("a.tgz", gzip.compress(tar_of(members), 1))
        for paths in (["box/a.img"], ["box/a.img", "box/a.map"], ["a.tgz"]):
            self.assert_hole(self.audit(*paths, status=1))
        self.assertIn(b"partial", self.flopsy("ls", "box/a.img").stdout)
        self.flopsy("repair", "box/a.img", "--force", "-o", "box/a.map", status=2)
        self.assertEqual(read_tree(self.folder / "box"), members)

    def test_as_people_save_it(self) -> None:
        shifted = mapfile("a.img", range(self.bad.start + 1024, self.bad.stop + 1024), 369664, "-i 2s -o0 ")
        bare = self.map[self.map.index(b"0x"):]
        for text in (b"\xef\xbb\xbf" + self.map.replace(b"\n", b"\r\n"), bare, shifted):
            self.write_all("box", {"a.img": self.image, "a.map": text})
            self.assert_hole(self.audit("box"))

    def test_a_map_belongs_to_one_image(self) -> None:
        sound = disk(IMAGE).read_bytes()
        self.write_all(
            "box",
            {
                "a.img": self.image,
                "a.map": self.map,
                "b.img": sound,
                "then.img": sound,
                "b.log": b"# 12 disks read\n0 errors\n",
            },
        )
        self.assertEqual(
            [record["verdict"] for record in self.records("audit", "box")], ["damaged", "clean", "clean"]
        )

    def test_a_map_whose_image_is_gone_is_left_alone(self) -> None:
        self.write_all("box", {"b.img": disk(IMAGE).read_bytes(), "then.map": self.map})
        self.assertEqual(self.audit("box")["verdict"], "clean")

    def test_what_a_cut_map_does_not_reach_is_unread(self) -> None:
        self.write_all("box", {"a.img": self.image, "a.map": self.map[:self.map.rindex(b"  -")]})
        self.assertLessEqual(vouched(self.audit("box", status=1)), true_digests(IMAGE))

    def test_a_later_partition_gets_its_share(self) -> None:
        whole = (CONTAINERS / "fat-360k-thrice.img").read_bytes()
        at = len(whole) - 368640 + self.bad.start
        self.write_all("box", {"a.img": whole, "a.map": mapfile("a.img", range(at, at + 1), len(whole))})
        self.assertEqual(
            [record["verdict"] for record in self.records("audit", "box")], ["clean", "clean", "damaged"]
        )
