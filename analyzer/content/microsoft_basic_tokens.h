/* The keywords of GW-BASIC (and BASICA), and of MSX BASIC. Every table begins with $81; "" is no keyword. */
#ifndef FLOPSY_MICROSOFT_BASIC_TOKENS_H
#define FLOPSY_MICROSOFT_BASIC_TOKENS_H

/* clang-format off */
static const char *const gw_keywords[] = {
    "END", "FOR", "NEXT", "DATA", "INPUT", "DIM", "READ",
    "LET", "GOTO", "RUN", "IF", "RESTORE", "GOSUB", "RETURN", "REM",
    "STOP", "PRINT", "CLEAR", "LIST", "NEW", "ON", "WAIT", "DEF",                    /* $90 */
    "POKE", "CONT", "", "", "OUT", "LPRINT", "LLIST", "",
    "WIDTH", "ELSE", "TRON", "TROFF", "SWAP", "ERASE", "EDIT", "ERROR",              /* $A0 */
    "RESUME", "DELETE", "AUTO", "RENUM", "DEFSTR", "DEFINT", "DEFSNG", "DEFDBL",
    "LINE", "WHILE", "WEND", "CALL", "", "", "", "WRITE",                            /* $B0 */
    "OPTION", "RANDOMIZE", "OPEN", "CLOSE", "LOAD", "MERGE", "SAVE", "COLOR",
    "CLS", "MOTOR", "BSAVE", "BLOAD", "SOUND", "BEEP", "PSET", "PRESET",             /* $C0 */
    "SCREEN", "KEY", "LOCATE", "", "TO", "THEN", "TAB(", "STEP",
    "USR", "FN", "SPC(", "NOT", "ERL", "ERR", "STRING$", "USING",                    /* $D0 */
    "INSTR", "'", "VARPTR", "CSRLIN", "POINT", "OFF", "INKEY$", "",
    "", "", "", "", "", "", ">", "=",                                                /* $E0 */
    "<", "+", "-", "*", "/", "^", "AND", "OR",
    "XOR", "EQV", "IMP", "MOD", "\\",                                                /* $F0 */
};

static const char *const gw_after_fd[] = {
    "CVI", "CVS", "CVD", "MKI$", "MKS$", "MKD$", "", "", "", "", "EXTERR",
};

/* NOISE and TERM are those of the PCjr and the Tandy 1000. */
static const char *const gw_after_fe[] = {
    "FILES", "FIELD", "SYSTEM", "NAME", "LSET", "RSET", "KILL",
    "PUT", "GET", "RESET", "COMMON", "CHAIN", "DATE$", "TIME$", "PAINT",
    "COM", "CIRCLE", "DRAW", "PLAY", "TIMER", "ERDEV", "IOCTL", "CHDIR",             /* $90 */
    "MKDIR", "RMDIR", "SHELL", "ENVIRON", "VIEW", "WINDOW", "PMAP", "PALETTE",
    "LCOPY", "CALLS", "", "", "NOISE", "PCOPY", "TERM", "LOCK",                      /* $A0 */
    "UNLOCK",
};

static const char *const gw_after_ff[] = {
    "LEFT$", "RIGHT$", "MID$", "SGN", "INT", "ABS", "SQR",
    "RND", "SIN", "LOG", "EXP", "COS", "TAN", "ATN", "FRE",
    "INP", "POS", "LEN", "STR$", "VAL", "ASC", "CHR$", "PEEK",                       /* $90 */
    "SPACE$", "OCT$", "HEX$", "LPOS", "CINT", "CSNG", "CDBL", "FIX",
    "PEN", "STICK", "STRIG", "EOF", "LOC", "LOF",                                    /* $A0 */
};

static const char *const msx_keywords[] = {
    "END", "FOR", "NEXT", "DATA", "INPUT", "DIM", "READ",
    "LET", "GOTO", "RUN", "IF", "RESTORE", "GOSUB", "RETURN", "REM",
    "STOP", "PRINT", "CLEAR", "LIST", "NEW", "ON", "WAIT", "DEF",                    /* $90 */
    "POKE", "CONT", "CSAVE", "CLOAD", "OUT", "LPRINT", "LLIST", "CLS",
    "WIDTH", "ELSE", "TRON", "TROFF", "SWAP", "ERASE", "ERROR", "RESUME",            /* $A0 */
    "DELETE", "AUTO", "RENUM", "DEFSTR", "DEFINT", "DEFSNG", "DEFDBL", "LINE",
    "OPEN", "FIELD", "GET", "PUT", "CLOSE", "LOAD", "MERGE", "FILES",                /* $B0 */
    "LSET", "RSET", "SAVE", "LFILES", "CIRCLE", "COLOR", "DRAW", "PAINT",
    "BEEP", "PLAY", "PSET", "PRESET", "SOUND", "SCREEN", "VPOKE", "SPRITE",          /* $C0 */
    "VDP", "BASE", "CALL", "TIME", "KEY", "MAX", "MOTOR", "BLOAD",
    "BSAVE", "DSKO$", "SET", "NAME", "KILL", "IPL", "COPY", "CMD",                   /* $D0 */
    "LOCATE", "TO", "THEN", "TAB(", "STEP", "USR", "FN", "SPC(",
    "NOT", "ERL", "ERR", "STRING$", "USING", "INSTR", "'", "VARPTR",                 /* $E0 */
    "CSRLIN", "ATTR$", "DSKI$", "OFF", "INKEY$", "POINT", ">", "=",
    "<", "+", "-", "*", "/", "^", "AND", "OR",                                       /* $F0 */
    "XOR", "EQV", "IMP", "MOD", "\\",
};

static const char *const msx_after_ff[] = {
    "LEFT$", "RIGHT$", "MID$", "SGN", "INT", "ABS", "SQR",
    "RND", "SIN", "LOG", "EXP", "COS", "TAN", "ATN", "FRE",
    "INP", "POS", "LEN", "STR$", "VAL", "ASC", "CHR$", "PEEK",                       /* $90 */
    "VPEEK", "SPACE$", "OCT$", "HEX$", "LPOS", "BIN$", "CINT", "CSNG",
    "CDBL", "FIX", "STICK", "STRIG", "PDL", "PAD", "DSKF", "FPOS",                   /* $A0 */
    "CVI", "CVS", "CVD", "EOF", "LOC", "LOF", "MKI$", "MKS$",
    "MKD$",                                                                          /* $B0 */
};
/* clang-format on */

#endif
