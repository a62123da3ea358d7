"""The HTML report in headless Chromium, used as a curator would use it. Run by `make test-html`."""

import json
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from reports import HOSTILE, ReportCase, lines, saved_records, table, with_text  # noqa: E402
from scraps import Canvas  # noqa: E402
from support import DISKS, RELEASE, Record, disk, files, truth  # noqa: E402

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

    def search(self, words: str) -> list[str]:
        self.one("#search").send_keys(Keys.CONTROL, "a")
        self.one("#search").send_keys(words)
        return self.paths()

    def links(self) -> dict[str, Path]:
        """Where the links of the opened disks lead, by their titles."""
        pairs = self.browser.execute_script(
            "return [...document.querySelectorAll('.panel a')].map(link => [link.title, link.href])")
        self.assertEqual({urlparse(href).scheme for _, href in pairs} - {"file"}, set())
        return {title: Path(unquote(urlparse(href).path)) for title, href in pairs}

    def export(self) -> list[dict[str, str]]:
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior",
                                     {"behavior": "allow", "downloadPath": str(self.folder)})
        self.one("#export").click()
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: (self.folder / "flopsy-disks.csv").exists())
        return table(self.read("flopsy-disks.csv"))

    def test_overview_sorting_and_filters(self) -> None:
        self.collect()
        report = self.open("audit", "box")
        records = {record["path"]: record for record in report["images"]}
        self.assertRegex(self.one("#headline").text, f"^{len(records)} disk images .* 2 other files skipped$")
        self.assertEqual(self.texts(".tile:not(.again) strong"),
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

    def test_the_search_finds_files_and_shows_which(self) -> None:
        for name in ("atari-dos20s.atr", "cbm-1541.d64", "fat-360k.img"):
            self.copy(name)
        atari, cbm, fat = self.open("audit", ".", "--hash", "md5")["images"]
        everything = [atari["path"], cbm["path"], fat["path"]]
        notes = files(fat)["DOCS/NOTES.TXT"]
        for words, paths, marks in (
                ("*.bas", everything, ["HELLO.BAS"] * 3), ("*.ba", [], []),
                ("n?tes.*", [fat["path"]], [notes["name"]]),
                ("g*.prg", [cbm["path"]], ["GAME.EXE"]), ("*.atr", [atari["path"]], []),
                ("atari-binary", [atari["path"]], ["GAME.EXE"]),
                ("fat12 text *.bas", [fat["path"]], ["HELLO.BAS"]),
                (notes["sha256"].upper(), [fat["path"]], [notes["name"]]),
                (notes["md5"][:8], [fat["path"]], [notes["name"]]),
                (cbm["sha256"], [cbm["path"]], []), ("*a" * 30 + "(", [], [])):
            with self.subTest(words):
                self.assertEqual((self.search(words), self.texts(".matches mark")), (paths, marks))
        self.search("notes")
        self.one(".line").click()
        self.assertEqual(self.texts(".files .match .name"), self.texts(".files .name")[:1])
        self.assertEqual(self.texts(".files .match .name"), [notes["name"]])

    def test_hints_and_content_checks_are_shown_and_hints_found(self) -> None:
        first, second = saved_records()[:2]
        first["files"][0] |= {"hint": "Dear Dad, <b>", "content_check": "fails"}
        second["files"][0] |= {"hint": "Dad, dear"}
        self.write("run.jsonl", lines([first, second]))
        self.open("report", "run.jsonl")
        self.assertEqual(self.search('"dear dad"'), [first["path"]])
        self.one(".line").click()
        self.assertEqual(self.texts(".match .hint") + self.texts(".match .fails"),
                         ["Dear Dad, <b>", "fails its check"])

    def test_links_lead_to_the_saved_copies_and_texts(self) -> None:
        canvas = Canvas(self, "fat-360k.img")
        canvas.in_slack("README.TXT", b"the key is under the mat")
        canvas.image = canvas.image.replace(b"HELLO   BAS", b"#1 %41& BAS")
        canvas.image = canvas.image.replace(b"DATA    DAT", b"EVIL    HTM")
        out = self.folder / "a #?% ü" / "saved"
        (self.folder / "pages").mkdir()
        record, = self.records("recover", canvas.save("f.img"), "-o", out, "--text", "--free-space",
                               "--report", "run.jsonl", "--report", "pages/beside.html", program=RELEASE)
        self.flopsy("report", "run.jsonl", "--report", out / "inside.html", program=RELEASE)
        self.flopsy("report", "run.jsonl", "--saved", out, "--report", "again.html", program=RELEASE)
        expected = {each[key]: out / each[key] for each in record["files"] + record["free_space"]
                    for key in ("output", "text_output") if key in each}
        del expected["f.img/EVIL.HTM"]
        expected["the folder of f.img/EVIL.HTM, which a browser would run"] = out / "f.img"
        for page in ("pages/beside.html", out / "inside.html", "again.html"):
            self.browser.get((self.folder / page).as_uri())
            self.assertEqual(self.links(), expected)
        self.one(".read").click()
        self.assertEqual(self.one("body").text.split(), truth("fat-360k.img")["README.TXT"].decode().split())

        self.open("recover", "f.img", "-o", "out.zip")
        self.assertEqual((self.links(), len(self.texts(".files .name"))), ({}, 5))

    def test_the_url_keeps_the_filters_and_the_open_disk(self) -> None:
        self.collect()
        self.open("audit", "box")
        start = self.browser.current_url
        self.search("*.bas")
        Select(self.one("#verdict")).select_by_value("damaged")
        self.saying("th button", "Disk").click()
        self.saying("th button", "Disk").click()
        self.saying(".line", "fat-cross-link").click()
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: "disk=" in self.browser.current_url)
        paths, url = self.paths(), self.browser.current_url
        for way in ("about:blank", start + "#verdict=clean"):  # loaded anew, and only the fragment changed
            self.browser.get(way)
            self.browser.get(url)
            WebDriverWait(self.browser, 60, 0.05).until(lambda _: self.paths() == paths)
            self.assertEqual(self.texts("[aria-expanded=true]"), ["box/fat-cross-link.img"])
            self.assertEqual(self.one("#search").get_attribute("value"), "*.bas")
            self.assertEqual(self.browser.current_url, url)
        self.browser.get("about:blank")
        self.browser.get(start + "#trait=__proto__&verdict=%3Cb%3E&page=99&sort=x&disk=%ff")
        self.assertEqual(self.one("#count").text, "16 disks")
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: self.browser.current_url == start)

    def test_the_filtered_list_is_exported(self) -> None:
        saved = saved_records()
        records = [{**saved[i % len(saved)], "path": f"{'=+-@'[i % 4]}ü;\"{i}\"\n", "label": " =1+1"}
                   for i in range(400)]
        self.write("run.jsonl", lines(records))
        self.open("report", "run.jsonl")
        Select(self.one("#verdict")).select_by_value("clean")
        self.search("hello.*")
        wanted = [record for record in records
                  if record["verdict"] == "clean" and "HELLO.BAS" in files(record)]
        self.assertTrue(100 < len(wanted) < len(records))
        self.assertCountEqual(
            [(row["path"], row["label"], int(row["files"]), row["matching_files"]) for row in self.export()],
            [("'" + record["path"].replace("\n", "\\u000a"), "' =1+1", len(record["files"]), "HELLO.BAS")
             for record in wanted])

    def test_on_a_phone_the_table_is_near_the_top(self) -> None:
        self.collect()
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                     {"width": 360, "height": 640, "deviceScaleFactor": 2, "mobile": True})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        self.open("recover", "box", "-o", "out", "--text")
        self.assertLess(self.one(".line").rect["y"], 640 / 2)
        self.open_every_row()
        self.assertEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)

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

    def test_disks_to_dump_again_are_set_apart(self) -> None:
        names = ["cbm-bad-sector.d64", "cbm-loop.d64", "fat-truncated.img"]
        for name in names:
            self.copy(name)
        self.open("audit", *names)
        self.assertEqual(self.texts("#again li"), ["cbm-bad-sector.d64 --tracks c=16:h=0",
                                                   "fat-truncated.img --tracks c=33-39:h=0-1"])
        self.one(".tile.again").click()
        self.assertEqual({row["path"]: row["dump_again_tracks"] for row in self.export()},
                         {names[0]: "c=16:h=0", names[2]: "c=33-39:h=0-1"})
        self.saying("#again button", "cbm").click()
        self.assertEqual(self.texts(".panel .tracks"), ["--tracks c=16:h=0"])

    def test_notes_do_not_count_among_the_commonest(self) -> None:
        self.write("run.jsonl", lines([
            {**saved_records()[0], "path": path,
             "findings": [{"code": "chain.orphan", "severity": severity, "message": ""}]}
            for path, severity in (("a", "note"), ("b", "warning"), ("c", "note"))]))
        self.open("report", "run.jsonl")
        figure = self.saying("#overview .figure", "chain.orphan")
        figure.click()
        self.assertEqual((figure.text[-1], self.paths()), ("1", ["b"]))
        Select(self.one("#code")).select_by_value("chain.orphan (note)")
        self.assertEqual(self.paths(), ["a", "c"])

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
