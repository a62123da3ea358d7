"""A disk gives the same files in every container, and a broken container gives no wrong ones."""

from support import BUILD, Case, codes, sha256, truth

CONTAINERS = BUILD / "containers"
DISKS = {"atari-dos20s": ".atr", "atari-mydos-dd": ".atr", "cbm-1541": ".d64", "fat-360k": ".img"}


def true_digests(name: str) -> list[str]:
    base = next(base for base in DISKS if name.startswith(base))
    return sorted(map(sha256, truth(base + DISKS[base]).values()))


class ContainerTest(Case):
    def test_content_tells_the_container(self) -> None:
        paths = sorted(path for path in CONTAINERS.iterdir() if "thrice" not in path.name)
        names = [self.write(f"disk{number}", path.read_bytes()) for number, path in enumerate(paths)]
        records = self.records("audit", *names, status=0)
        self.assertEqual(len(records), 17)
        for path, record in zip(paths, records):
            with self.subTest(path.name):
                self.assertEqual(record["container"], path.suffix[1:].replace("img", "raw"))
                self.assertEqual(record["verdict"], "clean")
                self.assertEqual(sorted(file["sha256"] for file in record["files"]), true_digests(path.name))

    def test_a_cut_container_is_reported_and_vouches_for_nothing_wrong(self) -> None:
        paths = sorted(path for path in CONTAINERS.iterdir() if "thrice" not in path.name)
        names = [self.write(path.name, path.read_bytes()[:path.stat().st_size * 5 // 7]) for path in paths]
        for path, record in zip(paths, self.records("audit", *names), strict=True):
            with self.subTest(path.name):
                self.assertIn("image.truncated", codes(record))
                vouched = {file["sha256"] for file in record["files"]
                           if file["confidence"] in ("intact", "rebuilt")}
                self.assertLessEqual(vouched, set(true_digests(path.name)))
