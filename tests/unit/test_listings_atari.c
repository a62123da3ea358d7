/* Atari BASIC, its dialects, and MAC/65. */
#include "tests/unit/readable_support.h"

/* The variables of most programs here: a number, a string, an array and a label. */
#define NAMES \
    "\xCE"    \
    "S\xA4"   \
    "A\xA8"   \
    "G\xCF"
#define TYPES "\x00\x80\x40\xC1"
#define N "\x80"
#define S "\x81"
#define A "\x82"
#define GO "\x83"

static struct built begin(struct view names, struct view types)
{
    struct built file = { .machine = MACHINE_ATARI };
    const size_t pointers[] = { 0, names.size, names.size + 1, names.size + 1 + 8 * types.size, 0, 0 };
    add_word(&file, 0);
    for (size_t i = 0; i < COUNT_OF(pointers); i++)
        add_word(&file, 0x100 + pointers[i]);
    add(&file, names);
    add_byte(&file, 0);
    for (size_t i = 0; i < types.size; i++)
        add(&file, (struct view){ (uint8_t[8]){ types.data[i], (uint8_t)i }, 8 });
    return file;
}

/* A line of one statement, to which the end is added unless it is free text. */
static void add_line(struct built *file, size_t number, struct view tokens)
{
    const bool closed = tokens.data[tokens.size - 1] == 0x9B;
    add_word(file, number);
    add_byte(file, 4 + tokens.size + !closed);
    add_byte(file, 4 + tokens.size + !closed);
    add(file, tokens);
    if (!closed)
        add_byte(file, 0x16);
}

static void end(struct built *file)
{
    put_le16(file->bytes + 10, (uint32_t)(0x100 + file->size - 14));
    add_line(file, 32768, BYTES("\x34"));
    put_le16(file->bytes + 12, (uint32_t)(0x100 + file->size - 14));
}

static struct built one_line(struct view tokens)
{
    struct built file = begin(BYTES(NAMES), BYTES(TYPES));
    add_line(&file, 10, tokens);
    end(&file);
    return file;
}

static void assert_line(struct view tokens, const char *expected)
{
    const struct built file = one_line(tokens);
    assert_text(&file, arena_printf(&arena, "10 %s\n", expected));
    assert_int_equal(content_of(&file).fit, FIT_PARSES);
}

/* Forty lines of 30 bytes, numbered by tens, from offset 54. */
static struct built long_program(void)
{
    struct built file = begin(BYTES(NAMES), BYTES(TYPES));
    for (size_t number = 10; number <= 400; number += 10)
        add_line(&file, number,
                 BYTES("\x36" S "\x2E\x0F\x14"
                       "TWENTY LETTERS LONG."));
    end(&file);
    return file;
}

/* Each of `list` is a statement as it is listed, in the order of the tokens. N is its only kind of argument.
 */
static void add_statements(struct built *file, size_t token, const char *list, char *expected)
{
    for (const char *at = list; *at; token++) {
        const size_t size = strcspn(at, "|");
        struct built tokens = { 0 };
        add_byte(&tokens, token);
        const char *arguments = memcmp(at, "GO TO", MIN(size, 5)) ? memrchr(at, ' ', size) : NULL;
        for (; arguments && arguments < at + size; arguments++)
            if (*arguments != ' ')
                add_byte(&tokens, *arguments == 'N' ? 0x80 : *arguments == ',' ? 0x12 : 0x1C);
        if (size > 0) {
            add_line(file, token, (struct view){ tokens.bytes, tokens.size });
            sprintf(expected + strlen(expected), "%zu %.*s\n", token, (int)size, at);
        }
        at += size + (at[size] != 0);
    }
}

static void assert_statements(size_t first_token, const char *list)
{
    char expected[2048] = "";
    struct built file = begin(BYTES(NAMES), BYTES(TYPES));
    add_statements(&file, first_token, list, expected);
    end(&file);
    assert_text(&file, expected);
}

static void every_statement_of_atari_basic(void **state)
{
    (void)state;
    assert_statements(0x02,
                      "INPUT N|COLOR N|LIST|ENTER N||IF N||NEXT N|GOTO N|GO TO|GOSUB N|TRAP N|BYE|CONT|COM|"
                      "CLOSE #N|CLR|DEG|DIM|END|NEW|OPEN #N,N|LOAD N|SAVE N|STATUS #N,N|NOTE #N|POINT #N|"
                      "XIO N|ON N|POKE N,N|PRINT|RAD|READ N|RESTORE|RETURN|RUN|STOP|POP|?|GET #N,N|PUT #N,N|"
                      "GRAPHICS N|PLOT N,N|POSITION N,N|DOS|DRAWTO N,N|SETCOLOR N,N,N|LOCATE N,N,N|"
                      "SOUND N,N,N,N|LPRINT|CSAVE|CLOAD");
    assert_line(BYTES("\x00SAY \"HI\": \x9B"), "REM SAY \"HI\": ");
    assert_line(BYTES("\x00\x9B"), "REM");
    assert_line(BYTES("\x01"
                      "1,TWO\x9B"),
                "DATA 1,TWO");
    assert_line(BYTES("\x37PRIMT\x9B"), "ERROR- PRIMT");
    assert_line(BYTES("\x06" N "\x2D" N), "LET N=N");
    assert_line(BYTES("\x36" S "\x2E" S), "S$=S$");
    assert_line(BYTES("\x08" N "\x2D" N "\x19" N "\x1A" N), "FOR N=N TO N STEP N");
}

static void every_statement_of_turbo_basic(void **state)
{
    (void)state;
    assert_statements(
        0x38, "DPOKE N,N|MOVE N,N,N|-MOVE N,N,N|*F|REPEAT|UNTIL N|WHILE N|WEND|ELSE|ENDIF|BPUT #N,N,N|"
              "BGET #N,N,N|FILLTO N,N|DO|LOOP|EXIT|DIR|LOCK N|UNLOCK N|RENAME N|DELETE N|PAUSE N|"
              "TIME$= N|PROC N|EXEC N|ENDPROC|FCOLOR N|*L|------------------------------|RENUM N,N,N|"
              "DEL N,N|DUMP|TRACE|TEXT N,N,N|BLOAD N|BRUN N|GO# N|# N|*B|PAINT N,N|CLS #N|"
              "DSOUND N,N,N,N|CIRCLE N,N,N|%PUT #N,N|%GET #N,N");
    assert_line(BYTES("\x3B\x25"), "*F +");
    assert_line(BYTES("\x58\x26"), "TRACE -");
    assert_line(BYTES("\x0D\x1C" GO), "TRAP #GO");
}

static void basic_xl_is_told_by_its_grammar(void **state)
{
    (void)state;
    assert_statements(
        0x38, "WHILE N|ENDWHILE|TRACEOFF|TRACE|ELSE|ENDIF|DPOKE N,N|LOMEM N|DEL N|RPUT #N,N|RGET #N,N|"
              "BPUT #N,N,N|BGET #N,N,N|TAB N|CP|ERASE N|PROTECT N|UNPROTECT N|DIR|RENAME N|MOVE N,N,N|"
              "MISSILE N,N,N|PMCLR N|PMCOLOR N,N,N|PMGRAPHICS N|PMMOVE N|PMWIDTH N,N|SET N,N|LVAR|"
              "RENUM|FAST|NUM|END");
    assert_line(BYTES("\x20\x55" S "\x12" N "\x56" N "\x57" N "\x58" N "\x59"), "PRINT  USING S$,N%N!N&N;");
    assert_line(BYTES("\x20\x5A\x5B\x5D\x66\x67\x68" N "\x2C\x2C\x2C\x2C\x2C\x2C"),
                "PRINT BUMP(FIND(RANDOM(LEFT$(RIGHT$(MID$(N))))))");
    assert_line(BYTES("\x38\x5C\x5E\x5F\x60\x61\x62\x63\x64\x65" N),
                "WHILE HEX$DPEEKSYSVSTICKHSTICKPMADRERRTABPENN");
}

/* Each word of `list` is listed between `before` and `after`; in `tokens`, a 1 stands for the word's token.
 */
static void assert_operands(uint8_t token, const char *list, struct view tokens, const char *before,
                            const char *after)
{
    for (const char *at = list; *at; token++) {
        const size_t size = strcspn(at, "|");
        struct built line = file_of(MACHINE_ATARI, tokens);
        *(uint8_t *)memchr(line.bytes, 1, line.size) = token;
        if (size > 0)
            assert_line((struct view){ line.bytes, line.size },
                        arena_printf(&arena, "? %s%.*s%s", before, (int)size, at, after));
        at += size + (at[size] != 0);
    }
}

static void every_operand(void **state)
{
    const struct view between = BYTES("\x28" N "\x01" N), function = BYTES("\x28\x01\x3A" N "\x2C");
    (void)state;
    assert_operands(
        0x12,
        ",|$|:|;|| GOTO | GOSUB || STEP | THEN |#|<=|<>|>=|<|>|=|^|*|+|-|/|| OR | AND |||=|=|<=|<>|>=|<|>|=",
        between, "N", "N");
    assert_operands(
        0x3D,
        "STR$|CHR$|USR|ASC|VAL|LEN|ADR|ATN|COS|PEEK|SIN|RND|FRE|EXP|LOG|CLOG|SQR|SGN|ABS|INT|PADDLE|"
        "STICK|PTRIG|STRIG|DPEEK|||INSTR|||HEX$|DEC||FRAC||||||RAND|TRUNC||||||UINSTR",
        function, "", "(N)");
    assert_operands(0x56, "&|!||| EXOR ||| DIV |||| MOD | EXEC |||||||| GO# ", between, "N", "N");
    assert_operands(0x59, "INKEY$||||||TIME$|TIME|||RND|||%0|%1|%2|%3|||ERR|ERL", BYTES("\x28\x01"), "", "");
    assert_line(BYTES("\x28\x28\x35\x2B\x36" N "\x2C"), "? NOT +(-N)");
    assert_line(BYTES("\x14" A "\x39" N "\x3C" N "\x2C\x12" S "\x3B" N "\x2C"), "DIM A(N,N),S$(N)");
    assert_line(BYTES("\x28" A "\x38" N "\x2C\x15" S "\x37" N "\x2C"), "? A(N);S$(N)");
}

static void numbers(void **state)
{
    static const struct {
        char bytes[9];
        const char *text;
    } cases[] = {
        { "\x28\x0E", "? 0" },
        { "\x28\x0E\x40\x01", "? 1" },
        { "\x28\x0E\x41\x01", "? 100" },
        { "\x28\x0E\x3F\x50", "? 0.5" },
        { "\x28\x0E\x3F\x01", "? 0.01" },
        { "\x28\x0E\x3E\x15", "? 1.5E-03" },
        { "\x28\x0E\xC0\x03\x14\x15\x92\x65", "? -3.14159265" },
        { "\x28\x0E\x44\x99\x99\x99\x99\x99", "? 9999999999" },
        { "\x28\x0E\x45\x01", "? 1E+10" },
        { "\x28\x0D\x42\x05\x32\x79", "? $D01F" },
        { "\x28\x0D\x40\x10", "? $0A" },
        { "\x28\x0D", "? $00" },
        { "\x28\x0E\x40\x0A", "? {$40}{$0A}{$00}{$00}{$00}{$00}" },
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_line((struct view){ (const uint8_t *)cases[i].bytes, 8 }, cases[i].text);
}

static void strings_lose_nothing(void **state)
{
    (void)state;
    assert_line(BYTES("\x28\x0F\x0C"
                      "\x7D\x1D\x1D\xC8\xE9\x00\x22\xA2\x9B\xFD\x80!"),
                "? \"{clear}{down*2}{inv}Hi{/inv}♥{$22}{$A2}{eol}{bell}{inv}♥{/inv}!\"");
    const char *seen[256];
    for (size_t byte = 0; byte < 256; byte++) {
        const struct built file =
            one_line((struct view){ (uint8_t[]){ 0x28, 0x0F, 1, (uint8_t)byte, 0x15 }, 5 });
        seen[byte] = text_of(&file);
        for (size_t other = 0; other < byte; other++)
            assert_string_not_equal(seen[other], seen[byte]);
    }
}

static void statements_share_a_line(void **state)
{
    (void)state;
    struct built file = begin(BYTES(NAMES), BYTES(TYPES));
    add(&file, BYTES("\x0A\x00\x0F\x07\x07" N "\x1B\x0A\x20\x14\x0F\x00**\x9B"));
    add_line(&file, 20,
             BYTES("\x00*** \xD4"
                   "ax return, 1984 ***\x9B"));
    add(&file, BYTES("\x1E\x00\x05\x05\x54"));
    end(&file);
    assert_text_holds(&file, "10 IF N THEN PRINT:REM **\n20 REM");
    assert_text_holds(&file, "\n30 ------------------------------\n");
    assert_string_equal(hint_of(&file), "Tax return, 1984");
    maltreat(file);
}

static void more_than_128_variables(void **state)
{
    (void)state;
    struct built names = { 0 };
    for (size_t i = 0; i < 200; i++)
        add_word(&names, ('A' + i / 10) | (0xB0 + i % 10) << 8);
    struct built file =
        begin((struct view){ names.bytes, names.size }, (struct view){ (uint8_t[200]){ 0 }, 200 });
    add_line(&file, 1, BYTES("\x36\x00\x00\x2D\x00\x47\x25\xFF"));
    end(&file);
    assert_text(&file, "1 M8=T9+M7\n");
}

static void lost_names_are_made_up(void **state)
{
    static const char *const tables[] = { "\x9B\x9B\x9B\x9B", "", "\x01\x01\x01\x01\x01\x01" };
    const struct view line = BYTES("\x28" N "\x15" S "\x15" A "\x38" GO "\x2C");
    (void)state;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        struct built file = begin(view_of(tables[i]), BYTES(TYPES));
        add_line(&file, 10, line);
        end(&file);
        assert_text(&file,
                    "{names of variables are lost: v0, v1 and so on stand for them}\n10 ? v0;v1$;v2(v3)\n");
        assert_int_equal(content_of(&file).fit, FIT_PARSES);
    }
    /* Two numbers cannot have one name, but a number and a label can. */
    struct built file = begin(BYTES("\xD8\xD8\xD8"), BYTES("\x00\x00\xC1"));
    add_line(&file, 10, BYTES("\x28\x80\x15\x81\x15\x82"));
    end(&file);
    assert_text_holds(&file, "10 ? X;v1;X\n");
}

static void an_unknown_dialect_is_not_guessed(void **state)
{
    (void)state;
    struct built file = begin(BYTES(NAMES), BYTES(TYPES));
    for (size_t number = 1; number < 9; number++)
        add_line(&file, number, BYTES("\x20" N));
    add_line(&file, 9, BYTES("\x41" N "\x12" N "\x12" N "\x7A"));
    end(&file);
    assert_text_holds(&file,
                      "{unknown dialect: tokens that Atari BASIC lacks are shown by number}\n1 PRINT N\n");
    assert_text_holds(&file, "9 {$41} N,N,N{$7A}\n");

    file = begin(BYTES(NAMES), BYTES(TYPES));
    add_line(&file, 1, BYTES("\x08" N));
    add_line(&file, 2, BYTES("\x07" N "\x2D" N "\x19" N));
    end(&file);
    assert_text_holds(&file, "{unknown dialect: tokens are shown by number}\n1 {$08} N{$16}\n");
    assert_int_equal(content_of(&file).fit, FIT_PARSES);
}

static void protection_is_no_damage(void **state)
{
    (void)state;
    const struct built sound = long_program();
    struct built files[] = { sound, sound, sound };
    files[0].bytes[54 + 39 * 30 + 2] = 0;                /* the last line has no length */
    put_le16(files[1].bytes + 10, 0x100 + 40 + 20 * 30); /* it saved itself, from line 210 */
    put_le16(files[2].bytes + 12, 0x105);                /* the last pointer is too low */
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_int_equal(content_of(&files[i]).fit, FIT_PARSES);
        assert_text(&files[i], text_of(&sound));
    }
}

static void a_hole_is_marked_and_placed(void **state)
{
    (void)state;
    struct built file = long_program();
    memset(file.bytes + 250, 0, 125);
    const struct content content = content_of(&file);
    assert_true(content.fit == FIT_BROKEN && content.fault == FAULT_INTERRUPTED);
    assert_true(content.suspect_from == 234 && content.suspect_to == 384);
    assert_text_holds(
        &file,
        "60 S$=\"TWENTY LETTERS LONG.\"\n{damaged: 150 bytes at offset 234 cannot be listed}\n120 S$=");
    file.gap = (struct gap){ 250, 125 };
    assert_text_holds(&file,
                      "\n70 S$=\"TWENTY \n{damaged: 134 bytes at offset 250 cannot be listed}\n120 S$=");

    file = long_program();
    file.size = 250;
    assert_true(content_of(&file).cut_short);
    assert_text_holds(&file, "\n70 S$=\"TWENTY \n{the rest of the program is missing}\n");
}

static void a_headless_program_is_listed(void **state)
{
    (void)state;
    struct built file = long_program();
    drop_start(&file, 125);
    assert_false(content_of(&file).has_signature);
    assert_text_holds(
        &file, "{the start is missing: lines were found from offset 19}\n40 v1$=\"TWENTY LETTERS LONG.\"\n");
    assert_text_holds(&file, "\n400 v1$=");
    maltreat(file);
}

static void add_source(struct built *file, size_t number, struct view tokens)
{
    add_word(file, number);
    add_byte(file, 3 + tokens.size);
    add(file, tokens);
    put_le16(file->bytes + 2, (uint32_t)(file->size - 4));
}

static struct built mac65_instructions(char *expected)
{
    static const char list[] =
        ".IF .ELSE .ENDIF .MACRO .ENDM .TITLE - .PAGE .WORD .ERROR .BYTE .SBYTE .DBYTE .END .OPT .TAB "
        ".INCLUDE .DS .ORG "
        ".EQU BRA TRB TSB .FLOAT .CBYTE ; .LOCAL .SET *= = .= JSR JMP DEC INC LDX LDY STX STY CPX CPY BIT "
        "BRK CLC CLD "
        "CLI CLV DEX DEY INX INY NOP PHA PHP PLA PLP RTI RTS SEC SED SEI TAX TAY TSX TXA TXS TYA BCC BCS BEQ "
        "BMI BNE "
        "BPL BVC BVS ORA AND EOR ADC STA LDA CMP SBC ASL ROL LSR ROR - STZ DEA INA PHX PHY PLX PLY ";
    struct built file = file_of(MACHINE_ATARI, BYTES("\xFE\xFE\x00\x00"));
    uint8_t token = 1;
    for (const char *at = list; *at; at += strcspn(at, " ") + 1, token++) {
        if (*at == '-')
            continue;
        add_source(&file, token, (struct view){ (uint8_t[]){ token, 0x85, 'L', 'A', 'B', 'E', 'L' }, 7 });
        expected += sprintf(expected, "%d     %.*s LABEL\n", token, (int)strcspn(at, " "), at);
    }
    return file;
}

static void mac65_source(void **state)
{
    (void)state;
    char expected[4096];
    struct built file = mac65_instructions(expected);
    assert_text(&file, expected);
    assert_string_equal(content_of(&file).type, "mac65-source");
    assert_int_equal(content_of(&file).fit, FIT_PARSES);

    file = file_of(MACHINE_ATARI, BYTES("\xFE\xFE\x00\x00"));
    add_source(&file, 10, BYTES("\x58; Disk copier"));
    add_source(&file, 20, BYTES("\x82GO\x51\x3E\x34\x05\x00\xD3\x3B;port"));
    add_source(&file, 30,
               BYTES("\x0B\x41\x82Hi\x41\x3D\x06\x9B\x3D\x07\x00\x01\x3D\x08\x07\x3D\x0A"
                     "A"));
    add_source(
        &file, 40,
        BYTES("\x07\x83PUT\x0B\x0C\x0D\x12\x13\x14\x15\x16\x18\x19\x1A\x1B\x1C\x1D\x1E\x1F\x20\x24\x25\x27"));
    add_source(&file, 50, BYTES("\x01\x2F\x30\x31\x32\x33\x35\x40\x36\x37\x38\x39\x3A\x3F"));
    add_source(&file, 60, BYTES("\x0F\x45\x46\x47\x48\x49\x4A\x4B\x4C\x4D"));
    add_source(&file, 70,
               BYTES("\x83"
                     "END"));
    add_source(&file, 80, BYTES("\x00 LDQ"));
    assert_text(&file,
                "10 ; Disk copier\n20 GO LDA #<$D300 ;port\n30     .BYTE \"Hi\",$9B,256,7,'A\n"
                "40     PUT %$%*+-*/&=<=>=<>><-[]!^\\\n50     .IF .REF .DEF .NOT  .AND  .OR >(,X)),Y,Y,X)A\n"
                "60     .OPT NO OBJERREJECTLISTXREFMLISTCLISTNUM\n70 END\n80     ERROR - LDQ\n");
    assert_string_equal(hint_of(&file), "Disk copier");
    maltreat(file);
}

static void damaged_mac65_source(void **state)
{
    (void)state;
    char expected[4096];
    struct built file = mac65_instructions(expected);
    memset(file.bytes + 254, 0, 120);
    assert_int_equal(content_of(&file).fault, FAULT_INTERRUPTED);
    assert_text_holds(
        &file, "26     ; LABEL\n{damaged: 120 bytes at offset 254 cannot be listed}\n39     STY LABEL\n");
    drop_start(&file, 500);
    assert_text_holds(&file, "from offset 4}\n52     NOP LABEL\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_statement_of_atari_basic),
        cmocka_unit_test(every_statement_of_turbo_basic),
        cmocka_unit_test(basic_xl_is_told_by_its_grammar),
        cmocka_unit_test(every_operand),
        cmocka_unit_test(numbers),
        cmocka_unit_test(strings_lose_nothing),
        cmocka_unit_test(statements_share_a_line),
        cmocka_unit_test(more_than_128_variables),
        cmocka_unit_test(lost_names_are_made_up),
        cmocka_unit_test(an_unknown_dialect_is_not_guessed),
        cmocka_unit_test(protection_is_no_damage),
        cmocka_unit_test(a_hole_is_marked_and_placed),
        cmocka_unit_test(a_headless_program_is_listed),
        cmocka_unit_test(mac65_source),
        cmocka_unit_test(damaged_mac65_source),
    };
    return cmocka_run_group_tests_name("listings_atari", tests, open_arena, close_arena);
}
