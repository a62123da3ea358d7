"""The commands in the guide and the README are run as they stand, and must print what is shown."""

import os
import re
import shutil
from pathlib import Path

from support import BUILD, FLOPSY, ROOT, Case


class Transcripts(Case):
    def follow(self, page: str) -> int:
        shutil.copytree(BUILD / "samples", self.folder, dirs_exist_ok=True)
        blocks = re.findall(r"^```console\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
        steps = [step.splitlines() for block in blocks for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
        for command, *shown in steps:
            result = self.flopsy("-c", f"exec 2>&1; {command}", program=Path("sh"),
                                 env={"PATH": f"{FLOPSY.parent}:{os.environ['PATH']}"})
            printed = result.stdout.decode().splitlines()
            finds_damage = re.match("flopsy (audit|recover|report)", command)
            self.assertEqual(result.returncode, 1 if finds_damage else 0, (command, printed))
            self.assertEqual([line for line in shown if line != "..." and line not in printed], [], printed)
        return len(steps)

    def test_the_guide(self) -> None:
        self.assertGreater(self.follow("docs/guide.md"), 15)

    def test_the_readme(self) -> None:
        self.assertEqual(self.follow("README.md"), 1)


class Links(Case):
    def test_each_leads_to_a_page_and_a_heading(self) -> None:
        def anchors(page: Path) -> set[str]:
            headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
            return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

        links = [(page, *link) for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
                 for link in re.findall(r"\]\(([^:)#]*)#?([^:)]*)\)", page.read_text())]
        self.assertGreater(len(links), 100)
        for page, name, anchor in links:
            target = page.parent / name if name else page
            self.assertTrue(target.exists(), (page, name))
            self.assertTrue(not anchor or anchor in anchors(target), (page, name, anchor))
