/* The keywords of Atari BASIC, and of the two dialects that go on from it with the same numbers. */
#ifndef FLOPSY_ATARI_BASIC_TOKENS_H
#define FLOPSY_ATARI_BASIC_TOKENS_H

#include <stdint.h>

enum { FIRST_OPERAND = 0x12, FIRST_EXTENDED_STATEMENT = 0x38, FIRST_EXTENDED_OPERAND = 0x55, MANY = 99 };

/* clang-format off */
static const char *const atari_statements[FIRST_EXTENDED_STATEMENT] = {
    "REM", "DATA", "INPUT", "COLOR", "LIST", "ENTER", "LET", "IF",                   /* $00 */
    "FOR", "NEXT", "GOTO", "GO TO", "GOSUB", "TRAP", "BYE", "CONT",
    "COM", "CLOSE", "CLR", "DEG", "DIM", "END", "NEW", "OPEN",                       /* $10 */
    "LOAD", "SAVE", "STATUS", "NOTE", "POINT", "XIO", "ON", "POKE",
    "PRINT", "RAD", "READ", "RESTORE", "RETURN", "RUN", "STOP", "POP",               /* $20 */
    "?", "GET", "PUT", "GRAPHICS", "PLOT", "POSITION", "DOS", "DRAWTO",
    "SETCOLOR", "LOCATE", "SOUND", "LPRINT", "CSAVE", "CLOAD", "", "ERROR-",         /* $30 */
};

/*
 * The first sign of an operand token says where it may stand: `v` is a value, `p` comes before one and `i`
 * between two; `(` and `)` nest, `f` is a function that brings its bracket, and `,` parts a statement.
 * An array's bracket is part of its name.
 */
static const char *const atari_operands[FIRST_EXTENDED_OPERAND - FIRST_OPERAND] = {
    ",,", ",$", ",:", ",;", ",", "i GOTO ",                                          /* $12 */
    "i GOSUB ", "i TO ", "i STEP ", ", THEN ", ",#", "i<=", "i<>", "i>=",
    "i<", "i>", "i=", "i^", "i*", "i+", "i-", "i/",                                  /* $20 */
    "pNOT ", "i OR ", "i AND ", "((", "))", "i=", "i=", "i<=",
    "i<>", "i>=", "i<", "i>", "i=", "p+", "p-", "((",                                /* $30 */
    "(", "(", "((", "((", "i,", "pSTR$", "pCHR$", "pUSR",
    "pASC", "pVAL", "pLEN", "pADR", "pATN", "pCOS", "pPEEK", "pSIN",                 /* $40 */
    "pRND", "pFRE", "pEXP", "pLOG", "pCLOG", "pSQR", "pSGN", "pABS",
    "pINT", "pPADDLE", "pSTICK", "pPTRIG", "pSTRIG",                                 /* $50 */
};

/* No header tells the dialects apart, but the number of a statement's arguments does. */
struct statement {
    const char *name;
    uint8_t least, most;
};

static const struct statement turbo_statements[] = {
    { "DPOKE", 2, 2 }, { "MOVE", 3, 3 }, { "-MOVE", 3, 3 }, { "*F", 0, 0 },          /* $38 */
    { "REPEAT", 0, 0 }, { "UNTIL", 1, 1 }, { "WHILE", 1, 1 }, { "WEND", 0, 0 },
    { "ELSE", 0, 0 }, { "ENDIF", 0, 0 }, { "BPUT", 3, 3 }, { "BGET", 3, 3 },         /* $40 */
    { "FILLTO", 2, 2 }, { "DO", 0, 0 }, { "LOOP", 0, 0 }, { "EXIT", 0, 1 },
    { "DIR", 0, 1 }, { "LOCK", 1, 1 }, { "UNLOCK", 1, 1 }, { "RENAME", 1, 1 },       /* $48 */
    { "DELETE", 1, 1 }, { "PAUSE", 1, 1 }, { "TIME$=", 1, 1 }, { "PROC", 1, 1 },
    { "EXEC", 1, 1 }, { "ENDPROC", 0, 0 }, { "FCOLOR", 1, 1 }, { "*L", 0, 0 },       /* $50 */
    { "------------------------------", 0, 0 }, { "RENUM", 3, 3 }, { "DEL", 2, 2 }, { "DUMP", 0, 1 },
    { "TRACE", 0, 0 }, { "TEXT", 3, 3 }, { "BLOAD", 1, 1 }, { "BRUN", 1, 1 },        /* $58 */
    { "GO#", 1, 1 }, { "#", 1, 1 }, { "*B", 0, 0 }, { "PAINT", 2, 2 },
    { "CLS", 0, 1 }, { "DSOUND", 0, 4 }, { "CIRCLE", 3, 4 }, { "%PUT", 1, MANY },    /* $60 */
    { "%GET", 1, MANY },
};

static const char *const turbo_operands[] = {
    "pDPEEK", "i&", "i!",                                                            /* $55 */
    "pINSTR", "vINKEY$", "i EXOR ", "pHEX$", "pDEC", "i DIV ", "pFRAC", "vTIME$",
    "vTIME", "i MOD ", "i EXEC ", "vRND", "pRAND", "pTRUNC", "v%0", "v%1",           /* $60 */
    "v%2", "v%3", "i GO# ", "pUINSTR", "vERR", "vERL",
};

static const struct statement xl_statements[] = {
    { "WHILE", 1, 1 }, { "ENDWHILE", 0, 0 }, { "TRACEOFF", 0, 0 }, { "TRACE", 0, 0 },        /* $38 */
    { "ELSE", 0, 0 }, { "ENDIF", 0, 0 }, { "DPOKE", 2, 2 }, { "LOMEM", 1, 1 },
    { "DEL", 1, 2 }, { "RPUT", 2, MANY }, { "RGET", 2, MANY }, { "BPUT", 3, 4 },             /* $40 */
    { "BGET", 3, 4 }, { "TAB", 1, 2 }, { "CP", 0, 0 }, { "ERASE", 1, 1 },
    { "PROTECT", 1, 1 }, { "UNPROTECT", 1, 1 }, { "DIR", 0, 1 }, { "RENAME", 1, 1 },         /* $48 */
    { "MOVE", 3, 3 }, { "MISSILE", 3, 3 }, { "PMCLR", 1, 1 }, { "PMCOLOR", 3, 3 },
    { "PMGRAPHICS", 1, 1 }, { "PMMOVE", 1, 3 }, { "PMWIDTH", 2, 2 }, { "SET", 2, 2 },        /* $50 */
    { "LVAR", 0, 1 }, { "RENUM", 0, 2 }, { "FAST", 0, 0 }, { "NUM", 0, 2 },
    { "END", 0, 0 },                                                                         /* $58 */
};

static const char *const xl_operands[] = {
    ", USING ", "i%", "i!",                                                          /* $55 */
    "i&", ",;", "fBUMP(", "fFIND(", "pHEX$", "fRANDOM(", "pDPEEK", "pSYS",
    "pVSTICK", "pHSTICK", "pPMADR", "pERR", "pTAB", "pPEN", "fLEFT$(", "fRIGHT$(",   /* $60 */
    "fMID$(",
};
/* clang-format on */

#endif
