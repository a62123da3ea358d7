"""The HTML report in headless Chromium, used as a curator would use it. Run by `make test-html`."""

import json
import shutil
import sys
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from reports import HOSTILE, ReportCase, lines, saved_records, with_text  # noqa: E402
from support import DISKS, RELEASE, Record, disk, files  # noqa: E402

WORST_FIRST = ["damaged", "unreadable", "irregular", "unsupported", "no-filesystem", "clean"]
# For each row of the map's grid, how opaque the corner of each cell is drawn.
OPACITIES = """
    const [canvas, columns, rows] = arguments, pitch = canvas.width / columns;
    const top = canvas.height - rows * pitch;
    const pen = new OffscreenCanvas(canvas.width, canvas.height)
        .getContext('2d', { willReadFrequently: true });
    pen.drawImage(canvas, 0, 0);
    return [...Array(rows).keys()].map(row => [...Array(columns).keys()].map(column =>
        pen.getImageData(column * pitch + 2, top + (row + 0.3) * pitch, 1, 1).data[3]));
"""


class Page(ReportCase):
    browser: webdriver.Chrome

    @classmethod
    def setUpClass(cls) -> None:
        options = webdriver.ChromeOptions()
        # The sandbox cannot start for root, and the pages are our own.
        for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1360,1100",
                     "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self) -> None:
        self.assertEqual(self.browser.get_log("browser"), [])

    def open(self, *arguments: str | Path) -> Record:
        self.flopsy(*arguments, "--report", "page.html", "--report", "same.json", program=RELEASE)
        self.browser.get((self.folder / "page.html").as_uri())
        return json.loads(self.read("same.json"))

    def one(self, selector: str) -> WebElement:
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector: str) -> list[str]:
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)", selector)

    def saying(self, selector: str, text: str) -> WebElement:
        place = next(place for place, each in enumerate(self.texts(selector)) if text in each)
        return self.browser.find_elements(By.CSS_SELECTOR, selector)[place]

    def paths(self) -> list[str]:
        return self.texts(".line .disk button")

    def press(self, *keys: str) -> None:
        ActionChains(self.browser).send_keys(*keys).perform()

    def open_every_row(self) -> None:
        self.browser.execute_script("document.querySelectorAll('.line').forEach(line => line.click())")
        self.assertEqual(len(self.texts(".panel")), len(self.paths()))

    def test_overview_sorting_and_filters(self) -> None:
        self.collect()
        report = self.open("audit", "box")
        records = {record["path"]: record for record in report["images"]}
        self.assertRegex(self.one("#headline").text, f"^{len(records)} disk images .* 2 other files skipped$")
        self.assertEqual(self.texts(".tile strong"),
                         [str(report["summary"]["files"][key]) for key in ("at_risk", "won_back")])
        self.assertEqual([records[path]["verdict"] for path in self.paths()],
                         sorted((record["verdict"] for record in records.values()), key=WORST_FIRST.index))

        for reverse in (True, False):
            self.saying("th button", "Files").click()
            counts = [len(records[path]["files"]) for path in self.paths()]
            self.assertEqual(counts, sorted(counts, reverse=reverse))

        self.saying("#overview .figure", "chain.cross-link").click()
        self.assertEqual(self.paths(), ["box/fat-cross-link.img"])
        self.one("[type=reset]").click()
        Select(self.one("#verdict")).select_by_value("clean")
        self.one("#search").send_keys("notes.txt MYDOS")
        self.assertEqual(self.paths(), ["box/a/atari-mydos-dd.atr"])
        self.assertEqual(self.one("#count").text, f"1 of {len(records)} disks")
        self.one(".line").click()
        self.assertIn("DOCS/NOTES.TXT", self.texts(".files .name"))

    def test_pointing_at_a_file_lights_its_chain(self) -> None:
        record, = self.open("audit", disk("atari-dos20s.atr"))["images"]
        ActionChains(self.browser).move_to_element(self.saying(".files tr", "GAME.EXE")).perform()
        rows = self.browser.execute_script(OPACITIES, self.one("canvas.grid"), 40, 18)
        lit = sorted(track * 18 + sector + 1 for sector, row in enumerate(rows)
                     for track, opacity in enumerate(row) if opacity == 255)
        self.assertEqual(f"{lit[0]}-{lit[-1]}", files(record)["GAME.EXE"]["units"])
        self.assertEqual(self.one("figcaption").text, f"GAME.EXE: {len(lit)} sectors, from sector {lit[0]} "
                                                      f"(track {(lit[0] - 1) // 18})")

    def test_the_map_has_the_zones_of_a_1541(self) -> None:
        self.open("audit", disk("cbm-1541.d64"))
        ActionChains(self.browser).move_to_element(self.one("h1")).perform()
        rows = self.browser.execute_script(OPACITIES, self.one("canvas.grid"), 35, 21)
        self.assertEqual([sum(opacity > 0 for opacity in track) for track in zip(*rows)],
                         [21] * 17 + [19] * 7 + [18] * 6 + [17] * 5)

    def test_by_keyboard_alone(self) -> None:
        self.open("audit", disk("cbm-1541.d64"), disk("cbm-cross-link.d64"))
        ActionChains(self.browser).move_to_element(self.one("h1")).perform()

        def tab_to(selector: str) -> None:
            for _ in range(50):
                if self.browser.execute_script(f"return document.activeElement.matches('{selector}')"):
                    return
                self.press(Keys.TAB)
            self.fail(f"{selector} cannot be reached")

        self.press("/", "cross")
        tab_to(".disk button")
        self.press(Keys.ENTER)
        tab_to(".findings li")
        self.assertRegex(self.one("figcaption").text, r"^chain\.")
        tab_to("canvas.grid")
        self.press(Keys.RIGHT * 17, Keys.DOWN)
        self.assertEqual(self.one("figcaption").text, "18/1: system")

    def test_duplicates_lead_to_their_disks(self) -> None:
        self.copy("atari-free-count.atr", "worn.atr")
        self.copy("atari-dos20s.atr", "sound.atr")
        self.open("audit", "worn.atr", "sound.atr")
        self.assertEqual(self.texts("#duplicates li"), ["sound.atr★ soundest", "worn.atr"])
        self.saying("#duplicates button", "worn").click()
        self.assertEqual(self.texts("[aria-expanded=true]"), ["worn.atr"])

    def test_every_kind_of_disk_opens(self) -> None:
        for options in ([], ["--quick"]):
            report = self.open("audit", DISKS, *options)
            seen = 0
            while True:
                self.open_every_row()
                seen += len(self.paths())
                if not self.one("#next").is_enabled():
                    break
                self.one("#next").click()
            self.assertEqual(seen, len(report["images"]))

    def test_no_disks(self) -> None:
        self.write("box/notes.txt", b"none here\n")
        self.open("audit", "box")
        self.assertEqual(self.one("#count").text, "0 disks")

    def test_hostile_names_stay_text(self) -> None:
        self.write("run.jsonl", lines(with_text(saved_records(), lambda text: text + HOSTILE)))
        self.open("report", "run.jsonl")
        self.open_every_row()
        self.assertEqual((self.browser.title, self.texts("img")), ("flopsy report", []))
        for text in self.paths() + self.texts(".files .name"):
            self.assertIn("=1+1</script><img src=x", text)
            self.assertNotIn("\u202e", text)

    def test_ten_thousand_disks_make_one_page_of_rows(self) -> None:
        saved = saved_records()
        self.write("run.jsonl", lines([{**saved[i % len(saved)], "path": f"box {i // 100}/disk {i}.img"}
                                       for i in range(10_000)]))
        self.open("report", "run.jsonl")
        self.assertEqual((self.one("#count").text, len(self.paths())), ("10,000 disks", 100))
        self.assertLess(len(self.texts("main *")), 5000)
        self.one("#search").send_keys("9876")
        self.assertEqual(self.paths(), ["box 98/disk 9876.img"])
        self.open_every_row()
