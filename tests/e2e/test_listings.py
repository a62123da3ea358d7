"""GW-BASIC listings, held against PC-BASIC, which saves each program as tokens, protected and as text."""

import random
import subprocess

from pcbasic import Session
from pcbasic.basic.base.tokens import KEYWORDS

from support import Case, files


class Listings(Case):
    def compare(self, statements: list[str]) -> None:
        with Session(devices={"C": str(self.folder)}, current_device="C", input_streams=None,
                     output_streams=None) as basic:
            for number, statement in enumerate(statements, 1):
                basic.execute(f"{number} {statement}".encode("cp437"))
            basic.execute('SAVE "TOKENS.BAS": SAVE "LOCKED.BAS",P: SAVE "TEXT.BAS",A')
        expected = (self.folder / "TEXT.BAS").read_bytes().decode("cp437").rstrip("\x1a").splitlines()
        self.assertEqual(len(expected), len(statements))
        image = self.copy("fat-360k.img")
        subprocess.run(["mcopy", "-i", image, "TOKENS.BAS", "LOCKED.BAS", "::"], cwd=self.folder, check=True)
        found = files(self.audit(image))
        for name in ("TOKENS.BAS", "LOCKED.BAS"):
            self.assertEqual(found[name]["content_type"], "gw-basic")
            listing = self.flopsy("cat", "--text", image, name, status=0).stdout.decode()
            self.assertEqual(listing.splitlines(), expected)

    def test_every_keyword(self) -> None:
        keywords = [word.decode() for word in KEYWORDS.values()]
        self.assertGreater(len(keywords), 170)
        self.compare([f"LET A=B {word} C" for word in keywords])

    def test_statements(self) -> None:
        self.compare(["FOR I=1 TO 10 STEP 2:NEXT", "IF A THEN 10 ELSE IF B GOTO 65529 ELSE END",
                      "WHILE A<+1:WEND", "X=1 ' FOR \"x", "'", "REM PRINT: é", 'DATA PRINT, "a:é",1:STOP',
                      'PRINT "╔═ é";TAB(3);SPC(2);"open', "DEF FNA(X)=USR0(X)", "ON ERROR GOTO 0",
                      'OPEN "A" FOR OUTPUT AS #1:PRINT#1,USING"#";A%;B!;C#;D$'])

    def test_numbers(self) -> None:
        dice = random.Random(1)
        numbers = ["0", "9", "10", "11", "255", "256", "32767", "32768", "&HFFFF", "&H0", "&O177",
                   "1!", "0!", "1#", ".5", ".001", ".0000001", "1E-08", "1.5E-07", "9999999!", "1E+07",
                   "1.7E+38", "3E-38", ".1#",
                   "3.141592653589793#", "1D+20", "12345678", "1.25D-20"]
        # The peer rounds as coarsely as GW-BASIC did, so these are numbers that both hold exactly.
        numbers += [f"{dice.randrange(1, 10 ** 4) / 2 ** dice.randrange(4)}{sign}" for sign in "!#" * 50]
        self.compare([f"A={number}" for number in numbers])
