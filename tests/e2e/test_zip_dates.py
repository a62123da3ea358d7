"""A zip has each date twice, and readers differ in which they believe."""

import struct
import subprocess
import time
import zipfile

from support import Case, disk, truth


class LateDates(Case):
    def test_every_year_of_fat_unpacks_as_itself(self) -> None:
        for year, month in ((1985, 3), (2040, 3), (2106, 1), (2106, 3), (2107, 12)):
            with self.subTest(year=year, month=month):
                image = bytearray(disk("fat-360k.img").read_bytes())
                struct.pack_into("<HH", image, image.index(b"README  TXT") + 22, 5 << 11 | 6 << 5 | 4,
                                 year - 1980 << 9 | month << 5 | 9)
                self.write("a.img", image)
                self.flopsy("recover", "a.img", "-o", "out.zip", "--force", status=0)
                with zipfile.ZipFile(self.folder / "out.zip") as archive:
                    self.assertEqual(archive.getinfo("a.img/README.TXT").date_time, (year, month, 9, 5, 6, 8))
                    self.assertEqual(archive.read("a.img/README.TXT"), truth("fat-360k.img")["README.TXT"])
                # From a pipe, bsdtar has only the local headers.
                for source in ("out.zip", "-"):
                    listing = subprocess.run(["bsdtar", "-tvf", source, "a.img/README.TXT"], cwd=self.folder,
                                             input=(self.folder / "out.zip").read_bytes(), check=True,
                                             stdout=subprocess.PIPE, env={"TZ": "UTC0"}).stdout
                    name = time.strftime("%b", (year, month, 9, 0, 0, 0, 0, 0, 0))
                    self.assertRegex(listing.decode(), f"{name} +9 +{year} ")
