/* The BASICs whose lines are linked: Commodore's, and Microsoft's. A peer checks GW-BASIC in
 * test_listings.py. */
#include "tests/unit/readable_support.h"

enum {
    C64 = 0x0801,
    PET = 0x0401,
    CBM_II = 0x0003,
    PLUS_4 = 0x1001,
    C128 = 0x1C01,
    GW = 0x126E,
    MSX = 0x8001
};

static struct built begin(uint16_t address)
{
    const bool on_pc = address == GW || address == MSX;
    struct built file = { .machine = on_pc ? MACHINE_PC : MACHINE_COMMODORE };
    if (on_pc)
        add_byte(&file, 0xFF);
    else
        add_word(&file, address);
    file.origin = (uint16_t)(address - file.size);
    return file;
}

static void add_line(struct built *file, size_t number, struct view tokens)
{
    add_word(file, file->origin + file->size + tokens.size + 5);
    add_word(file, number);
    add(file, tokens);
    add_byte(file, 0);
}

static struct built one_line(uint16_t address, struct view tokens)
{
    struct built file = begin(address);
    add_line(&file, 10, tokens);
    add_word(&file, 0);
    return file;
}

static void assert_line(uint16_t address, struct view tokens, const char *expected)
{
    const struct built file = one_line(address, tokens);
    assert_text(&file, arena_printf(&arena, "10 %s\n", expected));
    assert_int_equal(content_of(&file).fit, FIT_PARSES);
}

/* Forty lines of 30 bytes, numbered by tens. */
static struct built long_program(uint16_t address)
{
    struct built file = begin(address);
    for (size_t number = 10; number <= 400; number += 10)
        add_line(&file, number,
                 address == GW ? BYTES("\x91\"TWENTY-TWO LETTERS, OK\"")
                               : BYTES("\x99\"TWENTY-TWO LETTERS, OK\""));
    add_word(&file, 0);
    return file;
}

/* The words of `list` have tokens in a row. A tilde is no word, and one that ends with () is a function. */
static void assert_keywords(uint16_t address, uint8_t prefix, uint8_t token, const char *list)
{
    for (const char *at = list; *at; token++) {
        const size_t size = strcspn(at, " ");
        const bool function = size > 2 && at[size - 1] == ')';
        struct built line = file_of(MACHINE_PC, function ? BYTES("(") : BYTES(""));
        if (prefix)
            add_byte(&line, prefix);
        add_byte(&line, token);
        add(&line, function ? BYTES("()") : BYTES(""));
        if (*at != '~')
            assert_line(address, (struct view){ line.bytes, line.size },
                        arena_printf(&arena, "%s%.*s", function ? "(" : "", (int)size, at));
        at += size + (at[size] != 0);
    }
}

static void every_commodore_keyword(void **state)
{
    static const char disk[] = "CONCAT DOPEN DCLOSE RECORD HEADER COLLECT BACKUP COPY APPEND DSAVE DLOAD "
                               "CATALOG RENAME SCRATCH DIRECTORY";
    (void)state;
    assert_keywords(C64, 0, 0x80,
                    "END FOR NEXT DATA INPUT# INPUT DIM READ LET GOTO RUN IF RESTORE GOSUB RETURN REM STOP "
                    "ON WAIT LOAD SAVE "
                    "VERIFY DEF POKE PRINT# PRINT CONT LIST CLR CMD SYS OPEN CLOSE GET NEW TAB( TO FN SPC( "
                    "THEN NOT STEP + - * "
                    "/ ^ AND OR > = < SGN INT ABS USR FRE POS SQR RND LOG EXP COS SIN TAN ATN PEEK LEN STR$ "
                    "VAL ASC CHR$ LEFT$ "
                    "RIGHT$ MID$ GO");
    assert_keywords(C64, 0, 0xFF, "π");
    assert_keywords(PET, 0, 0xCC, disk);
    assert_keywords(CBM_II, 0, 0xCC, disk);
    assert_keywords(CBM_II, 0, 0xDB,
                    "DCLEAR BANK BLOAD BSAVE KEY DELETE ELSE TRAP RESUME DISPOSE PUDEF USING ERR$() INSTR()");
    assert_keywords(
        PLUS_4, 0, 0xCC,
        "RGR() RCLR() RLUM() JOY() RDOT() DEC() HEX$() ERR$() INSTR() ELSE RESUME TRAP TRON TROFF SOUND VOL "
        "AUTO "
        "PUDEF GRAPHIC PAINT CHAR BOX CIRCLE GSHAPE SSHAPE DRAW LOCATE COLOR SCNCLR SCALE HELP DO LOOP EXIT "
        "DIRECTORY DSAVE DLOAD HEADER SCRATCH COLLECT COPY RENAME BACKUP DELETE RENUMBER KEY MONITOR USING "
        "UNTIL WHILE");
    assert_keywords(C128, 0xCE, 2,
                    "POT() BUMP() PEN() RSPPOS() RSPRITE() RSPCOLOR() XOR() RWINDOW() POINTER()");
    assert_keywords(C128, 0xFE, 2,
                    "BANK FILTER PLAY TEMPO MOVSPR SPRITE SPRCOLOR RREG ENVELOPE SLEEP CATALOG DOPEN APPEND "
                    "DCLOSE BSAVE BLOAD "
                    "RECORD CONCAT DVERIFY DCLEAR SPRSAV COLLISION BEGIN BEND WINDOW BOOT WIDTH SPRDEF QUIT "
                    "STASH ~ FETCH ~ SWAP "
                    "OFF FAST SLOW");
}

static void commodore_dialects(void **state)
{
    static const char unknown[] = "{unknown dialect: tokens that BASIC 2 lacks are shown by number}\n10 ";
    (void)state;
    struct built file = one_line(C128, BYTES("\xDE"
                                             "1"));
    put_le16(file.bytes, C64); /* saved again by another machine */
    assert_text(&file, "10 GRAPHIC1\n");
    assert_line(C64, BYTES("\xFE\x25:\xE8"), "FAST:SCNCLR");
    assert_line(C64, BYTES("\xCD#1,\"A\":\xCE#1"), "DOPEN#1,\"A\":DCLOSE#1");
    /* A C64's extension, and the VIC-20's Super Expander at the addresses of a PET and a Plus/4. */
    static const uint16_t addresses[] = { C64, PET, PLUS_4 };
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        file = one_line(addresses[i], BYTES("\xCD"
                                            "2:\x99"));
        assert_text(&file, arena_printf(&arena, "%s{$CD}2:PRINT\n", unknown));
    }
}

static void commodore_strings_lose_nothing(void **state)
{
    (void)state;
    assert_line(C64, BYTES("\x99\"\x93\x11\x11\x1C\xD3\xC0\xC3\x99\":\x99\"OPEN"),
                "PRINT\"{clear}{down*2}{red}♥─{$C3}{light-green}\":PRINT\"OPEN");
    assert_line(C64,
                BYTES("\x99\"\xC8"
                      "ELLO\"A:\x8F \xC4"
                      "AD"),
                "PRINT\"Hello\"A:REM Dad");
    assert_line(C64, BYTES("\x83\xC1,\":\x99\":\x80"), "DATA♠,\":{light-green}\":END");
    for (size_t mixed = 0; mixed < 2; mixed++) {
        const char *seen[256];
        for (size_t byte = 1; byte < 256; byte++) {
            const uint8_t tokens[] = { 0x8F, mixed ? 0xD4 : 'T', 'H', 'E', ' ', (uint8_t)byte };
            const struct built file = one_line(C64, (struct view){ tokens, sizeof tokens });
            seen[byte] = text_of(&file);
            for (size_t other = 1; other < byte; other++)
                assert_string_not_equal(seen[other], seen[byte]);
        }
    }
}

static void code_behind_a_program_is_counted(void **state)
{
    (void)state;
    struct built file = one_line(C64, BYTES("\x9E"
                                            "2061"));
    file.size -= 2;
    add(&file, BYTES("\xA0\x00\x78\xE6\x01\x60\x60")); /* LDY #0 serves as the end mark */
    assert_text(&file, "10 SYS2061\n{5 bytes of code or data follow}\n");
    assert_string_equal(content_of(&file).type, "cbm-program");
    size_t shown;
    const struct original original = { MACHINE_COMMODORE, CHARSET_PETSCII,
                                       .data = { file.bytes, file.size } };
    assert_non_null(readable_part(&arena, &original, &shown).data);
    assert_int_equal(shown, 14);

    /* Neither zeros nor a second program behind the first are damage. */
    file = long_program(C64);
    const size_t size = file.size;
    file.size += 300;
    add(&file, (struct view){ file.bytes + 2, size - 2 });
    const struct content content = content_of(&file);
    assert_true(content.fit == FIT_PLAUSIBLE && content.valid == size && content.fault == FAULT_RULES);
}

static void odd_links_are_no_damage(void **state)
{
    (void)state;
    const struct built sound = long_program(C64);
    struct built files[] = { sound, sound, long_program(CBM_II),
                             file_of(MACHINE_COMMODORE, BYTES("\x00\x08\x00")) };
    put_le16(&files[0].bytes[2 + 5 * 30], C64 + 20 * 30); /* LIST skips fourteen lines */
    for (size_t line = 0; line < 40; line++)
        put_le16(files[1].bytes + 2 + line * 30, 0x0101);
    add(&files[3], (struct view){ sound.bytes + 2, sound.size - 2 });
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_true(content_of(&files[i]).fit >= FIT_PLAUSIBLE);
        assert_text(&files[i], text_of(&sound));
    }
}

static void a_spoilt_sector_interrupts(void **state)
{
    static const uint16_t addresses[] = { C64, GW };
    (void)state;
    /* Blank and not; from the middle of a line, and from its start, where zeros read as the end mark. */
    for (size_t i = 0; i < 8; i++) {
        struct built file = long_program(addresses[i % 2]);
        const size_t first = file.machine == MACHINE_PC ? 1 : 2, line = first + 300;
        memset(file.bytes + line + (i & 2 ? 12 : 0), i & 4 ? 0xF6 : 0, 254);
        const struct content content = content_of(&file);
        assert_true(content.fit == FIT_BROKEN && content.fault == FAULT_INTERRUPTED);
        /* In GW-BASIC a line may well end in zeros. */
        const size_t first_bad = line + (i == 3 ? 30 : 0);
        assert_true(content.valid == first_bad && content.suspect_from == first_bad &&
                    content.suspect_to == line + 270);
        assert_text_holds(&file, "\n100 PRINT\"TWENTY-TWO LETTERS, OK\"\n");
        assert_text_holds(&file, "cannot be listed}\n200 PRINT\"TWENTY-TWO LETTERS, OK\"\n");
        assert_text_holds(&file, "\n400 PRINT");
    }
}

static void a_remark_that_swallows_lines_is_no_trick(void **state)
{
    (void)state;
    struct built file = long_program(C64);
    memset(file.bytes + 306, 0x8F, 100);
    assert_int_equal(content_of(&file).fault, FAULT_INTERRUPTED);
}

static void a_lost_sector_breaks(void **state)
{
    (void)state;
    struct built file = long_program(C64);
    memmove(file.bytes + 254, file.bytes + 508, file.size - 508);
    file.size -= 254;
    const struct content content = content_of(&file);
    assert_true(content.fit == FIT_BROKEN && content.fault == FAULT_RULES && content.valid == 242);
    assert_text_holds(&file,
                      "{in doubt: the next line, at offset 242, is out of place}\n90 PRINT\"TWENTYOK\"\n"
                      "{damaged: the lines do not join at offset 258}\n180 PRINT");
}

static void gaps_are_marked(void **state)
{
    (void)state;
    struct built file = long_program(C64);
    file.gap = (struct gap){ 254, 254 };
    assert_text_holds(&file,
                      "OK\"\n{in doubt: 254 bytes at offset 254}\n90 PRINT\"TWENTY-TWO LETTERS, OK\"\n100 ");
    memset(file.bytes + 254, 0, 254);
    assert_text_holds(&file,
                      "\n90 PRINT\"TWENTY\n{damaged: 258 bytes at offset 254 cannot be listed}\n180 PRINT");
}

static void headless_programs_are_listed(void **state)
{
    (void)state;
    struct built file = long_program(C64);
    drop_start(&file, 254);
    assert_text_holds(&file, "{the start is missing: lines were found from offset 18}\n100 PRINT");
    maltreat(file);
    file = long_program(GW);
    memset(file.bytes, 0, 512);
    file.gap = (struct gap){ 0, 512 };
    assert_text_holds(&file, "{the start is missing: lines were found from offset 541}\n190 PRINT");

    /* A table whose entries look like lines of one byte. */
    file = begin(GW);
    for (size_t i = 0; i < 50; i++)
        add_line(&file, 100 + i, BYTES("\x91"));
    drop_start(&file, 3);
    assert_null(text_of(&file));
}

static void every_msx_keyword(void **state)
{
    (void)state;
    assert_keywords(
        MSX, 0, 0x81,
        "END ~ NEXT DATA INPUT DIM READ ~ GOTO RUN ~ RESTORE GOSUB RETURN REM STOP PRINT CLEAR LIST NEW ON "
        "WAIT "
        "DEF POKE CONT CSAVE CLOAD OUT LPRINT LLIST CLS WIDTH ELSE TRON TROFF SWAP ERASE ERROR RESUME DELETE "
        "AUTO "
        "RENUM DEFSTR DEFINT DEFSNG DEFDBL LINE OPEN FIELD GET PUT CLOSE LOAD MERGE FILES LSET RSET SAVE "
        "LFILES "
        "CIRCLE COLOR DRAW PAINT BEEP PLAY PSET PRESET SOUND SCREEN VPOKE SPRITE VDP BASE CALL TIME KEY MAX "
        "MOTOR "
        "BLOAD BSAVE DSKO$ SET NAME KILL IPL COPY CMD LOCATE TO THEN TAB( STEP USR FN SPC( NOT ERL ERR "
        "STRING$ "
        "USING INSTR ' VARPTR CSRLIN ATTR$ DSKI$ OFF INKEY$ POINT > = < + - * / ^ AND OR XOR EQV IMP MOD \\");
    assert_keywords(MSX, 0xFF, 0x81,
                    "LEFT$ RIGHT$ MID$ SGN INT ABS SQR RND SIN LOG EXP COS TAN ATN FRE INP POS LEN STR$ VAL "
                    "ASC CHR$ PEEK VPEEK "
                    "SPACE$ OCT$ HEX$ LPOS BIN$ CINT CSNG CDBL FIX STICK STRIG PDL PAD DSKF FPOS CVI CVS CVD "
                    "EOF LOC LOF MKI$ "
                    "MKS$ MKD$");
    assert_line(MSX, BYTES("\x88I\xEF\x11:\x82I\xEF\x12\xD9\x0F\x63:\x8BI\xDA\x81:\xA1\x83:\x8F\xE6 loop"),
                "LETI=0:FORI=1TO99:IFITHENENDELSENEXT' loop");
    assert_line(MSX,
                BYTES("\x91\x1D\x46\x12\x34\x56,\x1D\x40\x50\x00\x00,\x1D\x38\x12\x00\x00,"
                      "\x1F\x41\x31\x41\x59\x26\x53\x58\x98"),
                "PRINT123456!,.5,1.2E-09,3.1415926535898#");
    const struct built file = one_line(MSX, BYTES("\x9F"));
    assert_string_equal(content_of(&file).type, "msx-basic");
}

static void gw_basic_beyond_its_peer(void **state)
{
    (void)state;
    assert_keywords(GW, 0xFE, 0xA4, "NOISE PCOPY TERM");
    /* In a string, the bytes of tokens and numbers are characters. */
    assert_line(GW, BYTES("\x91\"\x1B\x1D\x91\xC9\xCD\":\x84 \x82t\x82,\":\":\x81"),
                "PRINT\"␛␝æ╔═\":DATA été,\":\":END");
    assert_line(GW, BYTES("\x8F\tone\x0Atwo"), "REM\tone␊two");
    assert_line(GW, BYTES("\x89\x0D\x34\x12,\x1C\xFF\xFF"), "GOTO {line at $1234},-1");
    assert_line(GW, BYTES("\x82I\xE7\x12\xCC\x1B"), "FOR I=1 TO 10");
    struct built file = one_line(GW, BYTES("\x91\x1D\x00\x00\x00\x81:\x8F\xD9 -- Payroll, by Ann --"));
    assert_string_equal(hint_of(&file), "Payroll, by Ann");
    assert_string_equal(content_of(&file).type, "gw-basic");
    maltreat(file);
    maltreat(long_program(GW));
}

static void another_microsoft_basic_is_not_guessed(void **state)
{
    (void)state;
    struct built file = begin(GW);
    add_line(&file, 10, BYTES("\x82Q\xF1\x12\xD3\x16")); /* FOR Q=1 TO 5 in Z-BASIC */
    add_line(&file, 20, BYTES("A$\xF1\"HI\":\x8F greet"));
    add_line(&file, 30, BYTES("\x83"));
    add_word(&file, 0);
    assert_text(&file, "{unknown dialect: most tokens are shown by number}\n10 FORQ{$F1}1{$D3}5\n20 "
                       "A${$F1}\"HI\":REM greet\n30 NEXT\n");
    const struct content content = content_of(&file);
    assert_string_equal(content.type, "microsoft-basic");
    assert_int_equal(content.fit, FIT_PARSES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_commodore_keyword),
        cmocka_unit_test(commodore_dialects),
        cmocka_unit_test(commodore_strings_lose_nothing),
        cmocka_unit_test(code_behind_a_program_is_counted),
        cmocka_unit_test(odd_links_are_no_damage),
        cmocka_unit_test(a_spoilt_sector_interrupts),
        cmocka_unit_test(a_remark_that_swallows_lines_is_no_trick),
        cmocka_unit_test(a_lost_sector_breaks),
        cmocka_unit_test(gaps_are_marked),
        cmocka_unit_test(headless_programs_are_listed),
        cmocka_unit_test(every_msx_keyword),
        cmocka_unit_test(gw_basic_beyond_its_peer),
        cmocka_unit_test(another_microsoft_basic_is_not_guessed),
    };
    return cmocka_run_group_tests_name("listings_linked", tests, open_arena, close_arena);
}
